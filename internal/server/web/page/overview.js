/** @import {Child, Happening, Site, SiteMap, View, Warning} from './types.js' */
import { part, redraw } from './api.js';
import { loadComparison, loadEffect, loadTrends } from './cards.js';
import { h } from './dom.js';
import { mapCard } from './map.js';
import { button, card, clientsOf, count, feed, grade, mbps, nameOf, noAPs, quiet } from './parts.js';

let allWarnings = false;

/** @param {Site} site @param {Warning} w */
function warning(site, w) {
  const problem = w.client ? w.problem.replace(w.client, () => nameOf(site, w.client ?? '')) : w.problem;
  const href = w.client ? '#client/' + w.client : w.ap && '#ap/' + w.ap;
  return h('li', {}, h('b', {}, href ? h('a', { href }, problem) : problem), ' ', w.fix);
}

/** @param {Site} site */
function health(site) {
  const { warnings, aps } = site.status, few = 4;
  if (!warnings.length && site.missing.size) return h('h1.note.fair', {}, 'Parts are missing, so the Wi-Fi’s health is not known in full.');
  if (!warnings.length) return aps.length > 0 && h('h1.note.good', {}, 'The Wi-Fi is well.');
  return h('section.note.fair', { 'data-key': 'health' },
    h('h1', {}, `${count(warnings.length, 'thing')} need${warnings.length === 1 ? 's' : ''} a look`),
    h('ul', {}, warnings.slice(0, allWarnings ? Infinity : few).map(w => warning(site, w))),
    warnings.length > few && button(allWarnings ? 'Show fewer' : `Show all ${warnings.length}`, () => { allWarnings = !allWarnings; redraw(); }));
}

/** @param {Site} site */
function figures(site) {
  const { aps, proposal, applying, saved_radio_hours: saved } = site.status, clients = clientsOf(aps).map(c => c.client);
  const asleep = aps.flatMap(ap => ap.online ? ap.radios : []).filter(r => r.state === 'asleep').length, changes = proposal.changes?.length;
  const figure = (/** @type {string} */ href, /** @type {Child} */ value, /** @type {string} */ label) => h('a.card.figure', { href }, h('b', {}, value), label);
  return h('div.figures', { 'data-key': 'figures' },
    figure('#aps', `${aps.filter(ap => ap.online).length} of ${aps.length}`, 'APs online' + (asleep ? `, ${count(asleep, 'radio')} asleep` : '')),
    figure('#clients', count(clients.length, 'client'), `${clients.filter(c => grade(site, c.signal_dbm) === 'bad').length} with a weak signal`),
    figure('#clients', mbps(clients.reduce((sum, c) => sum + c.down_kbps + c.up_kbps, 0)), 'of traffic' + (saved >= 0.05 ? `; ${saved.toFixed(1)} radio-hours saved` : '')),
    applying ? figure('#spectrum', 'Switching', 'channels, a few at a time')
      : changes ? figure('#spectrum', `${proposal.gain_pct >= 0 ? '+' : ''}${Math.round(proposal.gain_pct)}%`, 'from a channel plan that waits for you')
        : figure('#spectrum', site.status.channels === 'off' ? 'Off' : 'None', site.status.channels === 'off' ? 'is channel planning' : 'channel changes waiting'));
}

/** @type {View} */
export async function overview() {
  const loading = Promise.all([loadEffect(), loadTrends('site'), loadComparison()]);
  /** @type {[SiteMap | undefined, Happening[] | undefined]} */
  const [map, events] = await Promise.all([part('map'), part('events?limit=60&kind=handover,steer,plan,channel,power,radar,repair,sleep,wake,ap,change')]);
  const cards = await loading;
  const told = events?.filter(e => e.kind !== 'steer' || e.outcome !== 'done'); // its handover says that
  return site => !site.status.aps.length ? [health(site), noAPs()] : [
    health(site), figures(site),
    h('div.beside', { 'data-key': 'map' }, map ? mapCard(site, map, events ?? []) : card('Map', quiet('The map is missing. The APs view lists every AP.')),
      card('What Roost did, and why', h('div.tall', { tabindex: 0, role: 'group', 'aria-label': 'Events' }, feed(site, told, true)))),
    ...cards.map(draw => draw?.(site)),
  ];
}
