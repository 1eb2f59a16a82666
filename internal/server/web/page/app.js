// Picks the view from the address, and keeps it fresh.
/** @import {Leaf, Settings, Site, Status, View} from './types.js' */
import { beginRound, get, part, Refusal } from './api.js';
import { ap, aps } from './aps.js';
import { client, clients } from './clients.js';
import { h, patch } from './dom.js';
import { events } from './events.js';
import { experiments } from './experiments.js';
import { hearing } from './hearing.js';
import { overview } from './overview.js';
import { order, span } from './parts.js';
import { pauseCard, settings } from './settings.js';
import { spectrum } from './spectrum.js';

/** @type {Map<string, View>} */
const views = new Map(Object.entries({ overview, spectrum, clients, client, hearing, aps, ap, events, settings, experiments }));
const tabs = { overview: 'Overview', spectrum: 'Spectrum', clients: 'Clients', hearing: 'Hearing', aps: 'APs', events: 'Events', experiments: 'Experiments', settings: 'Settings' };
/** What each route gives. @type {Record<string, string | undefined>} */
const parts = {
  status: 'The site’s status', settings: 'The settings', names: 'The clients’ names', events: 'The history', map: 'The map', outsiders: 'The neighboring networks',
  clients: 'The client’s state', hearing: 'The hearing map', experiments: 'The experiments', trends: 'The charts', effect: 'Roost’s effect', comparison: 'The comparison',
};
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

/** @param {Map<string, string>} failures */
const missingLines = failures => [...failures].map(([route, why]) => h('p.note.bad.missing', { 'data-key': route }, h('b', {}, `${parts[route] ?? 'A part of this view'} could not be loaded:`), ` ${why}.`));

function draw() {
  if (!shown) return;
  const { site } = shown, { user } = site.settings, { name } = route(), warnings = site.status.warnings.length;
  const [tab, title] = Object.entries(tabs).find(([id]) => id === name || id === name + 's') ?? [];
  document.title = `${warnings ? `(${warnings}) ` : ''}${title} · ${site.status.site} · Roost`;
  patch(header, [
    h('a.brand', { href: '#overview' }, h('img', { src: 'icon.svg', alt: '' }), 'Roost ', h('span.quiet', {}, site.status.site)),
    h('nav', {}, Object.entries(tabs).map(([id, label]) => h('a', { href: '#' + id, 'aria-current': id === tab && 'page' }, label))),
    ...user ? [h('form', { method: 'post', action: 'logout' }, h('button', { title: `You are ${user}.` }, 'Log out'))] : [],
  ]);
  patch(main, [h('div.view', { 'data-key': shown.hash }, missingLines(site.missing), shown.draw(site))]);
}

/** No view can be drawn without the status and the settings, but Roost can still be paused. @param {Map<string, string>} failures @param {boolean} paused */
function drawPauseOnly(failures, paused) {
  shown = undefined;
  patch(main, [h('div.view', {}, missingLines(failures), pauseCard(paused))]);
}

function checkFreshness() {
  const oldMS = performance.now() - freshAt, isStale = oldMS > staleMS + waitMS;
  const text = !isStale ? '' : `${answers ? 'The coordinator has made no progress' : 'The coordinator does not answer'}. This data is stale.`;
  if (stale.firstChild?.textContent !== text) stale.replaceChildren(h('b', {}, text), h('span', { 'aria-hidden': 'true' })); // so that it is read out only once
  if (stale.lastChild) stale.lastChild.textContent = isStale ? ` It is ${span(oldMS / 1000)} old. The APs keep working without the coordinator.` : '';
  document.body.classList.toggle('stale', isStale);
  if (isStale && shown && !shown.site.missing.has('status')) { // or an old "well" would stand
    shown.site.missing.set('status', 'no fresh one has come');
    draw();
  }
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++round, began = performance.now(), { name, subject } = route(), { hash } = location;
  const missing = beginRound();
  /** @type {[Promise<Status>, Promise<Settings>]} */
  const [askedStatus, askedSettings] = [get('status'), get('settings')];
  try {
    /** @type {[Status, Settings, Site['names'] | undefined, (site: Site) => Leaf[]]} */
    const [status, settings, names = shown?.site.names ?? {}, drawView] = await Promise.all([askedStatus, askedSettings, part('names'), (views.get(name) ?? overview)(subject, askedStatus)]);
    if (mine !== round) return;
    status.aps.sort((a, b) => order.compare(a.name, b.name));
    if (status.time !== shown?.site.status.time) freshAt = performance.now();
    const moved = shown && shown.hash !== hash;
    [shown, answers] = [{ site: { status, settings, names, missing }, draw: drawView, hash }, true];
    draw();
    if (moved) {
      main.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    waitMS = Math.max(refreshMS, 4 * (performance.now() - began)); // a large site must not keep a Pi busy
  } catch (error) {
    answers = error instanceof Refusal;
    const known = await askedSettings.catch(() => undefined);
    if (!answers) console.warn(error);
    if (mine === round && (answers || known)) drawPauseOnly(missing, known?.paused ?? false);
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
