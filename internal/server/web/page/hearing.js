// The hearing map: clients against radios.
/** @import {Hearing, Listener, Site, View} from './types.js' */
import { part } from './api.js';
import { h, valueOf } from './dom.js';
import { age, apLink, clientLink, count, grade, nameOf, noAPs, order, quiet, span } from './parts.js';
import { dataTable } from './tables.js';

/** @param {Listener} c @param {string} radio */
const dBmOf = (c, radio) => radio === c.radio ? c.signal_dbm : c.heard.find(heard => heard.radio === radio)?.dbm;

/** @param {Site} site @param {Listener} c @param {string} radio */
function cell(site, c, radio) {
  const heard = c.heard.find(other => other.radio === radio), dBm = dBmOf(c, radio);
  if (!dBm) return radio === c.radio && h('span.heard.unknown.serving', { title: 'no signal yet' }, '?');
  const title = heard ? `measured ${span(age(site, heard.time))} ago` : 'its own radio';
  return h(`span.heard.${grade(site, dBm)}.${heard ? '' : 'serving'}`, { title }, heard && c.moved ? `(${dBm})` : dBm);
}

/** @param {Site} site @param {Hearing} hearing */
function matrix(site, { clients, total }) {
  if (!total) return [quiet('No client is connected.')];
  const radios = (/** @type {Listener[]} */ shown) => [...new Set(shown.flatMap(c => [c.radio, ...c.heard.map(heard => heard.radio)]))].sort(order.compare);
  return [
    quiet('Signals are in dBm. A framed one is measured by the client’s own radio. The others are the client’s beacon reports, in brackets if it has moved since. A gap means that there is no report, not that the radio is out of range.'),
    total > clients.length && quiet(`These are the weakest ${clients.length} of ${count(total, 'client')}. To see others, choose an AP.`),
    dataTable('client', clients, c => c.mac, [
      { title: 'Client', value: c => nameOf(site, c.mac), cell: c => clientLink(site, c.mac) },
      { title: 'On', value: c => c.radio, cell: c => apLink(c.radio) },
    ], shown => radios(shown).map(radio => ({ title: radio, value: c => dBmOf(c, radio), cell: c => cell(site, c, radio) }))),
  ];
}

/** The subject is an AP whose clients to show, or empty for the whole site. @type {View} */
export async function hearing(near) {
  /** @type {Hearing | undefined} */
  const found = await part('hearing?ap=' + encodeURIComponent(near));
  return site => [
    h('div.row.apart', {}, h('h1', {}, 'Hearing map'), h('label', {}, 'Show ', h('select', { onchange: e => location.assign('#hearing/' + valueOf(e)) },
      h('option', { value: '' }, 'the whole site'), site.status.aps.map(ap => h('option', { value: ap.name, selected: ap.name === near }, 'the clients of ' + ap.name))))),
    !site.status.aps.length ? noAPs() : found && h('section.card.matrix', {}, matrix(site, found)),
  ];
}
