// What the form needs to know of each language, and examples made of the graph's own labels.
import { ask } from "./backend.js";
import { quote } from "./format.js";

/** @type {Record<string, {text?: string, fields: string[], fixed?: object, syntax: string}>} */
export const languages = {
  rpq: { text: "path", fields: ["from", "to"],
    syntax: "Pairs joined by a path:  a/b then,  a|b either,  ^a backwards,  a* a+ a? a{1,3} repeated,  _ any edge" },
  match: { text: "query", fields: [],
    syntax: "Several paths at once, in SPARQL:  SELECT ?x ?z { ?x a/b ?y . ?y c+ ?z }" },
  query: { text: "query", fields: ["root"], syntax: "A new graph:  select {label: $x} where {path: $x} in $db" },
  reach: { text: "path", fields: ["from", "to"], fixed: { witness: true },
    syntax: "Is there a walk whose inner vertices have labels that spell the path?" },
  route: { text: "path", fields: ["from", "to"],
    syntax: "The cheapest walk through kinds of vertices:  A/B in order,  A & B in any order,  A|B either" },
  run: { fields: ["from"],
    syntax: "A program, then its parameters:  neighbors hops=2,  rwr steps=10 seed=7,  pagerank,  wcc" },
};

/** @typedef {{language: string, text: string, from?: string, to?: string, root?: string}} Example */

/** @type {(signal?: AbortSignal) => Promise<Example[]>} */
export async function findExamples(signal) {
  const { rows } = await ask("info", {}, { signal });
  const commonest = (prefix) => rows.filter(([item, count]) => item.startsWith(prefix) && count > 0)
    .sort((a, b) => b[1] - a[1]).slice(0, 3).map(([item]) => quote(item.slice(prefix.length)));
  const labels = commonest("edges labelled "), [a = "_"] = labels, kinds = commonest("vertices labelled ");
  const walkOf = async (path) => (await ask("rpq", { path, witness: true }, { limit: 1, signal })).rows[0]?.[2];
  const walk = (await walkOf(`${a}/_`)) ?? (await walkOf(a));
  if (!walk) return [];
  const [from, , middle, label = walk[1], to = middle] = walk, b = label === "" ? "_" : quote(label);
  const either = [...new Set([a, b, ...labels])].slice(0, 3).join("|");
  return [
    { language: "rpq", text: walk.length > 3 ? `${a}/${b}` : a, from },
    { language: "rpq", text: `${a}/^${a}`, from },
    { language: "rpq", text: `(${either}){1,3}`, from },
    { language: "rpq", text: `${b}+`, to },
    { language: "match", text: `SELECT * { ?x ${a} ?y . ?y ${walk.length > 3 ? b : `^${a}`} ?z } LIMIT 30` },
    { language: "match",
      text: `SELECT ?label ?to { ${
        /^["<]/.test(from) && from.length > 2 && /[">]$/.test(from) ? from : quote(from)
      } ?label ?to }` },
    { language: "query", text: `select {found: {$l: {}}} where {${a}: {$l: $x}} in $db`, root: from },
    { language: "reach", text: "_*", from, to },
    ...kinds.slice(0, 1).map((kind) => ({ language: "reach", text: `${kind}*`, from, to })),
    ...kinds.map((_, i) => ({ language: "route", text: kinds.slice(0, i + 1).join(" & "), from })),
    { language: "run", text: "neighbors hops=2", from },
    { language: "run", text: "rwr steps=12 direction=both", from },
    { language: "run", text: "pagerank" },
  ];
}
