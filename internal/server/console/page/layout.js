// Places a small graph so that distances on the page are like those along its edges.

/**
 * Hops between all pairs, by Floyd and Warshall (1962), in O(count^3). Vertices that no walk joins are as far apart
 * as any.
 */
function hopsBetween(count, edges) {
  const hops = Array.from({ length: count },
    (_, i) => Array.from({ length: count }, (_, j) => (i === j ? 0 : Infinity)));
  const degrees = new Array(count).fill(0);
  for (const edge of edges) for (const end of edge) degrees[end]++;
  // The spokes of a hub need more room.
  for (const [a, b] of edges) if (a !== b) hops[a][b] = hops[b][a] = 1 + Math.sqrt(Math.max(degrees[a], degrees[b]))
    / 5;
  for (const [k, via] of hops.entries()) for (const row of hops) for (let j = 0; j < count; j++)
    row[j] = Math.min(row[j], row[k] + via[j]);
  const widest = Math.max(2, ...hops.flat().filter(Number.isFinite));
  return hops.map((row) => row.map((d) => Math.min(d, widest)));
}

/** Turns the points so that they spread most from left to right. */
function level(points) {
  const mean = (of) => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const x = mean((p) => p.x), y = mean((p) => p.y);
  const angle = Math.atan2(2 * mean((p) => (p.x - x) * (p.y - y)), mean((p) => (p.x - x) ** 2 - (p.y - y) ** 2)) / 2;
  return points.map((p) => ({ x: p.x * Math.cos(angle) + p.y * Math.sin(angle),
    y: p.y * Math.cos(angle) - p.x * Math.sin(angle) }));
}

/**
 * Stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2019): it moves one pair at a time,
 * with a shrinking step, in O(count^2) a round. It starts from a spiral, so the same graph always looks alike.
 * @type {(count: number, edges: number[][], width: number, height: number) => {x: number, y: number}[]}
 */
export function layout(count, edges, width, height) {
  const hops = hopsBetween(count, edges), rounds = 80;
  let points = hops.map((_, i) => ({ x: Math.sqrt(i) * Math.cos(2.4 * i), y: Math.sqrt(i) * Math.sin(2.4 * i) }));
  const pairs = hops.flatMap((row, i) =>
    row.slice(0, i).map((distance, j) => ({ a: points[i], b: points[j], distance })));
  const firstStep = Math.max(1, ...pairs.map((pair) => pair.distance)) ** 2;
  for (let round = 0, seed = 1; round < rounds; round++) {
    const step = firstStep * (0.02 / firstStep) ** (round / rounds);
    for (let i = pairs.length - 1; i >= 0; i--) {
      const j = (seed = (seed * 48271) % 2147483647) % (i + 1);
      [pairs[i], pairs[j]] = [pairs[j], pairs[i]];
      const { a, b, distance } = pairs[i], dx = a.x - b.x, dy = a.y - b.y, actual = Math.hypot(dx, dy) || 1e-6;
      const move = (Math.min(step / distance ** 2, 1) * (actual - distance)) / actual / 2;
      [a.x, a.y, b.x, b.y] = [a.x - move * dx, a.y - move * dy, b.x + move * dx, b.y + move * dy];
    }
  }
  points = level(points);
  const longestEdge = 130;
  for (const [axis, room, margin] of [["x", width, 70], ["y", height, 28]]) {
    const low = Math.min(...points.map((p) => p[axis])), high = Math.max(...points.map((p) => p[axis]));
    const scale = Math.min((room - 2 * margin) / (high - low || 1), longestEdge);
    for (const p of points) p[axis] = room / 2 + (p[axis] - (low + high) / 2) * scale;
  }
  return points;
}
