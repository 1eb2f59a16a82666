// Talks to the coordinator.

/** A Refusal is an answer that says no, as against no answer. */
export class Refusal extends Error {}

/** @template T @param {string} method @param {string} path @param {BodyInit} [body] @returns {Promise<T>} */
async function call(method, path, body) {
  const response = await fetch('api/v1/' + path, { method, body, signal: AbortSignal.timeout(method === 'GET' ? 20_000 : 60_000) });
  if (response.status === 401) location.assign('login');
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.error);
  return answer;
}

/** @template T @param {string} path @returns {Promise<T>} */
export const get = path => call('GET', path);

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
  dispatchEvent(new Event('refresh'));
}
