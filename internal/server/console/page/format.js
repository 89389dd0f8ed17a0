// How numbers and names are shown.

/** @type {(n: number) => string} */
export const number = (n) => Math.round(n).toLocaleString("en");

/** @type {(n: number) => string} */
export const compact = (n) => n.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @type {(n: number, one: string, many?: string) => string} */
export const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

function scaled(value, base, units) {
  let i = 0;
  for (; value >= 999.5 && i < units.length - 1; i++) value /= base;
  return `${Number(value.toPrecision(3))} ${units[i]}`;
}

/** @type {(seconds: number) => string} */
export const duration = (seconds) => scaled(seconds * 1e6, 1000, ["µs", "ms", "s"]);

/** @type {(n: number) => string} */
export const bytes = (n) => scaled(n, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]);

/** Keeps the end of an IRI, and the start of all else. @type {(name: string, most: number) => string} */
export function short(name, most) {
  const letters = [...name.replace(/^<.*[/#](.+)>$/, "$1")];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}

/** Spells a label or a vertex for a query. @type {(name: string) => string} */
export function quote(name) {
  const keyword =
    /^(in|U|if|then|else|select|where|let|letrec|sfun|and|isempty|main|closest|to|via|union|limit|offset|true|false)$/i;
  if ((/^[A-Za-z]\w*$/.test(name) && !keyword.test(name)) || /^<[^\s<>"]+:[^\s<>"]*>$/.test(name)) return name;
  return `"${name.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`;
}
