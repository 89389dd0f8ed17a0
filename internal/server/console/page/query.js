// The page on which a query is typed and answered.
import { drawAutomaton } from "./automaton.js";
import { ask, role } from "./backend.js";
import { byId, empty, html, show, table } from "./dom.js";
import { draw } from "./drawing.js";
import { counted, duration } from "./format.js";
import { findExamples, languages } from "./languages.js";
import { pictureOf } from "./picture.js";

const maxRows = 1000, fields = ["from", "to", "root"];
const text = byId("text"), drafts = {};
let language = "rpq", examples = [], running, checking, pause;

function choose(name) {
  drafts[language] = text.value;
  language = name;
  text.value = drafts[name] ?? "";
  show(byId("languages"), Object.keys(languages).map((other) =>
    html("button", { type: "button", role: "radio", "aria-checked": other === name, value: other,
      click: () => choose(other) }, other)));
  show(byId("syntax"), languages[name].syntax);
  for (const field of fields) {
    byId(field).parentElement.hidden = !languages[name].fields.includes(field);
    if (field !== "root") byId(field)
      .placeholder = name === "rpq" || (name === "route" && field === "to") ? "any vertex" : "a vertex";
  }
  show(byId("examples"), examples.filter((e) => e.language === name).map((e) =>
    html("button", { type: "button", title: e.text, click: () => take(e) }, e.text)));
  checking?.abort();
  showProblem();
}

function take(example) {
  text.value = example.text;
  for (const field of fields) byId(field).value = example[field] ?? "";
  return run();
}

/** Marks the place that a message begins with, as LINE:COLUMN. */
function showProblem(message = "") {
  const [, line, column] = message.match(/^(\d+):(\d+): /) ?? [], letters = [...text.value, " "];
  byId("problem").hidden = !message;
  text.setAttribute("aria-invalid", Boolean(line));
  show(byId("problem"), line ? message.split("\n")[0] : message);
  if (!line) return show(byId("mirror"), letters.join(""));
  const at = text.value.split("\n").slice(0, line - 1).reduce((sum, above) => sum + [...above].length + 1, column - 1);
  const [word] = letters.slice(at).join("").match(/^[\p{L}\p{N}_]+|^[^\n]|^/u);
  show(byId("mirror"), letters.slice(0, at).join(""), html("mark", {}, word),
    letters.slice(at + [...word].length).join(""));
}

function read() {
  const { text: name, fields, fixed } = languages[language];
  const args = { ...fixed, ...Object.fromEntries(fields.map((field) => [field, byId(field).value]).filter(([, value]) =>
    value !== "")) };
  if (name) return { program: language, args: { ...args, [name]: text.value } };
  const [program, ...pairs] = text.value.trim().split(/\s+/);
  if (!program) throw new Error("Name a program, such as pagerank.");
  return { program, args: { ...args,
    ...Object.fromEntries(pairs.map((pair) => pair.match(/^([^=]*)=?(.*)$/).slice(1))) } };
}

async function explain({ program, args }, signal) {
  const plan = program in languages ? (await ask(program, { ...args, explain: true }, { signal })).plan : "";
  const sections = plan.split(/^(?=\S)/m).filter(Boolean).map((section) => section.trimEnd().split(/\n {0,2}/));
  const isAutomaton = ([title]) => /^(automaton|steps)/.test(title);
  const automaton = drawAutomaton(sections.find(isAutomaton)?.slice(1) ?? []);
  byId("automaton-card").hidden = !automaton;
  show(byId("automaton"), automaton);
  show(byId("automaton-note"), sections.find(isAutomaton)?.[0].split(", ")[1]);
  show(byId("plan"), sections.filter((section) => !automaton || !isAutomaton(section))
    .map(([title, ...lines]) => [html("h3", {}, title), ...lines.slice(0, 200).map((line) => html("pre", {}, line))]),
      !plan && empty("A program has no plan."));
}

/** On a master a check would be a job, so there it waits for Run. */
function checkSoon() {
  showProblem();
  clearTimeout(pause);
  checking?.abort();
  if (role !== "serve" || language === "run" || !text.value.trim()) return;
  const { signal } = (checking = new AbortController());
  pause = setTimeout(() => explain(read(),
    signal).catch((error) => /^\d+:\d+: /.test(error.message) && !signal.aborted && showProblem(error.message)), 350);
}

function showAnswer(answer) {
  const { rows, columns, truncated, seconds, scope, warnings = [], job } = answer;
  const spell = (cell) => (cell === null ? "" : Array.isArray(cell) ? cell.map(spell).join(" → ") : cell.category
    ? `${cell.category} ${cell.vertex}` : String(cell));
  const title = { local: "Answered in one partition", cross: "Answered across partitions" }[scope];
  show(byId("outcome"), truncated && "first ", counted(rows.length, "row"), " · ",
    html("a", { href: `#jobs/${job}`, class: "c0", title }, duration(seconds)));
  show(byId("warnings"), warnings.map((warning) => html("p", {}, warning)));
  show(byId("table"), rows.length ? table(columns, rows.map((row) => row.map(spell))) : empty("Nothing matches."));
}

function clear(message) {
  for (const id of ["outcome", "warnings", "drawn"]) show(byId(id));
  for (const id of ["table", "drawing", "plan"]) show(byId(id), empty(message));
  byId("automaton-card").hidden = true;
}

async function run() {
  running?.abort();
  checking?.abort();
  const own = (running = new AbortController()), { signal } = own;
  byId("stop").hidden = false;
  showProblem();
  clear("Running…");
  try {
    const question = read();
    await explain(question, signal);
    const answer = await ask(question.program, question.args, { limit: maxRows, signal, recorded: true });
    showAnswer(answer);
    const picture = await pictureOf(question, answer, signal);
    draw(byId("drawing"), picture);
    show(byId("drawn"),
      picture.partial && "a part: ",
      `${counted(picture.vertices.size, "vertex", "vertices")}, ${counted(picture.edges.size, "edge")}`);
  } catch (error) {
    if (running !== own) return;
    for (const waiting of document.querySelectorAll(".answer .empty")) if (waiting.textContent === "Running…")
      show(waiting, signal.aborted ? "Stopped." : "No answer.");
    if (!signal.aborted) showProblem(error.message);
  } finally {
    if (running === own) byId("stop").hidden = true;
  }
}

async function offerExamples() {
  try {
    examples = await findExamples();
    choose(language);
    const first = examples.find((e) => e.language === language);
    if (first && !text.value && !running) await take(first);
  } catch (error) {
    showProblem(error.message);
  }
}

/** @type {() => void} */
export function startQueryPage() {
  choose(language);
  clear("Run a query, or try an example.");
  byId("ask").addEventListener("submit", (event) => { event.preventDefault(); run(); });
  byId("stop").addEventListener("click", () => running.abort());
  text.addEventListener("input", checkSoon);
  text.addEventListener("beforeinput", (event) => {
    if (event.inputType === "insertLineBreak" && languages[language].text !== "query")
      { event.preventDefault(); run(); }
  });
  byId("ask").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) { event.preventDefault(); run(); }
  });
  byId("graph-field").hidden = role === "serve";
  byId("graph").addEventListener("change", offerExamples);
  if (role === "serve") offerExamples();
}
