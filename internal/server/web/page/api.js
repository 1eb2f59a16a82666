// Talks to the coordinator.

/** A Refusal is an answer that says no, as against no answer. */
export class Refusal extends Error {
  status = 0;
}

// A view waits patienceMS for a part, and is then drawn without it.
const patienceMS = 5000, getMS = 20_000, changeMS = 60_000;

/** @param {string} path @param {RequestInit} options */
async function ask(path, options) {
  const response = await fetch('api/v1/' + path, options), { status } = response;
  if (status === 401) location.assign('login');
  if (response.ok) return response;
  const answer = await response.json().catch(() => null); // a proxy's error is no JSON
  throw Object.assign(new Refusal(answer?.error ?? `the answer has status ${status}`), { status });
}

/** @template T @param {string} method @param {string} path @param {BodyInit} [body] @returns {Promise<T>} */
const call = async (method, path, body) => (await ask(path, { method, body, signal: AbortSignal.timeout(method === 'GET' ? getMS : changeMS) })).json();

/** Why each route has failed in this round of requests. @type {Map<string, string>} */
let failures = new Map();

/** Starts a round of requests, and returns where its failures go. */
export const beginRound = () => failures = new Map();

/** @param {string} path */
const routeOf = path => path.split(/[/?]/)[0];

/** @param {unknown} error */
const why = error => error instanceof Refusal ? error.message : 'no usable answer came in time';

/** A fault of the coordinator counts as a failure, whatever the caller makes of it. @template T @param {string} path @returns {Promise<T>} */
export async function get(path) {
  const round = failures;
  try {
    return await call('GET', path);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status >= 500) round.set(routeOf(path), why(error));
    throw error;
  }
}

/** Waits for what a view can do without. @template T @param {string} route @param {Promise<T>} loading @returns {Promise<T | undefined>} */
export async function soon(route, loading) {
  const round = failures;
  try {
    return await Promise.race([loading, new Promise((_, reject) => setTimeout(reject, patienceMS))]);
  } catch (error) {
    round.set(route, why(error));
    return undefined;
  }
}

/** Gets what a view can do without. @template T @param {string} path @returns {Promise<T | undefined>} */
export const part = path => soon(routeOf(path), get(path));

export const refresh = () => dispatchEvent(new Event('refresh'));

export const redraw = () => dispatchEvent(new Event('redraw'));

let toastTimer = 0;

/** @param {string} text @param {boolean} [bad] */
export function say(text, bad) {
  const toast = /** @type {HTMLElement} */ (document.getElementById('toast'));
  toast.textContent = text;
  toast.className = bad ? 'bad' : '';
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => { toast.textContent = ''; }, bad ? 15_000 : 5000);
}

/** Makes a change, says how that went, and has the page refreshed. @param {string} method @param {string} path @param {object | null} body @param {string} done */
export async function change(method, path, body, done) {
  try {
    await call(method, path, body instanceof Blob ? body : body ? JSON.stringify(body) : undefined);
    say(done);
  } catch (error) {
    say(error instanceof Refusal ? `The coordinator says: ${error.message}.` : 'The coordinator did not answer, so that may not have been done.', true);
  }
  refresh();
}

/** Saves an answer as a file. A link would save an error too. @param {string} method @param {string} path @param {string} name */
export async function download(method, path, name) {
  say(`Making ${name}…`);
  try {
    const href = URL.createObjectURL(await (await ask(path, { method })).blob());
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), changeMS);
    say(`${name} is downloaded.`);
  } catch (error) {
    say(`${name} is not downloaded: ${why(error)}.`, true);
  }
}
