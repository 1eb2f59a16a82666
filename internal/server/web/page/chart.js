// A client's signal to each radio, over time.
/** @import {Reading, Site} from './types.js' */
import { redraw } from './api.js';
import { h } from './dom.js';
import { age, quiet, span } from './parts.js';

const colours = 8, height = 240, left = 34, bottom = 22;

/** @param {Site} site @param {Reading[]} readings */
export function signalChart(site, readings) {
  if (!readings.length) return [quiet('There is no reading yet.')];
  const width = Math.round(document.querySelector('svg.chart:not(.trend)')?.getBoundingClientRect().width ?? 0);
  if (!width) requestAnimationFrame(redraw); // once it has been laid out
  const radios = [...new Set(readings.toReversed().toSorted((a, b) => Number(b.serving) - Number(a.serving)).map(r => r.radio))].slice(0, colours).sort();
  const stepS = [15, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200].find(s => 4 * s >= age(site, readings[0].time)) ?? 14400;
  const top = Math.max(-40, ...readings.map(r => 10 * Math.ceil(r.dbm / 10))), floor = -95;
  const x = (/** @type {number} */ ageS) => left + (width - left - 8) * Math.max(0, 1 - ageS / (4 * stepS));
  const y = (/** @type {number} */ dBm) => 8 + (height - bottom - 8) * (top - Math.max(floor, dBm)) / (top - floor);
  const point = (/** @type {Reading} */ r) => ({ cx: x(age(site, r.time)), cy: y(r.dbm) });
  const serving = readings.filter(r => r.serving), levels = Array.from({ length: Math.floor((top - floor) / 10) + 1 }, (_, i) => top - 10 * i);
  const series = radios.map((radio, i) => h('g.series-' + i, {},
    h('path', { d: serving.map((r, k) => r.radio === radio ? `${serving[k - 1]?.radio === radio ? 'L' : 'M'}${point(r).cx} ${point(r).cy}h0` : '').join('') }),
    readings.filter(r => r.radio === radio && !r.serving).map(r => h('circle', { ...point(r), r: 3.5 }, h('title', {}, `${radio}: ${r.dbm} dBm`)))));
  const latest = (/** @type {string} */ radio) => readings.findLast(r => r.radio === radio)?.dbm;
  return [
    h('svg.chart', { viewBox: `0 0 ${width || 1} ${height}`, height, role: 'img', 'aria-label': 'Signal over time. The latest readings are listed below.' },
      levels.flatMap(dBm => [h('line', { x1: left, x2: width, y1: y(dBm), y2: y(dBm) }), h('text.end', { x: left - 6, y: y(dBm) + 4 }, dBm)]),
      [4, 2, 0].map(n => h(`text.${{ 4: 'start', 0: 'end' }[n] ?? 'middle'}`, { x: x(n * stepS), y: height - 4 }, n ? span(n * stepS) + ' ago' : 'now')),
      h('line.weak', { x1: left, x2: width, y1: y(site.settings.weak_dbm), y2: y(site.settings.weak_dbm) }), series),
    h('p.legend', {}, radios.map((radio, i) => h('span.whole', {}, h('i.key.series-' + i), `${radio} ${latest(radio)} dBm`))),
    quiet('A line shows the signal at the serving radio, and a ring shows a measurement of another radio. A signal below the dashed line counts as weak.'),
  ];
}
