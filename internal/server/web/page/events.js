// The history, with filters and an export.
/** @import {Happening, Site, View} from './types.js' */
import { download, get, refresh, Refusal, say, soon } from './api.js';
import { h, valueOf } from './dom.js';
import { apLink, button, clientLink, count, nameOf, quiet, verbOf, wayOf } from './parts.js';
import { dataTable } from './tables.js';

const mostShown = 500;
const kinds = ['join', 'handover', 'measure', 'stay', 'steer', 'plan', 'channel', 'power', 'radar', 'repair', 'sleep', 'wake', 'ap', 'change'];
const outcomes = ['proposed', 'requested', 'done', 'failed'];
const ranges = [['1h', 'the last hour'], ['24h', 'the last day'], ['168h', 'the last week'], ['between', 'between two times']];
const noFilter = { range: '', from: '', to: '', kind: '', outcome: '', ap: '', client: '' };

// Clearing the filters makes a new form, since a field keeps what was typed in it.
let filter = { ...noFilter }, forms = 0;

function parameters() {
  const { range, from, to, ...rest } = filter, utc = (/** @type {string} */ local) => local && (new Date(local).toJSON() ?? local);
  const times = range === 'between' ? { since: utc(from), until: utc(to) } : { since: range };
  return new URLSearchParams(Object.entries({ ...rest, ...times }).filter(([, value]) => value));
}

/** @param {keyof noFilter} name @param {string} value */
function set(name, value) {
  filter[name] = value;
  refresh();
}

/** @param {Site} site @param {string} typed A name or an address. */
function setClient(site, typed) {
  const named = Object.keys(site.names).filter(mac => nameOf(site, mac).toLowerCase() === typed.toLowerCase());
  if (named.length > 1) say(`Several clients have that name. Type one of ${named.join(', ')}.`, true);
  set('client', named.length === 1 ? named[0] : typed);
}

/** @param {Site} site */
function filters(site) {
  /** @param {string} label @param {keyof noFilter} name @param {string[][]} options Each has a value, and perhaps a text. */
  const choice = (label, name, options) => h('label.grow', { 'data-key': name }, label, h('select', { name, onchange: e => set(name, valueOf(e)) },
    [['', 'any'], ...options].map(([value, text]) => h('option', { 'data-key': value, value, selected: filter[name] === value }, text ?? value))));
  /** @param {string} label @param {keyof noFilter} name */
  const time = (label, name) => h('label.grow.time', { 'data-key': name }, label, h('input', { type: 'datetime-local', name, value: filter[name], onchange: e => set(name, valueOf(e)) }));
  return h('div.row.filters', { 'data-key': forms },
    choice('Time', 'range', ranges), filter.range === 'between' && [time('From', 'from'), time('Until', 'to')],
    choice('Kind', 'kind', kinds.map(kind => [kind])), choice('Outcome', 'outcome', outcomes.map(outcome => [outcome])), choice('AP', 'ap', site.status.aps.map(ap => [ap.name])),
    h('label.grow', {}, 'Client', h('input', { name: 'client', value: filter.client, placeholder: 'name or address', onchange: e => setClient(site, valueOf(e).trim()) })));
}

/** @param {Site} site @param {Happening[]} found */
function eventTable(site, found) {
  if (!found.length) return quiet('No event matches.');
  const place = (/** @type {Happening} */ e) => e.radio ? `${e.ap}/${e.radio}` : e.ap;
  return dataTable('event', found.toReversed(), e => [e.time, e.kind, e.outcome, e.client, e.ap].join(' '), [
    { title: 'Time', value: e => Date.parse(e.time), cell: e => h('time', { datetime: e.time }, new Date(e.time).toLocaleString([], { dateStyle: 'short', timeStyle: 'medium' })) },
    { title: 'Client', value: e => e.client && nameOf(site, e.client), cell: e => e.client && clientLink(site, e.client) },
    { title: 'Where', value: e => [e.from_radio, e.to_radio, place(e)].join(' ').trim(), cell: e => wayOf(e) || e.ap && apLink(place(e) ?? '') },
    { title: 'What', value: verbOf, cell: e => h(e.outcome === 'failed' ? 'b.failed' : 'b', {}, verbOf(e)) },
    { title: 'Why', value: e => e.reason },
  ]);
}

/** Returns the events, or why the filters are refused. @returns {Promise<Happening[] | string>} */
async function find() {
  try {
    return await get(`events?limit=${mostShown}&${parameters()}`);
  } catch (error) {
    if (error instanceof Refusal && error.status === 400) return error.message;
    throw error;
  }
}

/** @type {View} */
export async function events() {
  const found = await soon('events', find());
  return site => [
    h('h1', {}, 'Events'),
    h('section.card', {}, filters(site), h('p.row', {},
      button('Export as CSV', () => download('GET', `events.csv?${parameters()}`, 'roost-events.csv')),
      button('Clear the filters', () => { filter = { ...noFilter }; forms++; refresh(); }),
      h('span.quiet', {}, 'The export has the latest 10,000 events that pass these filters.'))),
    typeof found === 'string' ? h('p.note.bad', {}, `The filters are refused: ${found}.`) : found && h('section.card', {},
      found.length === mostShown && quiet(`These are the latest ${count(mostShown, 'event')}. To see earlier ones, narrow the filters.`), eventTable(site, found)),
  ];
}
