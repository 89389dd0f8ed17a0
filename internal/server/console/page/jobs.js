// The page of jobs, with charts of the supersteps of one.
import { get } from "./backend.js";
import { badge, byId, empty, html, palette, show, svg, table } from "./dom.js";
import { bytes, compact, counted, duration, number, short } from "./format.js";

/**
 * @typedef {{phase: string, supersteps: number, seconds: number, active: number, messages: number,
 *   reported?: Record<string, number | string>}} Point
 */

const measures = [["active", "Active vertices or partitions", compact], ["messages", "Messages", compact],
  ["seconds", "Time", duration]];

const precise = (n) => String(Number(n.toPrecision(3)));

/** The charts of the numbers that the program has reported. One that is not finite is a string, and has no bar. */
function reportedCharts(points, colorOf, width) {
  const latest = new Map(points.flatMap((p) => Object.entries(p.reported ?? {})));
  latest.delete("converged");
  return [...latest.keys()].sort().flatMap((name) =>
    chart(points, (p) => p.reported?.[name], `${name}: ${latest.get(name)}`, precise, colorOf, width));
}

/** The charts of the engine's own measures, as means over the supersteps of a point. */
function measureCharts(points, colorOf, width) {
  return measures.flatMap(([measure, title, spell]) =>
    chart(points, (p) => p[measure] / p.supersteps, title, spell, colorOf, width));
}

/** A bar is as wide as its supersteps, and reaches from zero to their value. */
function chart(points, valueOf, title, spell, colorOf, width) {
  const left = 58, top = 8, height = 104, total = points.reduce((sum, p) => sum + p.supersteps, 0);
  const values = points.map(valueOf).filter(Number.isFinite), least = Math.min(0, ...values),
    range = Math.max(0, ...values) - least || 1, unit = (width - left - 8) / Math.max(total, 12);
  const yOf = (value) => top + height * (1 - (value - least) / range);
  const grid = (spell === compact && range < 10 ? [0, 1] : [0, 0.5, 1]).flatMap((share) => {
    const value = least + range * share, y = yOf(value);
    return [svg("line", { x1: left, x2: width, y1: y, y2: y }),
      svg("text", { x: left - 8, y: y + 4, "text-anchor": "end" }, value ? spell(value) : "0")];
  });
  let step = 0;
  const bars = points.flatMap((p) => {
    const value = valueOf(p), wide = p.supersteps * unit, first = step;
    step += p.supersteps;
    if (!Number.isFinite(value)) return [];
    const tall = Math.max(Math.abs(yOf(value) - yOf(0)), 1);
    return svg("rect", { class: colorOf(p.phase), x: left + first * unit, y: value < 0 ? yOf(0) : yOf(0) - tall,
      width: wide > 5 ? wide * 0.82 : wide, height: tall },
      svg("title", {}, `${p.phase}, superstep ${first}: ${spell(value)}`));
  });
  const every = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(Math.max(total / 12, 1))))
    .find((n) => total / n <= 12);
  const ticks = Array.from({ length: Math.ceil(total / every) }, (_, i) =>
    svg("text", { x: left + (i * every + 0.41) * unit, y: top + height + 15, "text-anchor": "middle" },
      compact(i * every)));
  return [html("h3", {}, title), svg("svg", { class: "chart", width, height: top + height + 20, role: "img",
    "aria-label": `${title} by superstep` }, grid, bars, ticks)];
}

/** @type {(points: Point[], colorOf: (phase: string) => string) => HTMLElement} */
function phases(points, colorOf) {
  const rows = [...Map.groupBy(points, (p) => p.phase)].map(([phase, own]) => {
    const sum = (measure) => own.reduce((total, p) => total + p[measure], 0);
    return [html("span", { class: `badge ${colorOf(phase)}` }, phase), number(sum("supersteps")),
      number(sum("messages")), duration(sum("seconds"))];
  });
  return table(["phase", "supersteps", "messages", "time"], rows, (i) => i > 0);
}

/** What a job holds in each process. @type {(job: {memory?: object[], ended?: string}) => HTMLElement[]} */
function accounts({ memory, ended }) {
  if (!memory) return [];
  const rows = memory.map((m) => [m.process, ended ? "–" : bytes(m.bytes), bytes(m.peak_bytes)]);
  return [html("div", { id: "accounts" }, table(["process", "memory of the job", "peak"], rows, (i) => i > 0))];
}

/** What a running job holds in all processes. @type {(job: {memory?: object[], ended?: string}) => string} */
function held({ memory, ended }) {
  return memory && !ended ? ` · ${bytes(memory.reduce((sum, m) => sum + m.bytes, 0))}` : "";
}

const describe = ({ args = {}, graph }) => [
  graph?.path, ...Object.entries(args).filter(([name]) => name !== "budget")
    .map(([name, values]) => `${name}=${short(values.slice(0, 3).join(), 60)}`),
].filter(Boolean).join("  ");

let shown;

/** @type {(id?: string) => Promise<void>} */
export async function refreshJobs(id) {
  const jobs = (await get("jobs")).jobs.reverse().slice(0, 100), job = jobs.find((j) => j.id === id) ?? jobs[0];
  const points = job ? (await get(`jobs/${job.id}/supersteps`)).supersteps : [], width = byId("job").clientWidth - 16;
  // Drawing the same again would end a hover or a selection.
  const state = JSON.stringify([jobs, job?.id, points, width]);
  if (state === shown) return;
  shown = state;
  show(byId("job-list"), !job && empty("No job has run yet."),
    jobs.map((j) => html("a", { href: `#jobs/${j.id}`, "aria-current": j === job ? "true" : undefined },
    html("strong", {}, j.request.program), badge(j.state), html("small", {}, describe(j.request)),
    html("small", {}, new Date(j.submitted).toLocaleTimeString(), held(j)))));
  if (!job) return;
  const colorOf = palette(), supersteps = points.reduce((sum, p) => sum + p.supersteps, 0);
  show(byId("job-title"), `${job.request.program} ${job.id}`,
    html("small", {}, counted(supersteps, "superstep"), job.ended && `, ${counted(job.rows, "row")}`));
  show(byId("job"), job.error && html("p", { class: "failure" }, job.error), points.length
    ? [...measureCharts(points, colorOf, width), ...reportedCharts(points, colorOf, width), phases(points, colorOf)]
    : empty(job.state === "succeeded"
      ? "No supersteps are recorded. A query inside one partition passes no barrier of the cluster."
      : "No superstep has ended."),
    accounts(job));
}
