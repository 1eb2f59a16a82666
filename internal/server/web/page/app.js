// Picks the view from the address, and keeps it fresh.
/** @import {Leaf, Name, Settings, Site, Status, View} from './types.js' */
import { get, Refusal } from './api.js';
import { ap, aps } from './aps.js';
import { client, clients } from './clients.js';
import { h, patch } from './dom.js';
import { experiments } from './experiments.js';
import { overview } from './overview.js';
import { card, order, span } from './parts.js';
import { settings } from './settings.js';
import { spectrum } from './spectrum.js';

/** @type {Map<string, View>} */
const views = new Map(Object.entries({ overview, spectrum, clients, client, aps, ap, settings, experiments }));
const tabs = { overview: 'Overview', spectrum: 'Spectrum', clients: 'Clients', aps: 'APs', experiments: 'Experiments', settings: 'Settings' };
const refreshMS = 2000, staleMS = 8000;
const [header, stale, main] = ['header', '#stale', 'main'].map(name => /** @type {HTMLElement} */ (document.querySelector(name)));

/** @type {{site: Site, draw: (site: Site) => Leaf[], hash: string} | undefined} */
let shown;
// freshAt is when the coordinator's clock was last seen to move.
let freshAt = performance.now(), waitMS = refreshMS, answers = true, round = 0, timer = 0;

function route() {
  const [name, subject = ''] = location.hash.slice(1).split('/');
  return { name: views.has(name) ? name : 'overview', subject };
}

function draw() {
  if (!shown) return;
  const { site } = shown, { name } = route(), warnings = site.status.warnings.length;
  const [tab, title] = Object.entries(tabs).find(([id]) => id === name || id === name + 's') ?? [];
  document.title = `${warnings ? `(${warnings}) ` : ''}${title} · ${site.status.site} · Roost`;
  patch(header, [
    h('a.brand', { href: '#overview' }, h('img', { src: 'icon.svg', alt: '' }), 'Roost ', h('span.quiet', {}, site.status.site)),
    h('nav', {}, Object.entries(tabs).map(([id, label]) => h('a', { href: '#' + id, 'aria-current': id === tab && 'page' }, label))),
  ]);
  patch(main, [h('div.view', { 'data-key': shown.hash }, shown.draw(site))]);
}

function checkFreshness() {
  const oldMS = performance.now() - freshAt, isStale = oldMS > staleMS + waitMS;
  const text = !isStale ? '' : `${answers ? 'The coordinator has made no progress' : 'The coordinator does not answer'}. This data is stale.`;
  if (stale.firstChild?.textContent !== text) stale.replaceChildren(h('b', {}, text), h('span', { 'aria-hidden': 'true' })); // so that it is read out only once
  if (stale.lastChild) stale.lastChild.textContent = isStale ? ` It is ${span(oldMS / 1000)} old. The APs keep working without the coordinator.` : '';
  document.body.classList.toggle('stale', isStale);
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++round, began = performance.now(), { name, subject } = route(), { hash } = location;
  const refused = (/** @type {unknown} */ error) => {
    if (error instanceof Refusal) return () => [card('Nothing to show', h('p', {}, error.message))];
    throw error;
  };
  try {
    /** @type {[Status, Settings, Record<string, Name>, (site: Site) => Leaf[]]} */
    const [status, settings, names, drawView] = await Promise.all([get('status'), get('settings'), get('names'), (views.get(name) ?? overview)(subject).catch(refused)]);
    if (mine !== round) return;
    status.aps.sort((a, b) => order.compare(a.name, b.name));
    if (status.time !== shown?.site.status.time) freshAt = performance.now();
    const moved = shown && shown.hash !== hash;
    [shown, answers] = [{ site: { status, settings, names }, draw: drawView, hash }, true];
    draw();
    if (moved) {
      main.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    waitMS = Math.max(refreshMS, 4 * (performance.now() - began)); // a large site must not keep a Pi busy
  } catch (error) {
    console.warn(error);
    answers = false;
  }
  checkFreshness();
  if (mine === round) timer = setTimeout(() => document.hidden || refresh(), waitMS);
}

addEventListener('hashchange', refresh);
addEventListener('refresh', refresh);
addEventListener('visibilitychange', () => document.hidden || refresh());
addEventListener('redraw', draw);
addEventListener('resize', draw);
setInterval(checkFreshness, 1000);
refresh();
