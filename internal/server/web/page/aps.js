/** @import {AP, Leaf, Radio, Site, View} from './types.js' */
import { change } from './api.js';
import { loadTrends } from './cards.js';
import { clientTable } from './clients.js';
import { h } from './dom.js';
import { age, apLink, badge, busy, button, card, channelText, clientsOf, factList, mbps, noAPs, quiet, radioState, span, table } from './parts.js';
import { pinBox, whyFixed } from './spectrum.js';
import { dataTable } from './tables.js';

/** @param {Site} site @param {AP} ap */
function state(site, ap) {
  if (!ap.online) return badge('bad', 'offline');
  return site.status.warnings.some(w => w.ap === ap.name && !w.client) ? badge('fair', 'needs a look') : badge('good', 'online');
}

/** @type {[string, keyof NonNullable<AP['device']>][]} */
const deviceFacts = [['Address', 'address'], ['Model', 'model'], ['Firmware', 'firmware'], ['apd', 'version']];

/** @param {Radio} r */
const channelOf = r => r.on ? `${r.on.band}\u00a0GHz: ${channelText(r.on)}` : r.name;

/** @param {Site} site */
const apTable = site => dataTable('AP', site.status.aps.toSorted((a, b) => Number(a.online) - Number(b.online)), ap => ap.name, [
  { title: 'AP', value: ap => ap.name, cell: ap => apLink(ap.name) },
  { title: 'State', value: ap => state(site, ap).textContent ?? '', cell: ap => state(site, ap) },
  { title: 'Clients', value: ap => clientsOf([ap]).length, cell: ap => clientsOf([ap]).length },
  { title: 'Channels', value: ap => ap.radios.map(channelOf).join(' '), cell: ap => ap.radios.map(r => h('div', {}, channelOf(r))) },
  { title: 'Busy', value: ap => ap.online ? Math.max(0, ...ap.radios.map(r => r.load?.busy_pct ?? 0)) : undefined, cell: ap => ap.online && ap.radios.map(r => h('div', {}, radioState(ap, r) ?? busy(ap, r))) },
  ...deviceFacts.map(([title, key]) => ({ title, value: (/** @type {AP} */ ap) => ap.device?.[key] })),
]);

/** @type {View} */
export const aps = async () => site => [h('h1', {}, 'APs'), site.status.aps.length ? h('section.card', {}, apTable(site)) : noAPs()];

/** @param {Site} site @param {AP} ap */
function neighbors(site, ap) {
  const radioOf = new Map(site.status.aps.flatMap(a => a.radios.flatMap(r => r.bsses?.map(b => /** @type {const} */ ([b.bssid, r.id])) ?? [])));
  const rows = (ap.tables ?? []).flatMap(t => (t.entries ?? []).map(e => ({ t, e, to: radioOf.get(e.bssid) }))).sort((a, b) => b.e.count - a.e.count);
  if (!rows.length) return quiet('No client has roamed from here yet.');
  return dataTable('neighbor', rows, ({ t, e }) => `${t.bssid} ${e.bssid}`, [
    { title: 'From', value: ({ t }) => radioOf.get(t.bssid)?.split('/')[1] },
    { title: 'Network', value: ({ t }) => t.ssid },
    { title: 'To', value: ({ e, to }) => to ?? e.bssid, cell: ({ e, to }) => to ? apLink(to) : e.bssid },
    { title: 'Roams', value: ({ e }) => e.count, cell: ({ e }) => Math.round(e.count) },
    { title: 'Dwell time', value: ({ e }) => e.dwell_s, cell: ({ e }) => span(e.dwell_s) },
    { title: 'Free capacity', value: ({ e }) => e.available_mbps, cell: ({ e }) => mbps(1000 * e.available_mbps) },
  ]);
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

/** @param {string} name */
async function revoke(name) {
  if (!confirm(`Revoke ${name}? Its Wi-Fi keeps working, but Roost no longer sees or controls it. To undo this, you must enroll it again.`)) return;
  await change('POST', `aps/${name}/revoke`, null, `${name} is cut off. To remove apd from it, run apd-remove there.`);
  location.assign('#aps');
}

/** @param {AP} ap */
const deviceCard = ap => card('Device', factList(deviceFacts.map(([title, key]) => [title, ap.device?.[key]])),
  h('div.row', {}, button('Revoke this AP', () => revoke(ap.name)), h('span.quiet', {}, 'For an AP that is lost, sold or retired.')));

/** @type {View} */
export async function ap(name, status) {
  const radios = (await status).aps.find(a => a.name === name)?.radios ?? [];
  const trends = await Promise.all(radios.map(r => loadTrends(r.id)));
  return site => drawAP(site, name, trends.map(draw => draw?.(site)));
}

/** @param {Site} site @param {string} name @param {Leaf[]} trends */
function drawAP(site, name, trends) {
  const ap = site.status.aps.find(a => a.name === name);
  if (!ap) return [card('Nothing to show', h('p', {}, 'No AP has that name.'))];
  const clients = clientsOf([ap]);
  return [
    h('div.row', {}, h('h1', {}, name), state(site, ap), h('span.quiet', {}, Date.parse(ap.since) > 0 && `${ap.online ? 'reporting' : 'silent'} for ${span(age(site, ap.since))}`)),
    ...site.status.warnings.filter(w => w.ap === name && !w.client).map(w => h('p.note.fair', {}, h('b', {}, w.problem), ' ', w.fix)),
    card('Radios', table(['Radio', 'Channel', 'Power', 'Busy', 'Own airtime', 'Clients', 'Networks', 'Pin'], ap.radios.map(r => ({
      key: r.id,
      cells: [[r.name, ' ', radioState(ap, r), whyFixed(r)], r.on && `${r.on.band} GHz: ${channelText(r.on)}`, power(r), busy(ap, r), ap.online ? r.own_pct + '%' : '–', r.clients.length, r.bsses?.map(b => h('div', {}, b.ssid)), pinBox(site, r)],
    }))), h('p', {}, h('a', { href: '#spectrum/' + name }, 'The spectrum around it'), ' · ', h('a', { href: '#hearing/' + name }, 'What its clients hear'))),
    card('Clients', clients.length ? clientTable(site, clients) : quiet('No client is connected to this AP.')),
    ...trends,
    card('Where its clients roam', neighbors(site, ap)),
    h('div.halves', {}, deviceCard(ap), card('Checks', checks(ap))),
  ];
}
