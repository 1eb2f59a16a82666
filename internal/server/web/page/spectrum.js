/** @import {Channel, Outsider, Radio, Site, View} from './types.js' */
import { change, part } from './api.js';
import { h, valueOf } from './dom.js';
import { ago, apLink, busy, button, card, channelText, count, noAPs, quiet, radioState } from './parts.js';
import { dataTable } from './tables.js';

/** @typedef {{on: Channel, name: string}} User */

/** @param {string} band @param {number} channel */
const mhz = (band, channel) => band === '2.4' ? (channel === 14 ? 2484 : 2407 + 5 * channel) : (band === '5' ? 5000 : 5950) + 5 * channel;

/** The first and last channels of each band's parts. Only those in use are drawn. @type {Record<string, number[][]>} */
const parts = { '2.4': [[1, 13], [14, 14]], '5': [[36, 48], [52, 64], [100, 144], [149, 165], [169, 177]], '6': [[1, 93], [97, 113], [117, 185], [189, 233]] };

/** Returns the channels to label, and the place of a frequency in per cent. @param {string} band @param {User[]} users */
function axis(band, users) {
  const step = band === '2.4' ? 1 : 4;
  const used = parts[band].filter(([first, last]) => users.some(({ on }) => Math.abs(on.center - (first + last) / 2) < (last - first) / 2 + on.width_mhz / 10 - (step === 1 ? 1 : 0)));
  const ranges = used.map(([first, last]) => [mhz(band, first) - 10, mhz(band, last) + 10]);
  const below = (/** @type {number} */ f) => ranges.reduce((sum, [low, high]) => sum + Math.min(high - low, Math.max(0, f - low)), 0);
  return {
    channels: used.flatMap(([first, last]) => Array.from({ length: (last - first) / step + 1 }, (_, i) => first + step * i)),
    at: (/** @type {number} */ f) => 100 * below(f) / below(Infinity),
  };
}

/** Draws one block for all users of the same block and primary, in as few lanes as they need. @param {User[]} users @param {(f: number) => number} at @param {string} kind */
function lanes(users, at, kind) {
  const groups = [...Map.groupBy(users, u => [u.on.center, u.on.width_mhz, u.on.channel].join()).values()];
  /** @type {{end: number, blocks: Node[]}[]} */
  const rows = [];
  const low = (/** @type {Channel} */ on) => mhz(on.band, on.center) - on.width_mhz / 2;
  for (const group of groups.sort(([a], [b]) => low(a.on) - low(b.on) || b.on.width_mhz - a.on.width_mhz || a.on.channel - b.on.channel)) {
    const { on } = group[0], from = low(on), names = group.map(u => u.name), width = at(from + on.width_mhz) - at(from);
    const row = rows.find(r => r.end <= from) ?? rows[rows.push({ end: 0, blocks: [] }) - 1];
    row.end = from + on.width_mhz;
    row.blocks.push(h('div.block.' + kind, { style: `left:${at(from)}%;width:${width}%`, title: `Channel ${channelText(on)}: ${names.slice(0, 30).join(', ')}` },
      h('i', { style: `left:${100 * (mhz(on.band, on.channel) - 10 - from) / on.width_mhz}%;width:${2000 / on.width_mhz}%` }),
      h('span', {}, names.length > 1 && h('b', {}, names.length + '× '), names.slice(0, 8).join(', '))));
  }
  return rows.length ? rows.map(row => h('div.lane', {}, row.blocks)) : [quiet('None.')];
}

/** @param {string} band @param {User[]} running @param {User[] | undefined} proposed @param {User[] | undefined} outside */
function bandCard(band, running, proposed, outside) {
  const within = (/** @type {User[]} */ users) => users.filter(u => u.on.band === band);
  if (!within(running).length) return null;
  const { channels, at } = axis(band, within([...running, ...proposed ?? [], ...outside ?? []]));
  const column = (/** @type {string} */ title, /** @type {User[]} */ users, /** @type {string} */ kind) => h('div.scroll', { tabindex: 0, role: 'group', 'aria-label': `${title} on ${band} GHz` },
    h('div', { style: `min-width:${channels.length * (band === '2.4' ? 20 : 30)}px` }, h('h3', {}, title),
      h('div.lane.ticks', {}, channels.map(n => h('span', { style: `left:${at(mhz(band, n))}%` }, n))),
      lanes(within(users), at, kind), h('h3.quiet', {}, 'Neighboring networks'), outside ? lanes(within(outside), at, 'outside') : quiet('Not known.')));
  return card(band + ' GHz', h(proposed ? 'div.halves' : 'div', {}, column('Running', running, 'ours'), proposed && column('Proposed', proposed, 'proposed')));
}

/** @param {Site} site */
function planCard({ status }) {
  const p = status.proposal, changes = p.changes?.length ?? 0, still = status.applying || status.channels === 'off';
  const sentence = (/** @type {string} */ text) => text.charAt(0).toUpperCase() + text.slice(1) + '.';
  const headline = status.channels === 'off' ? 'Channel planning is off.' : status.applying ? 'Switching a few radios at a time…'
    : changes ? `A plan for ${count(changes, 'radio')} is expected to change throughput by ${p.gain_pct >= 0 ? '+' : ''}${Math.round(p.gain_pct)}%.`
      : p.id ? 'No change is waiting.' : 'The first plan comes once the APs have scanned.';
  return card('Channel plan', h('p.lead', {}, headline), p.id > 0 && h('p.quiet', {}, sentence(p.reason)),
    status.channels === 'auto' && quiet('Plans are applied automatically. After an undo, pin a radio to keep the next plan from moving it again.'),
    h('p.row', {},
      button('Apply', () => change('POST', 'channels/apply?id=' + p.id, null, 'The plan is being applied.'), { primary: true, disabled: still || !changes }),
      button('Undo the last plan', () => change('POST', 'channels/undo', null, 'The radios are returning to their previous channels.'), { disabled: still || !status.can_undo }),
      button('Plan again', () => change('POST', 'channels/replan', null, 'A new plan is on its way.'), { disabled: still })));
}

/** @param {Site} site @param {Radio} radio */
export function pinBox(site, radio) {
  const pinned = site.settings.pinned.includes(radio.id), path = 'radios/' + radio.id.replace(/\/(.*)/, (_, name) => '/' + encodeURIComponent(name));
  return h('input', {
    type: 'checkbox', checked: pinned, 'aria-label': 'Pin ' + radio.id,
    onchange: () => change('PATCH', path, { pinned: !pinned }, radio.id + (pinned ? ' is no longer pinned.' : ' stays on its channel.')),
  });
}

/** @param {Radio} radio */
export const whyFixed = radio => radio.why_fixed && h('div.quiet', {}, `Fixed: ${radio.why_fixed}.`);

/** The subject is an AP whose surroundings to show, or empty for the whole site. @type {View} */
export async function spectrum(near) {
  /** @type {[Outsider[] | undefined, import('./types.js').SiteMap | undefined]} */
  const [outsiders, map] = await Promise.all([part('outsiders?ap=' + encodeURIComponent(near)), near ? part('map') : undefined]);
  const nearby = new Set([near, ...map?.links.filter(l => l.a === near || l.b === near).flatMap(l => [l.a, l.b]) ?? []]);
  return site => {
    const { aps, proposal } = site.status, changes = new Map(proposal.changes?.map(c => [c.id, c]));
    if (!aps.length) return [h('h1', {}, 'Spectrum'), noAPs()];
    const radios = aps.filter(ap => !near || nearby.has(ap.name)).flatMap(ap => ap.radios.map(radio => ({ ap, radio })));
    const users = (/** @type {(r: Radio) => Channel | undefined} */ pick) => radios.flatMap(({ ap, radio }) => {
      const on = pick(radio);
      return on && ap.online ? [{ on, name: ap.name }] : [];
    });
    const outside = outsiders?.map(o => ({ on: o.on, name: `${o.ssid || 'hidden'} (${o.signal_dbm} dBm)` }));
    return [
      h('div.row.apart', {}, h('h1', {}, 'Spectrum'), h('label', {}, 'Show ', h('select', { onchange: e => location.assign('#spectrum/' + valueOf(e)) },
        h('option', { value: '' }, 'the whole site'), aps.map(ap => h('option', { value: ap.name, selected: ap.name === near }, 'around ' + ap.name))))),
      planCard(site), h('p.quiet', {}, 'Each block spans a radio’s width, and its solid bar marks the primary channel. Blocks above one another share airtime where the radios are in range.'),
      ...['2.4', '5', '6'].map(band => bandCard(band, users(r => r.on), changes.size ? users(r => changes.get(r.id) ?? r.on) : undefined, outside)),
      card('Radios', proposal.id > 0 && h('p.quiet', {}, 'Planned ', ago(site, proposal.time), '.'), dataTable('radio', radios, ({ radio }) => radio.id, [
        { title: 'Radio', value: ({ radio }) => radio.id, cell: ({ ap, radio }) => [apLink(radio.id), ' ', radioState(ap, radio), whyFixed(radio)] },
        { title: 'Band', value: ({ radio }) => radio.on && radio.on.band + '\u00a0GHz' },
        { title: 'Channel', value: ({ radio }) => radio.on && channelText(radio.on) },
        { title: 'Proposed', value: ({ radio }) => changes.has(radio.id) ? channelText(changes.get(radio.id)) : undefined },
        { title: 'Busy', value: ({ radio }) => radio.load?.busy_pct, cell: ({ ap, radio }) => busy(ap, radio) },
        { title: 'Pin', value: ({ radio }) => site.settings.pinned.includes(radio.id) ? 'pinned' : undefined, cell: ({ radio }) => pinBox(site, radio) },
      ])),
      !!outsiders?.length && card('Neighboring networks', dataTable('network', outsiders, o => o.bssid, [
        { title: 'Network', value: o => o.ssid || 'hidden' },
        { title: 'Address', value: o => o.bssid },
        { title: 'Band', value: o => o.on.band + '\u00a0GHz' },
        { title: 'Channel', value: o => channelText(o.on) },
        { title: 'Signal', value: o => o.signal_dbm, cell: o => `${o.signal_dbm} dBm` },
        { title: 'Heard by', value: o => o.heard_by },
      ])),
    ];
  };
}
