// What Roost has done, and what came of it.
/** @import {Site} from './types.js' */
/** @import {Change, Move} from './trends.js' */
import { Refusal } from './api.js';
import { h } from './dom.js';
import { ago, card, clientLink, count, quiet, table } from './parts.js';
import { overSpan, spanName, spanPicker } from './trends.js';

/**
 * @typedef {{asked: number, followed: number, roams: number, weak_pct: number | null, earlier_weak_pct: number | null,
 *   judged: number, slower: number, median_gain_db: number, median_gain_mbps: number, moves: Move[], changes: Change[]}} Effect
 */

// A median of fewer moves says little.
const leastMoves = 5, listed = 5;

const signed = (/** @type {number} */ x) => (Math.round(x) > 0 ? '+' : '') + Math.round(x);

/** @param {Effect} e */
function summary(e) {
  const span = spanName();
  const requests = e.asked ? `Roost tried ${count(e.asked, 'time')} to move a client, and it followed in ${e.followed}. There were ${count(e.roams, 'roam')} in all.` : 'Roost asked no client to move.';
  const moves = e.judged < leastMoves ? e.asked > 0 && 'Too few moves were measured to say what they gain.'
    : `In the median of ${e.judged} moves, the signal changed by ${signed(e.median_gain_db)} dB and the link rate by ${signed(e.median_gain_mbps)} Mbit/s. The rate fell in ${e.slower}.`;
  const earlier = e.earlier_weak_pct === null ? '' : `, against ${e.earlier_weak_pct.toFixed(1)}% in the ${span} before`;
  const weak = e.weak_pct !== null && `Clients had a weak signal for ${e.weak_pct.toFixed(1)}% of their time${earlier}.`;
  return h('ul', {}, [requests, moves, weak].map(text => text && h('li', {}, text)));
}

/** @param {Site} site @param {Move[]} moves */
const moveTable = (site, moves) => moves.length > 0 && table(['When', 'Client', 'Signal, dBm', 'Rate, Mbit/s'], moves.slice(-listed).toReversed().map(m => ({
  key: m.time + m.client,
  cells: [ago(site, m.time), clientLink(site, m.client), `${m.from_dbm} → ${m.to_dbm}`, `${Math.round(m.from_kbps / 1000)} → ${Math.round(m.to_kbps / 1000)}`],
})));

/** @param {Site} site @param {Change[]} changes */
const changeTable = (site, changes) => changes.length > 0 && table(['When', 'Plan', 'Predicted', 'Measured'], changes.slice(-listed).toReversed().map(c => ({
  key: c.time + c.kind,
  cells: [ago(site, c.time), `${c.kind}: ${c.reason}`, c.predicted_pct === null ? 'none' : signed(c.predicted_pct) + '%', c.measured_pct === null ? `unknown: ${c.unmeasured}` : signed(c.measured_pct) + '%'],
})));

/** @returns {Promise<(site: Site) => Node>} */
export async function effectCard() {
  /** @type {Effect | Refusal} */
  const e = await overSpan('effect?');
  return site => e instanceof Refusal ? card('Did it help?', quiet(`That cannot be shown: ${e.message}.`)) : card('Did it help?',
    spanPicker('effect'), summary(e), h('div.halves', {}, h('div', {}, moveTable(site, e.moves)), h('div', {}, changeTable(site, e.changes))),
    quiet('These compare before with after. A client might have roamed by itself, and traffic changes for other reasons. Only a comparison of on against off shows what Roost adds.'));
}
