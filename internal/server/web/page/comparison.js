// The card that runs the live experiment of Roost on against off, and shows what it found.
/** @import {Site} from './types.js' */
import { change, get, Refusal } from './api.js';
import { h } from './dom.js';
import { badge, card, count, span } from './parts.js';

/** @typedef {{rounds: number, warmup_s: number, duration_s: number}} Plan */
/** @typedef {{measure: string, title: string, off: number, on: number, difference: number, ci95: number | null, told: boolean, verdict: string}} Effect */
/** @typedef {{state: string, usual: Plan, plan?: Plan, began?: string, finished_blocks: number, folder?: string, error?: string, findings?: {summary: string, effects: Effect[]}}} Comparison */

const title = 'Roost on against off';
const plain = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });
const signed = new Intl.NumberFormat('en', { maximumFractionDigits: 2, signDisplay: 'exceptZero' });

/** @param {Plan} plan */
const blockS = plan => plan.warmup_s + plan.duration_s;

/** @param {Effect} e */
function effect(e) {
  const interval = e.ci95 == null ? 'one round gives no interval' : `95% interval ${signed.format(e.difference - e.ci95)} to ${signed.format(e.difference + e.ci95)}`;
  return h('li', { 'data-key': e.measure },
    h('div', {}, h('b', {}, e.title), ' ', badge(e.told ? 'up' : 'outside', e.verdict)),
    h('div.quiet', {}, `Off ${plain.format(e.off)}, on ${plain.format(e.on)}. Difference ${signed.format(e.difference)}, ${interval}.`));
}

/** @param {Comparison} c @param {Plan} plan */
function running(c, plan) {
  const blocks = 2 * plan.rounds;
  return h('div', { 'data-key': 'running' },
    h('p', {}, h('progress', { value: c.finished_blocks, max: blocks, 'aria-label': 'Finished blocks' }),
      ` ${c.finished_blocks} of ${count(blocks, 'block')} done, about ${span((blocks - c.finished_blocks) * blockS(plan))} to go.`),
    h('p.quiet', {}, 'The result comes at the end. If you stop it, the finished rounds are kept.'),
    h('p.row', {}, h('button', { type: 'button', onclick: () => change('DELETE', 'comparison', null, 'The comparison is stopped, and your own settings are back.') }, 'Stop the comparison')));
}

/** @param {Comparison} c */
function result(c) {
  const began = new Date(c.began ?? 0).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
  return h('div', { 'data-key': 'result' },
    h('p.lead', {}, c.findings?.summary),
    c.error && h('p.failed', {}, `It met a fault: ${c.error}.`),
    h('ul.feed', {}, (c.findings?.effects ?? []).map(effect)),
    h('p.quiet', {}, `Began ${began}${c.state === 'stopped' ? ', and was stopped early' : ''}. `,
      'By chance alone, one interval in twenty misses the true difference. ',
      c.folder && h('a', { href: `experiments/${encodeURIComponent(c.folder)}/report.html` }, 'The whole report')));
}

/** @param {Site} site @param {Plan} plan */
function offer(site, plan) {
  const { paused } = site.settings;
  return h('div', { 'data-key': 'offer' },
    h('p.quiet', {}, `Turns steering and placement fully on and off in random order, for about ${span(2 * plan.rounds * blockS(plan))}. `,
      'Your own settings come back afterwards. Run it while people use the Wi-Fi.'),
    h('p.row', {}, h('button', { type: 'button', disabled: paused, onclick: () => change('POST', 'comparison', null, 'The comparison has started.') }, 'Compare on and off'),
      paused && h('span.quiet', {}, 'Roost is paused. Resume it first.')));
}

/** @returns {Promise<(site: Site) => Node>} */
export async function comparisonCard() {
  try {
    /** @type {Comparison} */
    const c = await get('comparison');
    return site => card(title, c.state === 'running' ? running(c, c.plan ?? c.usual) : h('div', {}, c.state !== 'none' && result(c), offer(site, c.usual)));
  } catch (error) {
    const why = error instanceof Refusal ? error.message : 'the coordinator gave no answer';
    return () => card(title, h('p.quiet', {}, `This cannot be shown: ${why}.`));
  }
}
