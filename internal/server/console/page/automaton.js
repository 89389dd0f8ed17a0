// Draws the automaton of a plan, whose lines are like "1: accept, knows -> 2".
import { arrowhead, svg, towards } from "./dom.js";
import { short } from "./format.js";

const maxStates = 16, maxMoves = 40, radius = 13, spacing = 52;

function parse(lines) {
  return lines.map((line) => {
    const [, name, rest = ""] = line.match(/^(\d+):\s*(?:to )?(.*)$/) ?? [];
    // A comma in quotes or in an IRI separates nothing.
    const items = rest.match(/(?:"(?:\\.|[^"\\])*"|<[^\s<>]*>|[^,])+/g) ?? [];
    const moves = items.map((item) => item.trim().match(/^(.*) -> (\d+)$/)).filter(Boolean)
      .map(([, label, to]) => ({ label, to }));
    return { name, moves, accepts: moves.length < items.length || items.length === 0 };
  });
}

const caption = (label, x, y, anchor) => svg("text", { x, y, class: anchor }, svg("title", {}, label),
  short(label.replace(/<[^\s<>]*[/#]([^\s<>]+)>/g, "$1"), 20));

/**
 * States stand in a column. A move to the next goes straight, a loop and a move back to the left, and any other to
 * the right.
 */
function drawMove(label, from, to) {
  const rows = Math.round((to.y - from.y) / spacing);
  if (rows === 1) {
    const tip = towards(to, from, radius + 1);
    return [svg("path", { class: "edge", d: `M0 ${from.y}V${tip.y - 5}` }), arrowhead(tip, from),
      caption(label, 9, from.y + spacing / 2 + 4, "after")];
  }
  const reach = rows > 0 ? 150 + 22 * rows : -46 + 34 * rows, spread = rows === 0 ? 22 : 0;
  const first = { x: reach, y: from.y - spread }, second = { x: reach, y: to.y + spread };
  const start = towards(from, first, radius), tip = towards(to, second, radius + 1);
  return [
    svg("path",
      { class: "edge", d: `M${start.x} ${start.y}C${first.x} ${first.y} ${second.x} ${second.y} ${tip.x} ${tip.y}` }),
      arrowhead(tip, second),
    caption(label, 0.75 * reach + (rows > 0 ? 8 : -8), (from.y + to.y) / 2 + 4, rows > 0 ? "after" : "before"),
  ];
}

/** Returns nothing for one that is too large to follow. @type {(lines: string[]) => SVGElement | undefined} */
export function drawAutomaton(lines) {
  const states = lines.length <= maxStates ? parse(lines).map((state, i) => ({ ...state, x: 0, y: i * spacing })) : [];
  if (states.length === 0 || states.some((s) => !s.name) || states.flatMap((s) => s.moves).length > maxMoves)
    return undefined;
  const moves = states.flatMap((from) => states.flatMap((to) => {
    const labels = from.moves.filter((move) => move.to === to.name).map((move) => move.label);
    return labels.length ? drawMove(labels.join("|"), from, to) : [];
  }));
  const circles = states.flatMap(({ name, y, accepts }) =>
    [svg("circle", { cy: y, r: radius }), accepts && svg("circle", { cy: y, r: radius - 3 }),
      svg("text", { y: y + 4, class: "state" }, name)]);
  const entry = [svg("path", { class: "edge", d: `M0 ${-radius - 14}v9` }),
    arrowhead({ x: 0, y: -radius - 1 }, { x: 0, y: -spacing })];
  const canvas = svg("svg", { role: "img", "aria-label": lines.join("; ") }, entry, moves, circles);
  // Its size is known only once it is shown.
  new ResizeObserver((_, observer) => {
    const { x, y, width, height } = canvas.getBBox();
    if (width === 0) return;
    for (const [name, value] of Object.entries({ viewBox: `${x - 4} ${y - 2} ${width + 8} ${height + 4}`,
      width: width + 8, height: height + 4 })) canvas.setAttribute(name, value);
    observer.disconnect();
  }).observe(canvas);
  return canvas;
}
