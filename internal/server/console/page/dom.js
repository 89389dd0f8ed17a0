// Elements are made from text and never from markup, so a name stays a name.

/** @typedef {Node | string | false | null | undefined} Child */

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  show(element, ...children);
  return element;
}

/** @type {(element: Element, ...children: (Child | Child[])[]) => void} */
export const show = (element, ...children) => element.replaceChildren(...children.flat(2).filter(Boolean));

/** @type {(tag: string, attributes?: object, ...children: (Child | Child[])[]) => HTMLElement} */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: object, ...children: (Child | Child[])[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => document.getElementById(id);

/** @type {(text: string) => HTMLElement} */
export const empty = (text) => html("p", { class: "empty" }, text);

/** @type {(text: string) => HTMLElement} */
export const badge = (text) => html("span", { class: `badge ${text}` }, text);

/**
 * Numbers go to the right.
 * @type {(columns: string[], rows: Child[][], numeric?: (column: number) => boolean) => HTMLElement}
 */
export function table(columns, rows, numeric = () => false) {
  const cell = (tag) => (content, i) => html(tag,
    { class: numeric(i) ? "number" : undefined, title: typeof content === "string" ? content : undefined }, content);
  return html("table", {}, html("thead", {}, html("tr", {}, columns.map(cell("th")))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell("td"))))));
}

/** Gives each name the next of the colours. @type {() => (name: string) => string} */
export function palette() {
  const names = [];
  return (name) => `c${(names.includes(name) ? names.indexOf(name) : names.push(name) - 1) % 6}`;
}

/** An arrowhead with its tip at a point, coming from another. */
export function arrowhead(tip, from) {
  const degrees = (Math.atan2(tip.y - from.y, tip.x - from.x) * 180) / Math.PI;
  return svg("path", { class: "head", d: "M0 0L-7 3.2V-3.2Z",
    transform: `translate(${tip.x} ${tip.y}) rotate(${degrees})` });
}

/** The point at some distance from one towards another. */
export function towards(from, to, distance) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  return { x: from.x + ((to.x - from.x) * distance) / length, y: from.y + ((to.y - from.y) * distance) / length };
}
