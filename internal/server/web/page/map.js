// The live map: APs, their clients, the paths that clients take, and the latest handovers.
/** @import {AP, Happening, Site, SiteMap, Spot} from './types.js' */
import { change, redraw } from './api.js';
import { h } from './dom.js';
import { age, button, card, clientsOf, count, grade, nameOf, quiet, signalText } from './parts.js';

const recentS = 45, dragPX = 4, keyStep = 0.02;

/** @typedef {{x: number, y: number}} Point */
/** Where APs have been put, until the coordinator says the same. @type {Map<string, Point>} */
const moved = new Map();
/** @type {{from: Point, moving: boolean} | undefined} */
let drag;

/** @param {string} name @param {Point} p */
function hold(name, p) {
  const within = (/** @type {number} */ v) => Math.round(1000 * Math.min(0.99, Math.max(0.01, v))) / 1000;
  moved.set(name, { x: within(p.x), y: within(p.y) });
  redraw();
}

/** @type {Map<string, number>} */
const saving = new Map();

/** Saves a place once it has stood for a moment. @param {string} name */
function save(name) {
  clearTimeout(saving.get(name));
  saving.set(name, setTimeout(() => change('PUT', `aps/${name}/position`, moved.get(name) ?? null, `${name} has its new place.`), 400));
}

/** Lets a pointer or the keys move an AP, or open it. @param {Spot} spot @returns {import('./dom.js').Attributes} */
function movable(spot) {
  const open = () => location.assign('#ap/' + spot.name);
  return {
    onpointerdown: e => {
      /** @type {Element} */ (e.currentTarget).setPointerCapture(e.pointerId);
      drag = { from: { x: e.clientX, y: e.clientY }, moving: false };
    },
    onpointermove: e => {
      const box = /** @type {Element} */ (e.currentTarget).closest('svg')?.getBoundingClientRect();
      if (!drag || !box) return;
      drag.moving ||= Math.hypot(e.clientX - drag.from.x, e.clientY - drag.from.y) > dragPX;
      if (drag.moving) hold(spot.name, { x: (e.clientX - box.x) / box.width, y: (e.clientY - box.y) / box.height });
    },
    onpointerup: () => {
      if (drag?.moving) save(spot.name);
      else if (drag) open();
      drag = undefined;
    },
    onpointercancel: () => { drag = undefined; moved.delete(spot.name); redraw(); },
    onkeydown: e => {
      const dx = Number(e.key === 'ArrowRight') - Number(e.key === 'ArrowLeft'), dy = Number(e.key === 'ArrowDown') - Number(e.key === 'ArrowUp');
      if (e.key === 'Enter') open();
      if (!dx && !dy) return;
      e.preventDefault();
      hold(spot.name, { x: spot.x + dx * keyStep, y: spot.y + dy * keyStep });
      save(spot.name);
    },
  };
}

/** @param {Site} site @param {AP} ap @param {Spot} spot @param {Point} at @param {number} room The pixels that each AP has across. */
function drawAP(site, ap, spot, at, room) {
  const r = Math.min(13, Math.max(3.5, room / 6)), clients = clientsOf([ap]).map(c => c.client), asleep = ap.radios.filter(radio => radio.state === 'asleep').length;
  const state = !ap.online ? 'offline' : asleep && asleep === ap.radios.length ? 'asleep' : 'up';
  const label = `${ap.name}: ` + (ap.online ? count(clients.length, 'client') + (asleep ? `, ${count(asleep, 'radio')} asleep` : '') : 'offline');
  const dots = room < 28 ? [] : clients.toSorted((a, b) => a.mac < b.mac ? -1 : 1).map((c, i) => {
    const weakness = Math.min(1, Math.max(0, (-40 - (c.signal_dbm || -40)) / 45)), away = r + 4 + weakness * Math.min(30, room / 5);
    const angle = Math.PI * (0.75 + 1.5 * (i + 0.5) / clients.length); // the label has the bottom quarter
    return h('circle.dot.' + grade(site, c.signal_dbm), { cx: away * Math.cos(angle), cy: away * Math.sin(angle), r: Math.min(4, room / 20) },
      h('title', {}, `${nameOf(site, c.mac)}, ${signalText(c.signal_dbm)}`));
  });
  return h('g.ap.' + state, { 'data-key': ap.name, transform: `translate(${at.x} ${at.y})`, tabindex: 0, role: 'link', 'aria-label': label, ...movable(spot) },
    h('title', {}, label), dots, h('circle.body', { r }),
    state === 'up' && asleep > 0 && h('path.half', { d: `M0 ${-r}A${r} ${r} 0 0 1 0 ${r}z` }),
    r > 9 && h('text.inside', { dy: '0.35em' }, { offline: '!', asleep: 'z', up: clients.length }[state]),
    room > 55 && h('text.name', { y: r + 14 }, ap.name));
}

/** An arc with an arrowhead, which stops short of both APs. @param {Point} a @param {Point} b @param {number} gap */
function arrow(a, b, gap) {
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1, ux = (b.x - a.x) / length, uy = (b.y - a.y) / length, head = Math.min(8, length / 4);
  const at = (/** @type {number} */ along, /** @type {number} */ across) => `${a.x + along * ux - across * uy} ${a.y + along * uy + across * ux}`;
  const end = length - gap;
  return `M${at(gap, 3)}Q${at(length / 2, length / 7)} ${at(end, 3)}M${at(end - head, 5 + head * 0.6)}L${at(end, 3)}L${at(end - head * 1.1, 4 - head * 0.4)}`;
}

/** @param {Site} site @param {SiteMap} map @param {Happening[]} events */
function drawMap(site, map, events) {
  const width = Math.round(document.querySelector('svg.map')?.getBoundingClientRect().width ?? 0), plan = map.floor_plan;
  if (!width) requestAnimationFrame(redraw); // once it has been laid out
  const height = Math.round(width * (plan ? plan.height / plan.width : width < 500 ? 1 : 0.68)), room = Math.sqrt(width * height / map.aps.length);
  const spots = map.aps.map(spot => {
    const held = moved.get(spot.name);
    if (held?.x === spot.x && held?.y === spot.y) moved.delete(spot.name);
    return { ...spot, ...held };
  });
  const at = new Map(spots.map(s => [s.name, { x: s.x * width, y: s.y * height }])), aps = new Map(site.status.aps.map(ap => [ap.name, ap]));
  const most = map.links.reduce((top, l) => Math.max(top, l.handovers), 1);
  const paths = map.links.filter(l => l.handovers >= 0.5).map(l => {
    const [a, b] = [at.get(l.a), at.get(l.b)];
    return a && b && h('line', { x1: a.x, y1: a.y, x2: b.x, y2: b.y, 'stroke-width': 1 + Math.min(5, room / 20) * l.handovers / most }, h('title', {}, `${l.a} and ${l.b}: ${count(Math.round(l.handovers), 'handover')}`));
  });
  const arrows = events.filter(e => e.kind === 'handover' && age(site, e.time) < recentS).map(e => {
    const [a, b] = [e.from_radio, e.to_radio].map(id => at.get(id?.split('/')[0] ?? ''));
    return a && b && a !== b && h('path.roam', { d: arrow(a, b, Math.min(17, room / 4)), opacity: 1 - 0.8 * age(site, e.time) / recentS });
  });
  return h('svg.map', { viewBox: `0 0 ${width || 1} ${height || 1}`, role: 'group', 'aria-label': 'Map of the APs' },
    plan && h('image', { href: 'api/v1/floor-plan?stamp=' + plan.stamp, width, height }), h('g', {}, paths), h('g', {}, arrows),
    h('g', {}, spots.map(spot => {
      const ap = aps.get(spot.name), p = at.get(spot.name);
      return ap && p && drawAP(site, ap, spot, p, room);
    })));
}

/** @param {Event} event */
function upload(event) {
  const input = /** @type {HTMLInputElement} */ (event.currentTarget), file = input.files?.[0];
  if (file) change('PUT', 'floor-plan', file, 'Now drag each AP to its place.').then(() => { input.value = ''; });
}

/** @param {Site} site @param {SiteMap} map @param {Happening[]} events */
export function mapCard(site, map, events) {
  const key = (/** @type {string} */ mark, /** @type {string} */ text) => h('span.whole', {}, h('i.key.' + mark), text);
  return card('Map', drawMap(site, map, events),
    h('p.legend', {}, key('up', 'AP'), key('asleep', 'asleep'), key('offline', 'offline'), key('good', 'client'), key('fair', 'fair signal'), key('bad', 'weak'), key('unknown', 'no signal yet'), key('path', 'learned path'), key('roam', 'just roamed')),
    quiet(`${map.floor_plan ? '' : 'The layout follows the signals, so it may be turned or mirrored. '}Drag an AP, or use the arrow keys on it, to move it.`),
    h('p.row', {},
      h('label.button', {}, map.floor_plan ? 'Replace the floor plan' : 'Upload a floor plan', h('input.unseen', { type: 'file', accept: 'image/png,image/jpeg', onchange: upload })),
      map.floor_plan && button('Remove the floor plan', () => confirm('Remove the floor plan?') && change('DELETE', 'floor-plan', null, 'The floor plan is removed.')),
      map.aps.some(spot => spot.placed) && button('Reset the positions', () => {
        if (!confirm('Forget where you have put the APs?')) return;
        moved.clear();
        change('DELETE', 'positions', null, 'The layout follows the signals again.');
      })));
}
