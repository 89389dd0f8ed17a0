// Draws a picture, whose vertices can be dragged.
import { arrowhead, empty, html, palette, show, svg, towards } from "./dom.js";
import { short } from "./format.js";
import { layout } from "./layout.js";

const radius = { start: 8, found: 6, passed: 4.5 }, longestName = 22;

/** bend moves the middle aside, so that edges between the same vertices stay apart. */
function edgeShape(a, b, bend) {
  if (a === b) return [svg("circle", { class: "edge", cx: a.x + 9, cy: a.y - 9, r: 10 + 3 * bend })];
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const middle = { x: (a.x + b.x) / 2 + (bend * 14 * (b.y - a.y)) / length,
    y: (a.y + b.y) / 2 - (bend * 14 * (b.x - a.x)) / length };
  const tip = towards(b, middle, radius[b.role] + 2), end = towards(tip, middle, 5);
  return [svg("path", { class: "edge", d: `M${a.x} ${a.y}Q${middle.x} ${middle.y} ${end.x} ${end.y}` }),
    arrowhead(tip, middle)];
}

/** Puts each name where it covers no other and no vertex. One without such a place shows on hovering. */
function placeNames(vertices, width) {
  const taken = vertices.map((v) => ({ left: v.x - 6, right: v.x + 6, top: v.y - 6, bottom: v.y + 6 }));
  for (const v of vertices.toSorted((a, b) => radius[b.role] - radius[a.role])) {
    const half = 3.3 * short(v.name, longestName).length, gap = radius[v.role] + 4, outward = v.x < width / 2 ? -1 : 1;
    const boxes = [[0, gap + 6], [0, -gap - 6], [outward * (gap + half), 0], [-outward * (gap + half), 0]]
      .map(([dx, dy]) => ({ dx, dy, left: v.x + dx - half, right: v.x + dx + half, top: v.y + dy - 6,
        bottom: v.y + dy + 6 }));
    const free = boxes.find((a) => a.left >= 0 && a.right <= width &&
      !taken.some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
    Object.assign(v, { box: free ?? boxes[0], crowded: !free && v.role !== "start" });
    if (!v.crowded) taken.push(v.box);
  }
}

/** @type {(place: HTMLElement, picture: import("./picture.js").Picture) => void} */
export function draw(place, picture) {
  if (picture.vertices.size === 0) return show(place, empty("Nothing to draw."));
  const vertices = [...picture.vertices.values()], edges = [...picture.edges.values()],
    named = (name) => picture.vertices.get(name);
  const width = Math.max(place.clientWidth, 320), height = Math.max(place.clientHeight - 24, 280), colorOf = palette();
  const ends = edges.map((e) => [vertices.indexOf(named(e.source)), vertices.indexOf(named(e.target))]);
  layout(vertices.length, ends, width, height).forEach((point, i) => Object.assign(vertices[i], point));
  const between = (a, b, list) => list.filter((e) => e.source === a && e.target === b).length;
  const bends = edges.map((e, i) => between(e.source, e.target,
    edges.slice(0, i)) + Math.sign(between(e.target, e.source, edges)));

  let dragged;
  const canvas = svg("svg", {
    viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The answer as a graph",
    pointerup: () => (dragged = undefined),
    pointerleave: () => (dragged = undefined),
    pointermove: (event) => {
      if (!dragged) return;
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM().inverse());
      Object.assign(dragged, { x, y });
      paint();
    },
  });
  function paint() {
    placeNames(vertices, width);
    show(canvas,
      edges.map((e, i) => svg("g", { class: `graph-edge ${colorOf(e.label)}` }, svg("title", {}, e.label),
        edgeShape(named(e.source), named(e.target), bends[i]))),
      vertices.toSorted((a, b) => radius[a.role] - radius[b.role])
        .map((v) => svg("g", { class: `vertex ${v.role}${v.crowded ? " crowded" : ""}`,
        transform: `translate(${v.x} ${v.y})`, pointerdown: () => (dragged = v) },
        svg("title", {}, v.name), svg("circle", { r: radius[v.role] }),
          svg("text", { x: v.box.dx, y: v.box.dy + 4, "text-anchor": "middle" }, short(v.name, longestName)))));
  }
  paint();
  const labels = [...new Set(edges.map((e) => e.label))].filter(Boolean).slice(0, 12);
  show(place, canvas, html("div", { class: "legend" },
    labels.map((label) => html("span", { class: colorOf(label), title: label }, short(label, longestName)))));
}
