// Building elements. Strings only ever become text nodes, so no user's text can turn into markup.

/** @typedef {Node | string | number | false | null | undefined | Content[]} Content */

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(["svg", "path", "title"]);

/**
 * `h("a.button", {href}, "Text")`. The attributes may be left out; those named `on...` are listeners.
 * @param {string} selector A tag, and classes after dots.
 * @param {...(Record<string, any> | Content)} rest
 * @returns {any}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

/**
 * Replaces an element's children. False, null and undefined are left out.
 * @template {Element} E
 * @param {E} element
 * @param {...any} content
 * @returns {E}
 */
export function fill(element, ...content) {
  element.replaceChildren(...content.flat(Infinity).filter((item) => item !== false && item != null));
  return element;
}

let ids = 0;

/** @returns {string} An id that no other element has. */
export const newId = () => `id-${++ids}`;

/** @type {(text: string) => HTMLElement} The server's own messages are English, whatever the page's language. */
export const english = (text) => h("span", { lang: "en" }, text);
