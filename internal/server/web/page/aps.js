/** @import {AP, Radio, Site, View} from './types.js' */
import { h } from './dom.js';
import { age, apLink, badge, busy, card, channelText, clientsOf, clientTable, mbps, noAPs, quiet, radioState, searchable, span, table } from './parts.js';
import { pinBox, whyFixed } from './spectrum.js';

/** @param {Site} site @param {AP} ap */
function state(site, ap) {
  if (!ap.online) return badge('bad', 'offline');
  return site.status.warnings.some(w => w.ap === ap.name && !w.client) ? badge('fair', 'needs a look') : badge('good', 'online');
}

/** @type {View} */
export const aps = async () => site => [
  h('h1', {}, 'APs'),
  !site.status.aps.length ? noAPs() : h('section.card', {}, searchable('AP', site.status.aps.toSorted((a, b) => Number(a.online) - Number(b.online)), ap => ap.name, shown =>
    table(['AP', 'State', 'Clients', '~Channels', 'Busy'], shown.map(ap => ({
      key: ap.name,
      cells: [apLink(ap.name), state(site, ap), clientsOf([ap]).length,
        ap.radios.map(r => h('div', {}, r.on ? `${r.on.band} GHz: ${channelText(r.on)}` : r.name)), ap.online && ap.radios.map(r => h('div', {}, radioState(ap, r) ?? busy(ap, r)))],
    }))))),
];

/** @param {Site} site @param {AP} ap */
function neighbors(site, ap) {
  const radioOf = new Map(site.status.aps.flatMap(a => a.radios.flatMap(r => r.bsses?.map(b => /** @type {const} */ ([b.bssid, r.id])) ?? [])));
  const rows = (ap.tables ?? []).flatMap(t => (t.entries ?? []).map(e => ({ t, e, to: radioOf.get(e.bssid) }))).sort((a, b) => b.e.count - a.e.count);
  if (!rows.length) return quiet('No client has roamed from here yet.');
  return searchable('neighbor', rows, row => row.to ?? '', shown => table(['From', '~Network', 'To', 'Roams', '~Dwell time', '~Free capacity'], shown.map(({ t, e, to }) => ({
    key: t.bssid + e.bssid, cells: [radioOf.get(t.bssid)?.split('/')[1], t.ssid, to ? apLink(to) : e.bssid, Math.round(e.count), span(e.dwell_s), mbps(1000 * e.available_mbps)],
  }))));
}

/** @param {Radio} radio */
function power({ power, why_full: whyFull, proposed_dbm: proposed }) {
  if (!power) return 'unknown';
  const note = power.dbm < power.full_dbm ? `cut from ${power.full_dbm}` : proposed ? `${proposed} proposed` : whyFull && `full, since ${whyFull}`;
  return [`${power.dbm} dBm`, note && h('div.quiet', {}, note)];
}

/** @param {AP} ap */
function checks({ checks }) {
  if (!checks?.length) return quiet('This AP has sent no checks. A simulated AP has none; on a real one, run apd check.');
  return table(['Result', 'Finding'], checks.map((c, i) => ({
    key: String(i), cells: [badge({ ok: 'good', warn: 'fair' }[c.level] ?? 'bad', c.level.toLowerCase()), [h('b', {}, c.topic + ': '), c.text, c.fix && h('div.quiet', {}, 'Fix: ' + c.fix)]],
  })));
}

/** @type {View} */
export const ap = async name => site => {
  const ap = site.status.aps.find(a => a.name === name);
  if (!ap) return [card('Nothing to show', h('p', {}, 'No AP has that name.'))];
  const clients = clientsOf([ap]);
  return [
    h('div.row', {}, h('h1', {}, name), state(site, ap), h('span.quiet', {}, `${ap.online ? 'reporting' : 'silent'} for ${span(age(site, ap.since))}`)),
    ...site.status.warnings.filter(w => w.ap === name && !w.client).map(w => h('p.note.fair', {}, h('b', {}, w.problem), ' ', w.fix)),
    card('Radios', table(['Radio', 'Channel', 'Power', 'Busy', '~Own airtime', '~Clients', '~Networks', 'Pin'], ap.radios.map(r => ({
      key: r.id,
      cells: [[r.name, ' ', radioState(ap, r), whyFixed(r)], r.on && `${r.on.band} GHz: ${channelText(r.on)}`, power(r), busy(ap, r), r.own_pct + '%', r.clients.length, r.bsses?.map(b => h('div', {}, b.ssid)), pinBox(site, r)],
    }))), h('p', {}, h('a', { href: '#spectrum/' + name }, 'The spectrum around it'))),
    card('Clients', clients.length ? clientTable(site, clients) : quiet('No client is connected to this AP.')),
    h('div.halves', {}, card('Where its clients roam', neighbors(site, ap)), card('Checks', checks(ap))),
  ];
};
