// The page of workers and partitions.
import { badge, byId, empty, html, show, table } from "./dom.js";
import { bytes, counted, number } from "./format.js";

const showFigures = (figures) =>
  show(byId("figures"), Object.entries(figures).map(([name, value]) =>
    html("div", { class: "card" }, html("strong", {}, value), html("small", {}, name))));

const hostCard = (name, note, content) =>
  html("section", { class: "card" }, html("h2", {}, name, html("small", {}, note)), content);

const percent = (part, whole) => (whole ? `${((100 * part) / whole).toFixed(1)}%` : "–");

function bar(share) {
  const element = html("div", { class: "bar c0" });
  element.style.width = `${100 * share}%`;
  return element;
}

let before;

/** Shows what a server says at /v1/status. @type {(status: object) => void} */
export function showServer({ vertices, edges, version, queries, hosts, partitions }) {
  const now = { time: performance.now(), answered: queries.local + queries.cross + queries.whole };
  showFigures({
    vertices: number(vertices), edges: number(edges), version: number(version),
      "queries answered": number(now.answered),
    "queries a second": before ? number((1000 * Math.max(now.answered - before.answered, 0)) / (now.time - before.time))
      : "–",
    "cross-partition share": percent(queries.cross, queries.cross + queries.local),
  });
  before = now;
  const busiest = Math.max(1, ...partitions.map((p) => p.load));
  show(byId("hosts"), hosts.map((name, host) => {
    const own = partitions.filter((p) => p.host === host);
    const rows = own.map((p) => [
      badge(p.kind), p.set ? `${p.set}.${p.part}` : "", number(p.vertices),
        percent(p.cross_edges, p.cross_edges + p.inner_edges), number(p.queries), bar(p.load / busiest),
    ]);
    const content = own.length ? table(["kind", "set.part", "vertices", "cut edges", "queries", "load"], rows,
      (i) => i > 1 && i < 5) : empty("Every query runs on the whole graph.");
    return hostCard(name, own.length > 0 &&
      `${counted(own.length, "partition")}, ${bytes(own.reduce((sum, p) => sum + p.bytes, 0))}`, content);
  }));
}

/** Shows what a master says at /v1/workers. @type {(workers: object[]) => void} */
export function showWorkers(workers) {
  const total = (of) => workers.reduce((sum, w) => sum + of(w), 0);
  showFigures({
    workers: number(workers.length), threads: number(total((w) => w.threads)),
      "memory budget": bytes(total((w) => w.memory_bytes)),
    "partitions running": number(total((w) => w.partitions?.length ?? 0)),
  });
  show(byId("hosts"), workers.length === 0 && empty("No worker has joined."),
    workers.map((w) => hostCard(w.name, w.draining ? "draining" : "ready",
    table(["address", "threads", "memory", "partitions"],
      [[w.http, number(w.threads), bytes(w.memory_bytes), w.partitions?.join(", ") ?? "idle"]]))));
}
