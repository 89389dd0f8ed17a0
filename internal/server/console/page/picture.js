// Which vertices and edges show an answer.
import { ask } from "./backend.js";

const maxVertices = 60, maxEdges = 200;

export class Picture {
  /** By name; a role is start, found or passed. @type {Map<string, {name: string, role: string}>} */
  vertices = new Map();
  /** @type {Map<string, {source: string, label: string, target: string}>} */
  edges = new Map();
  partial = false;

  /** Adds all the vertices or, for want of room, none. */
  fits(names) {
    const fresh = new Set(names.filter((name) => !this.vertices.has(name)));
    const fits = this.vertices.size + fresh.size <= maxVertices && this.edges.size < maxEdges;
    if (fits) for (const name of fresh) this.vertices.set(name, { name, role: "passed" });
    this.partial ||= !fits;
    return fits;
  }

  mark(name, role) {
    const vertex = this.vertices.get(name);
    if (vertex && vertex.role !== "start") vertex.role = role;
  }

  addEdge(source, label, target) {
    if (this.fits([source, target])) this.edges.set(JSON.stringify([source, label, target]), { source, label, target });
  }

  /** A walk has vertices and labels by turns. */
  addWalk(walk) {
    if (this.vertices.size > 0 && !this.fits(walk.filter((_, i) => i % 2 === 0))) return;
    this.fits([walk[0]]);
    for (let i = 1; i < walk.length; i += 2) {
      if (walk[i].startsWith("^")) this.addEdge(walk[i + 1], walk[i].slice(1), walk[i - 1]);
      else this.addEdge(walk[i - 1], walk[i], walk[i + 1]);
    }
  }
}

/** An answer that names only vertices is shown with the edges between them. */
async function joinUp(picture, names, signal) {
  for (const name of names) if (picture.fits([name])) picture.mark(name, "found");
  const ends = [...picture.vertices.keys()];
  if (ends.length === 0) return;
  const { rows } = await ask("rpq", { path: "_", from: ends, to: ends, witness: true }, { limit: maxEdges, signal });
  for (const [, , walk] of rows) picture.addWalk(walk);
}

/**
 * @type {(question: {program: string, args: object}, answer: import("./backend.js").Answer, signal: AbortSignal) =>
 * Promise<Picture>}
 */
export async function pictureOf({ program, args }, { rows, truncated }, signal) {
  const picture = new Picture();
  if (program === "rpq") {
    const walks = await ask(program, { ...args, witness: true }, { limit: maxEdges, signal });
    for (const [source, target, walk] of walks.rows) {
      picture.addWalk(walk);
      picture.mark(args.to && !args.from ? source : target, "found");
    }
    picture.partial ||= walks.truncated;
  } else if (program === "query") {
    for (const edge of rows) picture.addEdge(...edge);
    picture.mark("0", "start");
  } else if (program === "reach" || program === "route") {
    const [[, walk, stops = []]] = rows;
    if (walk.length > 0) picture.addWalk(walk.flatMap((name) => ["", name]).slice(1));
    for (const stop of stops) picture.mark(stop.vertex, "found");
  } else {
    await joinUp(picture, rows.flatMap((row) => (program === "match" ? row : row[0])).filter((cell) =>
      typeof cell === "string"), signal);
  }
  for (const end of [args.from, args.to]) picture.mark(end, "start");
  picture.partial ||= truncated;
  return picture;
}
