// Charts of the site, a radio or a client over time, with Roost's changes marked.
/** @import {Site} from './types.js' */
import { get, Refusal } from './api.js';
import { h } from './dom.js';
import { card, quiet } from './parts.js';

/**
 * @typedef {{time: string, clients: number, signal_dbm: number | null, weak_pct: number | null, airtime_pct: number, mbps: number, roams: number}} Point
 * @typedef {{time: string, kind: string, reason: string, predicted_pct: number | null, measured_pct: number | null, unmeasured?: string}} Change
 * @typedef {{time: string, client: string, from_radio: string, to_radio: string, from_dbm: number, to_dbm: number, from_kbps: number, to_kbps: number}} Move
 * @typedef {{from: string, to: string, step_s: number, points: Point[], changes: Change[], moves: Move[]}} Chart
 */

const spans = ['hour', 'day', 'week', 'year'], width = 300, height = 120, left = 36, top = 8, bottom = 20;
// An answer is reused for a while, since the page refreshes far more often than a step ends.
const reuseMS = 10_000;
let span = 'day';
/** @type {Map<string, {at: number, answer: unknown}>} */
const answers = new Map();

/** @type {[Exclude<keyof Point, 'time'>, string][]} */
const measures = [
  ['signal_dbm', 'Signal, dBm'], ['weak_pct', 'Weak time, %'], ['airtime_pct', 'Airtime, %'], ['mbps', 'Traffic, Mbit/s'], ['roams', 'Roams'], ['clients', 'Clients'],
];

/** Fetches a route for the chosen span. @template T @param {string} route @returns {Promise<T | Refusal>} */
export async function overSpan(route) {
  const path = `${route}span=${span}`;
  for (const [key, { at }] of answers) if (performance.now() - at > reuseMS) answers.delete(key);
  const answer = answers.get(path)?.answer ?? await get(path).catch(error => error instanceof Refusal ? error : new Refusal('the coordinator did not answer'));
  if (!answers.has(path)) answers.set(path, { at: performance.now(), answer });
  return /** @type {T | Refusal} */ (answer);
}

export const spanName = () => span;

/** @param {string} group */
export const spanPicker = group => h('div.modes', { role: 'radiogroup', 'aria-label': 'Time span', style: 'width: fit-content' }, spans.map(name => h('label', {},
  h('input', { type: 'radio', name: 'span ' + group, checked: name === span, onchange: () => { span = name; dispatchEvent(new Event('refresh')); } }), name)));

/** @param {number} ms @param {boolean} byDay */
const label = (ms, byDay) => new Date(ms).toLocaleString([], byDay ? { month: 'short', day: 'numeric' } : { hour: '2-digit', minute: '2-digit' });

/** Returns round bounds for some values. @param {string} measure @param {number[]} values */
function bounds(measure, values) {
  if (measure === 'signal_dbm') return [10 * Math.floor(Math.min(-60, ...values) / 10), 10 * Math.ceil(Math.max(-50, ...values) / 10)];
  const most = Math.max(1, ...values), unit = 10 ** Math.floor(Math.log10(most));
  return [0, unit * Math.ceil(most / unit)];
}

/** @param {Chart} chart @param {typeof measures[number]} measure */
function plot(chart, [measure, title]) {
  const from = Date.parse(chart.from), to = Date.parse(chart.to), stepMS = 1000 * chart.step_s;
  const points = chart.points.flatMap(p => p[measure] === null ? [] : [{ at: Date.parse(p.time), value: p[measure] }]);
  const [low, high] = bounds(measure, points.map(p => p.value));
  const x = (/** @type {number} */ ms) => (left + (width - left - 4) * Math.min(1, Math.max(0, (ms - from) / (to - from)))).toFixed(1);
  const y = (/** @type {number} */ value) => Math.round(10 * (top + (height - top - bottom) * (high - value) / (high - low))) / 10;
  const line = points.map((p, i) => `${points[i - 1]?.at === p.at - stepMS ? 'L' : 'M'}${x(p.at + stepMS / 2)} ${y(p.value)}h0`).join('');
  const mark = (/** @type {string} */ time, /** @type {number} */ series, /** @type {string} */ text) => h('g.series-' + series, {},
    h('path', { d: `M${x(Date.parse(time))} ${top}V${y(low)}`, style: 'stroke-width: 1.5; stroke-dasharray: 3 3' }, h('title', {}, text)));
  const byDay = to - from > 2 * 86_400_000, last = points.at(-1)?.value;
  return h('div', { 'data-key': measure }, h('b', {}, title), last !== undefined && h('span.quiet', {}, ` ${Math.round(10 * last) / 10} lately`),
    h('svg.chart.trend', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': `${title}, over the last ${span}` },
      [low, (low + high) / 2, high].flatMap(value => [h('line', { x1: left, x2: width, y1: y(value), y2: y(value) }), h('text.end', { x: left - 4, y: y(value) + 4, style: 'font-size: 10px' }, value)]),
      /** @type {const} */ ([[from, 'start'], [(from + to) / 2, 'middle'], [to, 'end']]).map(([ms, anchor]) => h('text.' + anchor, { x: x(ms), y: height - 4, style: 'font-size: 10px' }, label(ms, byDay))),
      chart.changes.map(c => mark(c.time, { channel: 1, power: 4 }[c.kind] ?? 7, c.reason)),
      chart.moves.map(m => mark(m.time, 2, `moved from ${m.from_radio} to ${m.to_radio}`)),
      h('g.series-0', {}, h('path', { d: line, style: 'stroke-width: 2' }))));
}

/** @param {string} subject "site", a radio's id or a client's address. @returns {Promise<(site: Site) => Node>} */
export async function trendsCard(subject) {
  /** @type {Chart | Refusal} */
  const chart = await overSpan(`trends?of=${encodeURIComponent(subject)}&`);
  const isClient = subject !== 'site' && !subject.includes('/'), title = subject.includes('/') ? `${subject} over time` : 'Over time';
  const key = (/** @type {number} */ series, /** @type {string} */ text) => h('span.whole', {}, h('i.key.series-' + series), text);
  return () => {
    if (chart instanceof Refusal) return card(title, quiet(`The charts cannot be shown: ${chart.message}.`));
    if (!chart.points.length) return card(title, spanPicker(subject), quiet(`There is no data for the last ${span}.`));
    return card(title, spanPicker(subject),
      h('div', { style: 'display: grid; gap: 1rem; margin-top: .8rem; grid-template-columns: repeat(auto-fill, minmax(min(19rem, 100%), 1fr))' },
        measures.filter(([measure]) => !isClient || measure !== 'clients').map(measure => plot(chart, measure))),
      h('p.legend', {}, `Steps of ${chart.step_s / 60} min.`, key(1, 'channel plan'), key(4, 'power plan'), key(7, 'changed by hand'), isClient && key(2, 'moved by Roost')));
  };
}
