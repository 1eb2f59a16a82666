/** @import {Experiment, View} from './types.js' */
import { get } from './api.js';
import { h } from './dom.js';
import { badge, card, searchable, table } from './parts.js';

/** @param {Experiment} e */
function row(e) {
  const href = (/** @type {string} */ file) => `experiments/${encodeURIComponent(e.folder)}/${file}`;
  return {
    key: e.folder,
    cells: [
      [h('a', { href: href('report.html') }, e.title), h('div.quiet', {}, e.folder)], new Date(e.time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' }), e.backend,
      e.finished_runs < e.planned_runs ? badge('fair', `${e.finished_runs} of ${e.planned_runs}`) : e.finished_runs,
      e.files.filter(file => file !== 'report.html').flatMap(file => [h('a.whole', { href: href(file), download: true }, file), ' ']),
    ],
  };
}

/** @type {View} */
export async function experiments() {
  /** @type {Experiment[]} */
  const runs = await get('experiments');
  return () => [
    h('h1', {}, 'Experiments'),
    runs.length > 0 && card('Past runs', searchable('run', runs, e => e.title + e.folder, shown => table(['Report', 'Ended', '~Back end', 'Runs', '~Data'], shown.map(row)))),
    card(runs.length ? 'Run another' : 'None has run yet', h('p', {}, 'On the coordinator:'),
      h('pre', {}, 'sudo roost experiment list'), h('pre', {}, 'sudo roost experiment run channels'), h('p.quiet', {}, 'Its report shows here when it ends.')),
  ];
}
