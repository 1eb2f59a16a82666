/** @import {Happening, Mode, Modes, Site, Thresholds, View} from './types.js' */
import { change, download, part } from './api.js';
import { h } from './dom.js';
import { button, card, clientLink, feed, quiet } from './parts.js';

/** @type {[keyof Modes, string, string][]} */
const jobs = [
  ['steering', 'Steering', 'Asks a client with a weak signal to move to a better AP.'],
  ['channels', 'Channels', 'Chooses each radio’s channel and width.'],
  ['power', 'Power', 'Lowers a radio’s transmit power where that helps its neighbors. It first watches the clients for a day. It pays only where APs are close together.'],
  ['placement', 'Placement', 'Spreads clients over the radios when one is overloaded. Steering’s mode limits it: it moves clients only if both are auto.'],
  ['sleep', 'Sleep', 'Turns off radios that nobody needs. It needs steering and placement. Try propose for a week first.'],
];
/** @type {Mode[]} */
const modes = ['off', 'propose', 'auto'];

/** @type {[keyof Thresholds, string, string, string][]} */
const thresholds = [
  ['weak_dbm', 'Weak signal', 'dBm', 'A signal under this counts as weak, for steering, placement, power, sleep and this page. From -90 to -50.'],
  ['edge_dbm', 'Fair signal', 'dBm', 'With the method hgma, a client that moves away fast is looked after from here on. From the weak signal to -40.'],
  ['margin_db', 'Margin', 'dB', 'With the method hgma, a target in the same band must be this much stronger. From 3 to 30.'],
];

/** A setting that is given its value in roost.toml follows the file again. @param {Site} site @param {keyof (Modes & Thresholds)} id @param {string} title */
function backToFile({ settings }, id, title) {
  const value = settings.file[id];
  return settings[id] !== value && h('button', {
    type: 'button', 'aria-label': `${title}: back to ${value}, as in roost.toml`, onclick: () => change('PATCH', 'settings', { [id]: value }, `${title} follows roost.toml again.`),
  }, `Back to ${value}, as in roost.toml`);
}

/** @param {Site} site @param {typeof thresholds[number]} threshold */
function threshold(site, [id, title, unit, about]) {
  const value = site.settings[id];
  const onsubmit = (/** @type {SubmitEvent} */ e) => {
    e.preventDefault();
    const typed = Number(new FormData(/** @type {HTMLFormElement} */ (e.currentTarget)).get(id));
    change('PATCH', 'settings', { [id]: typed }, `${title}: ${typed} ${unit}.`);
  };
  return h('form.job', { onsubmit }, h('div', {}, h('b', {}, title), ' ', h('code.quiet', {}, id), h('div.quiet', {}, about)),
    h('div.row', {}, backToFile(site, id, title),
      h('input', { 'data-key': value, type: 'number', name: id, value, required: true, 'aria-label': `${title}, in ${unit}` }), h('span.unit', {}, unit), h('button', { 'data-key': 'save' }, 'Save')));
}

/** @param {boolean} paused */
export const pauseCard = paused => h(`section.row.apart.${paused ? 'note.fair' : 'card'}`, { 'data-key': 'pause' },
  h('div', {}, h('b', {}, paused ? 'Roost is paused' : 'Stop everything'),
    h('div', {}, paused ? 'Every radio is awake, and nothing is changed. The modes apply again once you resume.' : 'Pausing stops all changes and wakes every radio. The Wi-Fi keeps working.')),
  button(paused ? 'Resume' : 'Pause Roost', () => change('PATCH', 'settings', { paused: !paused }, paused ? 'Roost runs again.' : 'Roost is paused.'), { primary: true }));

/** @param {Site} site @param {typeof jobs[number]} job */
function job(site, [id, title, about]) {
  const { settings } = site;
  return h('div.job', { role: 'radiogroup', 'aria-label': title },
    h('div', {}, h('b', {}, title), h('div.quiet', {}, about)),
    h('div.row', {}, backToFile(site, id, title), h('div.modes', {}, modes.map(mode => h('label', {},
      h('input.unseen', { type: 'radio', name: id, value: mode, checked: settings[id] === mode, onchange: () => change('PATCH', 'settings', { [id]: mode }, `${title}: ${mode}.`) }), mode)))));
}

/** @type {View} */
export async function settings() {
  /** @type {Happening[] | undefined} */
  const changes = await part('events?kind=change&limit=20');
  return site => {
    const { paused, on_trial: onTrial, exempt, method } = site.settings;
    return [
      h('h1', {}, 'Settings'),
      pauseCard(paused),
      onTrial && h('p.note.fair', {}, 'An experiment is running, and its settings override these until it ends.'),
      card('What Roost may do', quiet('With propose, Roost decides and explains, but changes nothing.'), jobs.map(j => job(site, j))),
      card('Thresholds', quiet(`Steering’s method is ${method}. A change here keeps it; only roost.toml sets it.`), thresholds.map(t => threshold(site, t))),
      h('div.halves', {},
        card('Exempt clients', exempt.length ? h('ul', {}, exempt.map(mac => h('li', {}, clientLink(site, mac)))) : quiet('No client is exempt. To exempt one, open its page under Clients.')),
        card('Who changed what', feed(site, changes, true))),
      card('Backup', quiet('A backup has the settings, the history and the site’s secret keys, so keep it safe. roost restore reads it.'),
        button('Download a backup', () => download('POST', 'backup', `roost-backup-${site.status.site}-${site.status.time.slice(0, 10)}.tar.gz`))),
    ];
  };
}
