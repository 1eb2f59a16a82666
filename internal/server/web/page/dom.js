// Builds elements, and brings the page in line with them. Text only ever becomes text nodes and attribute values.
/** @import {Child} from './types.js' */

const svgTags = new Set(['svg', 'g', 'circle', 'line', 'path', 'text', 'title', 'image']);
const handlers = /** @type {const} */ (['onclick', 'oninput', 'onchange', 'onsubmit', 'onkeydown', 'onpointerdown', 'onpointermove', 'onpointerup', 'onpointercancel']);

/** @typedef {Partial<Pick<GlobalEventHandlers, typeof handlers[number]>> & Record<string, unknown>} Attributes */

/** Escapes what is invisible, or would turn the text around it. @param {string} text */
const visible = text => text.replace(/[\p{Cc}\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu, c => '\\u' + c.charCodeAt(0).toString(16).padStart(4, '0'));

/** @param {string} spec A tag, and perhaps .classes. @param {Attributes} attributes @param {Child[]} children */
export function h(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split('.').filter(Boolean);
  const e = svgTags.has(tag) ? document.createElementNS('http://www.w3.org/2000/svg', tag) : document.createElement(tag);
  if (classes.length) e.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) Object.assign(e, { [name]: value });
    else if (name === 'style') e.style.cssText = String(value); // the content policy forbids the attribute
    else if (value !== false && value != null) e.setAttribute(name, value === true ? '' : visible(String(value)));
  }
  for (const child of children.flat()) {
    if (child instanceof Node) e.append(child);
    else if (child || child === 0) e.append(visible(String(child)));
  }
  return e;
}

/** Changes old as little as it can, so that focus, scrolling and typing survive. @param {Node} old @param {Node} wanted */
function morph(old, wanted) {
  if (!(old instanceof HTMLElement || old instanceof SVGElement) || !(wanted instanceof HTMLElement || wanted instanceof SVGElement)) {
    if (old.nodeValue !== wanted.nodeValue) old.nodeValue = wanted.nodeValue;
    return;
  }
  for (const { name } of [...old.attributes]) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === 'style') old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  for (const name of handlers) Object.assign(old, { [name]: wanted[name] });
  if (old instanceof HTMLInputElement && wanted instanceof HTMLInputElement) old.checked = wanted.checked;
  if (!(old instanceof HTMLSelectElement && old === document.activeElement)) patch(old, [...wanted.childNodes]);
}

/** @param {Node} node */
const keyOf = node => node.nodeName + ' ' + (node instanceof Element && node.getAttribute('data-key') || '');

/** Gives parent these children. Elements with a data-key keep their identity when they move. @param {Element} parent @param {Node[]} wanted */
export function patch(parent, wanted) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const node of [...parent.childNodes].reverse()) spare.get(keyOf(node))?.push(node) ?? spare.set(keyOf(node), [node]);
  const kept = wanted.map(node => {
    const old = spare.get(keyOf(node))?.pop();
    if (old) morph(old, node);
    return old ?? node;
  });
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const node of kept) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @param {Event} event */
export const valueOf = event => /** @type {HTMLInputElement} */ (event.currentTarget).value;
