/** @import {Child, Client, ClientNow, Explanation, Happening, Radio, Site, View} from './types.js' */
import { change, part } from './api.js';
import { loadTrends } from './cards.js';
import { signalChart } from './chart.js';
import { h } from './dom.js';
import { ago, apLink, button, card, clientLink, clientsOf, count, factList, feed, mbps, nameOf, noAPs, noHistory, order, quiet, signal, span, table } from './parts.js';
import { dataTable } from './tables.js';

/** @param {Site} site @param {{radio: Radio, client: Client}[]} clients */
export function clientTable(site, clients) {
  clients.sort((a, b) => order.compare(nameOf(site, a.client.mac), nameOf(site, b.client.mac)));
  const kbps = (/** @type {Client} */ c) => c.down_kbps + c.up_kbps;
  return dataTable('client', clients, row => row.client.mac, [
    { title: 'Client', value: ({ client }) => nameOf(site, client.mac), cell: ({ client }) => clientLink(site, client.mac) },
    { title: 'On', value: ({ radio }) => radio.id, cell: ({ radio }) => apLink(radio.id) },
    { title: 'Band', value: ({ radio }) => radio.on && radio.on.band + '\u00a0GHz' },
    { title: 'Signal', value: ({ client }) => client.signal_dbm || undefined, cell: ({ client }) => signal(site, client.signal_dbm) },
    { title: 'Traffic', value: ({ client }) => kbps(client), cell: ({ client }) => mbps(kbps(client)) },
    { title: 'Network', value: ({ radio, client }) => radio.bsses?.find(b => b.bssid === client.bssid)?.ssid },
    { title: 'Address', value: ({ client }) => client.mac },
    { title: 'IP', value: ({ client }) => site.names[client.mac]?.ip },
    { title: 'Vendor', value: ({ client }) => site.names[client.mac]?.vendor },
    { title: 'Why it is there', value: ({ client }) => client.why },
  ]);
}

/** @type {View} */
export const clients = async () => site => {
  const all = clientsOf(site.status.aps);
  return [h('h1', {}, 'Clients'), !site.status.aps.length ? noAPs() : h('section.card', {}, all.length ? clientTable(site, all) : quiet('No client is connected.'))];
};

/** @param {string} field @param {(value: string) => void} use */
const submit = (field, use) => (/** @type {SubmitEvent} */ e) => {
  e.preventDefault();
  use(String(new FormData(/** @type {HTMLFormElement} */ (e.currentTarget)).get(field)));
};

/** @param {Site} site @param {ClientNow | null} now */
function where(site, now) {
  if (!now) return [h('p.lead', {}, 'It has not been seen in the last hour.')];
  if (!now.present) return [h('p.lead', {}, 'It was last seen on ', apLink(now.radio), ', ', ago(site, now.seen), '.')];
  return [
    h('p.lead', {}, 'On ', apLink(now.radio), ...now.signal_dbm ? [' at ', signal(site, now.signal_dbm)] : [], ` for ${span(now.connected_s)}.`),
    h('p', {}, `Why it is there: ${now.why}.`),
  ];
}

/** @param {Explanation} x @param {ClientNow} c */
function facts({ ip, vendor }, c) {
  const record = c.record?.failures ? `ignored the last ${count(c.record.failures, 'request')}` : c.record?.followed ? 'has followed requests' : 'not asked yet';
  /** @type {[string, Child][]} */
  const rows = [
    ['Address', c.mac], ['IP', ip || 'not known'], ['Vendor', vendor || 'not known'],
    ['Network', c.ssid], ['Traffic', `${mbps(c.down_kbps)} down, ${mbps(c.up_kbps)} up`], ['Link rate', c.rate_kbps > 0 && mbps(c.rate_kbps)],
    ['Bands', c.bands ? c.bands.join(' and ') + ' GHz' : 'not reported'],
    ['Radio', [c.streams && count(c.streams, 'stream'), c.max_width_mhz && `up to ${c.max_width_mhz} MHz`, c.mu_mimo && 'MU-MIMO'].filter(Boolean).join(', ') || 'not reported'],
    ['Steering', c.steerable ? '802.11k and v; ' + record : 'not possible now'],
  ];
  return factList(rows);
}

/** @param {Site} site @param {string} mac @param {Explanation} x */
function actions(site, mac, x) {
  const path = 'clients/' + mac, exempt = site.settings.exempt.includes(mac), now = x.now;
  const heard = (/** @type {string} */ radio) => now?.readings.findLast(r => r.radio === radio)?.dbm;
  const targets = now?.present ? now.targets.toSorted((a, b) => (heard(b) ?? -200) - (heard(a) ?? -200)) : [];
  const hindrance = site.status.steering !== 'auto' ? 'To steer a client, set Steering to auto under Settings.' : exempt ? 'This client is exempt. End its exemption to steer it.' : !targets.length ? 'There is no radio to move it to.' : !now?.steerable && 'It cannot be steered now.';
  return card('Change',
    h('form.row', { onsubmit: submit('name', name => change('PATCH', path, { name }, name ? 'The name is saved.' : 'The typed name is removed.')) },
      h('label.grow', {}, 'Name', h('input', { name: 'name', maxlength: 64, value: x.source === 'typed' ? x.name : '', placeholder: x.name })), h('button', {}, 'Save')),
    x.source && x.source !== 'typed' && quiet(`Its name comes from ${x.source === 'dns' ? 'DNS' : 'the DHCP leases'}.`),
    h('form.row', { onsubmit: submit('to', to => change('POST', path + '/steer', { to }, `It will measure ${to}, and then be asked to move.`)) },
      h('label.grow', {}, 'Move it to', h('select', { name: 'to', disabled: !!hindrance }, targets.map(id => h('option', { 'data-key': id, value: id }, id + (heard(id) ? ` (${heard(id)} dBm)` : ''))))),
      h('button', { disabled: !!hindrance }, 'Steer now')),
    hindrance && quiet(hindrance),
    h('div.row', {}, button(exempt ? 'End its exemption' : 'Exempt it', () => change('PATCH', path, { exempt: !exempt }, exempt ? 'It may be steered again.' : 'It will not be measured or steered.')),
      h('span.quiet', {}, 'An exempt client is never measured or moved.')));
}

/** @param {Site} site @param {Happening[] | undefined} roams */
function roamTable(site, roams) {
  if (!roams) return [noHistory()];
  if (!roams.length) return [quiet('It has not roamed.')];
  return [
    table(['When', 'From and to', 'Cause', 'Interruption'], roams.toReversed().map(e => ({
      key: e.time,
      cells: [ago(site, e.time), [apLink(e.from_radio ?? '?'), ' → ', apLink(e.to_radio ?? '?')], e.reason, e.unit === 's' ? `at most ${(e.value ?? 0).toFixed(1)}\u00a0s` : 'unknown'],
    }))),
    quiet('An interruption is timed from the request to the arrival, so it is unknown when the client moved by itself.'),
  ];
}

/** @type {View} */
export async function client(subject) {
  const mac = encodeURIComponent(subject.replaceAll(/%3A/gi, ':')).replaceAll('%3A', ':').toLowerCase();
  const loading = loadTrends(mac);
  /** @type {[Explanation | undefined, Happening[] | undefined, Happening[] | undefined]} */
  const [x, events, roams] = await Promise.all([part(`clients/${mac}?events=0`), part('events?limit=30&client=' + mac), part('events?kind=handover&limit=20&client=' + mac)]);
  const trends = await loading;
  return site => [
    h('h1', {}, x?.name || nameOf(site, mac)),
    x && h('div.halves', { 'data-key': 'now' }, card('Now', where(site, x.now), x.now && facts(x, x.now)), actions(site, mac, x)),
    x?.now && card('Signal, in dBm', signalChart(site, x.now.readings.filter(r => r.dbm))),
    trends?.(site),
    h('div.halves', {}, card('Roams', roamTable(site, roams)),
      card('Why it was or was not moved', h('div.tall', { tabindex: 0, role: 'group', 'aria-label': 'Events' }, feed(site, events, false)))),
  ];
}
