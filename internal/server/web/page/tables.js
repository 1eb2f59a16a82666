// Tables that sort and search.
/** @import {Child} from './types.js' */
import { redraw } from './api.js';
import { h, valueOf } from './dom.js';
import { button, count, order, quiet, tableOf } from './parts.js';

/**
 * A Column is sorted and searched by its value, and shows that unless it has a cell. What has no value sorts last.
 * @template T @typedef {{title: string, value: (item: T) => string | number | undefined, cell?: (item: T) => Child}} Column
 */

/** What was typed and clicked, for each table of each view. @type {Map<string, {query: string, most: number, by: string, down: boolean}>} */
const states = new Map();
const pageRows = 30;

/** @template T @param {T[]} items @param {Column<T>} column @param {boolean} down */
function sorted(items, column, down) {
  const valued = items.map(item => ({ item, value: column.value(item) ?? '' }));
  const known = valued.filter(row => row.value !== '').sort(({ value: a }, { value: b }) =>
    (down ? -1 : 1) * (typeof a === 'number' && typeof b === 'number' ? a - b : order.compare(String(a), String(b))));
  return [...known, ...valued.filter(row => row.value === '')].map(row => row.item);
}

/**
 * Shows the first items that have every word that is typed, in their own order until a heading is clicked.
 * @template T @param {string} noun @param {T[]} items @param {(item: T) => string} key It is searched too. @param {Column<T>[]} columns
 * @param {(shown: T[]) => Column<T>[]} [more] Further columns, which depend on the rows in sight.
 */
export function dataTable(noun, items, key, columns, more = () => []) {
  const s = states.get(location.hash + noun) ?? { query: '', most: pageRows, by: '', down: false };
  states.set(location.hash + noun, s);
  const words = s.query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (/** @type {T} */ item) => {
    const text = [key(item), ...columns.map(c => c.value(item))].join(' ').toLowerCase();
    return words.every(word => text.includes(word));
  };
  const found = words.length ? items.filter(matches) : items;
  const by = [...columns, ...more(found)].find(c => c.title === s.by);
  const shown = (by ? sorted(found, by, s.down) : found).slice(0, s.most), all = [...columns, ...more(shown)];
  const heading = (/** @type {Column<T>} */ { title }) => h('th', { scope: 'col', 'data-key': title, 'aria-sort': title === s.by && (s.down ? 'descending' : 'ascending') },
    button(title, () => { [s.by, s.down] = [title, title === s.by && !s.down]; redraw(); }));
  const cells = (/** @type {T} */ item) => all.map(c => c.cell ? c.cell(item) : c.value(item) || '–');
  return h('div.sortable', {},
    h('input', { type: 'search', value: s.query, placeholder: 'Search', 'aria-label': `Search the ${noun}s`, oninput: e => { s.query = valueOf(e); redraw(); } }),
    found.length ? tableOf(all.map(heading), shown.map(item => ({ key: key(item), cells: cells(item) }))) : quiet(`No ${noun} matches.`),
    found.length > s.most && h('p.row', {}, button('Show more', () => { s.most *= 3; redraw(); }), h('span.quiet', {}, `${s.most} of ${count(found.length, noun)}`)));
}
