/** @import {Experiment, View} from './types.js' */
import { part } from './api.js';
import { h } from './dom.js';
import { badge, card } from './parts.js';
import { dataTable } from './tables.js';

/** @param {Experiment} e @param {string} file */
const href = (e, file) => `experiments/${encodeURIComponent(e.folder)}/${file}`;

/** @param {Experiment[]} runs */
const runTable = runs => dataTable('run', runs, e => e.folder, [
  { title: 'Report', value: e => e.title, cell: e => [h('a', { href: href(e, 'report.html') }, e.title), h('div.quiet', {}, e.folder)] },
  { title: 'Ended', value: e => Date.parse(e.time), cell: e => new Date(e.time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' }) },
  { title: 'Back end', value: e => e.backend },
  { title: 'Runs', value: e => e.finished_runs, cell: e => e.finished_runs < e.planned_runs ? badge('fair', `${e.finished_runs} of ${e.planned_runs}`) : e.finished_runs },
  { title: 'Data', value: e => e.files.join(' '), cell: e => e.files.filter(file => file !== 'report.html').flatMap(file => [h('a.whole', { href: href(e, file), download: true }, file), ' ']) },
]);

/** @type {View} */
export async function experiments() {
  /** @type {Experiment[] | undefined} */
  const runs = await part('experiments');
  return () => [
    h('h1', {}, 'Experiments'),
    !!runs?.length && card('Past runs', runTable(runs)),
    card(runs?.length === 0 ? 'None has run yet' : 'Run another', h('p', {}, 'On the coordinator:'),
      h('pre', {}, 'sudo roost experiment list'), h('pre', {}, 'sudo roost experiment run channels'), h('p.quiet', {}, 'Its report shows here when it ends.')),
  ];
}
