// Every element is made here, so that data is always text and never markup.

const SVG = "http://www.w3.org/2000/svg";
const ADDRESSES = new Set(["href", "src", "action"]);
const SCHEMES = new Set(["http:", "https:", "blob:"]);

/** Whether following the address cannot run a script. */
export function isSafe(address) {
  try {
    return SCHEMES.has(new URL(address, location.href).protocol);
  } catch {
    return false;
  }
}

/**
 * `h("a.button.quiet", { href, onclick }, "text", child, [more])`; the attributes may be left out.
 * An attribute or child that is false, null or undefined is skipped, and so is an unsafe address.
 */
export function h(selector, ...content) {
  return build((tag) => document.createElement(tag), selector, content);
}

export function svg(selector, ...content) {
  return build((tag) => document.createElementNS(SVG, tag), selector, content);
}

/** Replaces an element's children, which are given as to `h`. */
export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** Text with `<mark>` around each `[start, end]`. */
export function marked(text, spans) {
  const parts = [];
  let at = 0;
  for (const [start, end] of spans) {
    parts.push(text.slice(at, start), h("mark", text.slice(start, end)));
    at = end;
  }
  return [...parts, text.slice(at)];
}

function build(create, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) set(element, name, value);
  if (classes.length) element.classList.add(...classes);
  return fill(element, content);
}

function set(element, name, value) {
  if (isAbsent(value) || (ADDRESSES.has(name) && !isSafe(value))) return;
  if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
  else element.setAttribute(name, value === true ? "" : value);
}

const isAbsent = (value) => value === false || value === null || value === undefined;
const present = (children) => children.flat(Infinity).filter((child) => !isAbsent(child));

let made = 0;
export const uniqueId = () => `id-${++made}`;

const sheets = new Map();

/** Adds a style sheet that only some pages need: `import url from "FILE.css?url"`. */
export function loadStyle(url) {
  const add = (resolve) =>
    document.head.prepend(
      h("link", { rel: "stylesheet", href: url, onload: resolve, onerror: resolve }),
    );
  if (!sheets.has(url)) sheets.set(url, new Promise(add));
  return sheets.get(url);
}
