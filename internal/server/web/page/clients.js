/** @import {Child, ClientNow, Explanation, Happening, Site, View} from './types.js' */
import { change, get } from './api.js';
import { signalChart } from './chart.js';
import { h } from './dom.js';
import { ago, apLink, button, card, clientsOf, clientTable, count, feed, mbps, noAPs, quiet, signal, span, table } from './parts.js';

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

/** @param {ClientNow} c */
function facts(c) {
  const record = c.record?.failures ? `ignored the last ${count(c.record.failures, 'request')}` : c.record?.followed ? 'has followed requests' : 'not asked yet';
  /** @type {[string, Child][]} */
  const rows = [
    ['Address', c.mac], ['Network', c.ssid], ['Traffic', `${mbps(c.down_kbps)} down, ${mbps(c.up_kbps)} up`], ['Link rate', mbps(c.rate_kbps)],
    ['Bands', c.bands ? c.bands.join(' and ') + ' GHz' : 'not reported'],
    ['Radio', [c.streams && count(c.streams, 'stream'), c.max_width_mhz && `up to ${c.max_width_mhz} MHz`, c.mu_mimo && 'MU-MIMO'].filter(Boolean).join(', ') || 'not reported'],
    ['Steering', c.steerable ? '802.11k and v; ' + record : 'not possible now'],
  ];
  return h('dl', {}, rows.flatMap(([term, value]) => [h('dt', {}, term), h('dd', {}, value)]));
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

/** @param {Site} site @param {Happening[]} roams */
function roamTable(site, roams) {
  if (!roams.length) return [quiet('It has not roamed.')];
  return [
    table(['When', 'From and to', '~Cause', 'Interruption'], roams.toReversed().map(e => ({
      key: e.time,
      cells: [ago(site, e.time), [apLink(e.from_radio ?? '?'), ' → ', apLink(e.to_radio ?? '?')], e.reason, e.unit === 's' ? `at most ${(e.value ?? 0).toFixed(1)}\u00a0s` : 'unknown'],
    }))),
    quiet('An interruption is timed from the request to the arrival, so it is unknown when the client moved by itself.'),
  ];
}

/** @type {View} */
export async function client(subject) {
  const mac = encodeURIComponent(decodeURIComponent(subject)).replaceAll('%3A', ':').toLowerCase();
  /** @type {[Explanation, Happening[]]} */
  const [x, roams] = await Promise.all([get('clients/' + mac), get('events?kind=handover&limit=20&client=' + mac)]);
  return site => [
    h('h1', {}, x.name || mac),
    h('div.halves', {}, card('Now', where(site, x.now), x.now && facts(x.now)), actions(site, mac, x)),
    x.now && card('Signal, in dBm', signalChart(site, x.now.readings)),
    h('div.halves', {}, card('Roams', roamTable(site, roams)),
      card('Why it was or was not moved', h('div.tall', { tabindex: 0, role: 'group', 'aria-label': 'Events' }, feed(site, x.events, false)))),
  ];
}
