// What several views show alike.
/** @import {AP, Channel, Child, Happening, Radio, Site} from './types.js' */
import { h } from './dom.js';

/** Puts ap2 before ap10. */
export const order = new Intl.Collator('en', { numeric: true });

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

/** @param {number} seconds */
export function span(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : count(Math.round(seconds / 86400), 'day');
}

/** Seconds by the coordinator's clock, which may not be the browser's. @param {Site} site @param {string} time */
export const age = (site, time) => (Date.parse(site.status.time) - Date.parse(time)) / 1000;

/** @param {Site} site @param {string} time */
export const ago = (site, time) => h('time', { datetime: time, title: new Date(time).toLocaleString() }, span(age(site, time)) + ' ago');

/** @param {Site} site @param {string} mac */
export const nameOf = (site, mac) => site.names[mac]?.name || mac;

/** @param {Site} site @param {string} mac */
export const clientLink = (site, mac) => h('a', { href: '#client/' + mac }, nameOf(site, mac));

/** @param {string} id An AP's name, or a radio's id. */
export const apLink = id => h('a.whole', { href: '#ap/' + id.split('/')[0] }, id);

/** @param {Channel | undefined} on */
export const channelText = on => on ? `${on.channel} at ${on.width_mhz}\u00a0MHz` : '–';

/** A signal is zero until it has been measured. @param {Site} site @param {number} dBm */
export const grade = (site, dBm) => !dBm ? 'unknown' : dBm < site.settings.weak_dbm ? 'bad' : dBm < site.settings.edge_dbm ? 'fair' : 'good';

/** @param {string} level @param {Child} text */
export const badge = (level, text) => h('span.badge.' + level, {}, text);

/** @param {number} dBm */
export const signalText = dBm => dBm ? `${dBm} dBm` : 'no signal yet';

/** @param {Site} site @param {number} dBm */
export const signal = (site, dBm) => badge(grade(site, dBm), signalText(dBm));

/** @param {number} kbps */
export const mbps = kbps => (kbps / 1000).toFixed(kbps < 10_000 ? 1 : 0) + '\u00a0Mbit/s';

/** @param {AP} ap @param {Radio} radio */
export const busy = (ap, radio) => ap.online && radio.load && radio.state === 'up'
  ? h('span.whole', {}, h('meter', { value: radio.load.busy_pct, max: 100, low: 50, high: 70, optimum: 0, 'aria-hidden': 'true' }), ` ${radio.load.busy_pct}%`) : '–';

/** @param {AP} ap @param {Radio} radio */
export function radioState(ap, radio) {
  if (!ap.online) return badge('bad', 'offline');
  return radio.state === 'up' ? null : badge(radio.state === 'asleep' ? 'asleep' : 'fair', radio.state === 'checking' ? 'checking for radar' : radio.state);
}

/** @param {string} title @param {Child[]} children */
export const card = (title, ...children) => h('section.card', { 'data-key': title }, h('h2', {}, title), ...children);

/** @param {string} text */
export const quiet = text => h('p.quiet', {}, text);

/** @param {string} label @param {() => void} onclick @param {{primary?: boolean, disabled?: boolean}} [options] */
export const button = (label, onclick, options = {}) => h(options.primary ? 'button.primary' : 'button', { type: 'button', onclick, disabled: options.disabled }, label);

/** On a phone each row is a block, and each cell has its heading above it. @param {Element[]} headings @param {{key: string, cells: Child[]}[]} rows */
export const tableOf = (headings, rows) => h('div.scroll', {}, h('table', {},
  h('thead', {}, h('tr', {}, headings)),
  h('tbody', {}, rows.map(row => h('tr', { 'data-key': row.key }, row.cells.map((cell, i) => h('td', { 'data-label': headings[i].textContent }, cell)))))));

/** A short table, in a fixed order. @param {string[]} titles @param {{key: string, cells: Child[]}[]} rows */
export const table = (titles, rows) => tableOf(titles.map(title => h('th', { scope: 'col' }, title)), rows);

/** @param {[string, Child][]} rows */
export const factList = rows => h('dl', {}, rows.flatMap(([term, value]) => [h('dt', {}, term), h('dd', {}, value || 'not reported')]));

/** @param {AP[]} aps */
export const clientsOf = aps => aps.flatMap(ap => ap.radios.flatMap(radio => radio.clients.map(client => ({ radio, client }))));

/** @type {Record<string, string | undefined>} */
const verbs = {
  'join': 'joined', 'measure': 'looked around', 'stay': 'stayed', 'handover': 'roamed',
  'steer proposed': 'could be moved', 'steer requested': 'was asked to move', 'steer done': 'followed', 'steer failed': 'did not follow',
  'plan': 'Channels checked', 'plan proposed': 'Channel plan proposed', 'plan done': 'Channel plan carried out', 'plan failed': 'Channel plan failed',
  'channel requested': 'is switching', 'channel done': 'switched channel', 'channel failed': 'failed to switch', 'radar': 'found radar',
  'power proposed': 'Power proposed', 'power requested': 'Power planned', 'power done': 'Power changed', 'power failed': 'Power not changed',
  'repair done': 'was restarted', 'repair failed': 'stays off the air',
  'sleep proposed': 'could sleep', 'sleep done': 'went to sleep', 'wake requested': 'is waking', 'wake done': 'woke', 'change': 'Changed by hand', 'ap': 'is',
};

/** @param {Happening} e */
const whatOf = e => [e.kind, e.outcome].join(' ').trim();

/** @param {Happening} e */
export const verbOf = e => e.kind === 'ap' ? 'AP’s state' : verbs[whatOf(e)] ?? whatOf(e);

/** The radios at the ends of a move. @param {Happening} e */
export const wayOf = e => e.from_radio && e.to_radio ? [apLink(e.from_radio), ' → ', apLink(e.to_radio)] : e.client && (e.from_radio ?? e.to_radio) && [apLink(e.from_radio ?? e.to_radio ?? '')];

/** @param {Site} site @param {Happening} e @param {boolean} named */
function happening(site, e, named) {
  const what = whatOf(e);
  const subject = e.client ? named && clientLink(site, e.client) : e.ap && apLink(e.radio ? `${e.ap}/${e.radio}` : e.ap);
  const [state, reason] = e.kind === 'ap' && e.reason.includes(': ') ? e.reason.split(/: (.*)/) : ['', e.reason];
  return h(`li.${e.kind.replace(/\W/g, '') || 'other'}-event`, { 'data-key': e.time + what + (e.client ?? e.ap ?? '') },
    h('div', {}, subject, ' ', h(e.outcome === 'failed' || state === 'offline' ? 'b.failed' : 'b', {}, verbs[what] ?? what, state && ' ' + state), ' ', wayOf(e)),
    ago(site, e.time), h('div.quiet', {}, reason));
}

/** Lists events, the newest first. @param {Site} site @param {Happening[] | undefined} events @param {boolean} named */
export function feed(site, events, named) {
  if (!events) return noHistory();
  return events.length ? h('ol.feed', {}, events.toReversed().map(e => happening(site, e, named))) : quiet('Nothing has happened yet.');
}

export const noHistory = () => quiet('This needs the history, which is missing.');

export const noAPs = () => card('No AP has reported yet', h('p', {}, 'Add one from the coordinator:'), h('pre', {}, 'sudo roost enroll hall=root@192.168.1.2'), quiet('It shows here within seconds.'));
