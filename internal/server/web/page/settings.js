/** @import {Happening, Mode, Modes, Site, View} from './types.js' */
import { change, get } from './api.js';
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

/** @param {Site} site @param {typeof jobs[number]} job */
function job({ settings }, [id, title, about]) {
  return h('div.job', { role: 'radiogroup', 'aria-label': title },
    h('div', {}, h('b', {}, title), h('div.quiet', {}, about, settings[id] !== settings.file[id] && ` roost.toml says ${settings.file[id]}.`)),
    h('div.modes', {}, modes.map(mode => h('label', {},
      h('input.unseen', { type: 'radio', name: id, value: mode, checked: settings[id] === mode, onchange: () => change('PATCH', 'settings', { [id]: mode }, `${title}: ${mode}.`) }), mode))));
}

/** @type {View} */
export async function settings() {
  /** @type {Happening[]} */
  const changes = await get('events?kind=change&limit=20');
  return site => {
    const { paused, on_trial: onTrial, exempt, user } = site.settings;
    return [
      h('h1', {}, 'Settings'),
      h(`section.row.apart.${paused ? 'note.fair' : 'card'}`, { 'data-key': 'pause' },
        h('div', {}, h('b', {}, paused ? 'Roost is paused' : 'Stop everything'),
          h('div', {}, paused ? 'Every radio is awake, and nothing is changed. The modes below apply again once you resume.' : 'Pausing stops all changes and wakes every radio. The Wi-Fi keeps working.')),
        button(paused ? 'Resume' : 'Pause Roost', () => change('PATCH', 'settings', { paused: !paused }, paused ? 'Roost runs again.' : 'Roost is paused.'), { primary: true })),
      onTrial && h('p.note.fair', {}, 'An experiment is running, and its settings override these until it ends.'),
      card('What Roost may do', quiet('With propose, Roost decides and explains, but changes nothing.'), jobs.map(j => job(site, j))),
      h('div.halves', {},
        card('Exempt clients', exempt.length ? h('ul', {}, exempt.map(mac => h('li', {}, clientLink(site, mac)))) : quiet('No client is exempt. To exempt one, open its page under Clients.')),
        card('Who changed what', feed(site, changes, true))),
      user && h('form.row', { method: 'post', action: 'logout' }, h('button', {}, 'Log out'), h('span.quiet', {}, 'You are ' + user + '.')),
    ];
  };
}
