// A server answers at once, and a master by a job. Both look the same from here.
import { byId } from "./dom.js";

/**
 * @typedef {{rows?: any[][], columns?: string[], plan?: string, truncated?: boolean, warnings?: string[],
 *   seconds?: number, scope?: string, job?: string}} Answer
 */

/** @type {"serve" | "master"} */
export const role = await (await fetch("role")).json();

let login;

function askForToken() {
  login ??= new Promise((resolve) => {
    byId("login").addEventListener("close", () => {
      sessionStorage.setItem("token", byId("token").value.replace(/[^!-~]/g, ""));
      login = undefined;
      resolve();
    }, { once: true });
    byId("login").showModal();
  });
  return login;
}

async function send(route, options = {}) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const response = await fetch(`../v1/${route}`,
      { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
    if (response.ok) return response;
    if (response.status !== 401) throw new Error((await response.json().catch(() =>
      ({}))).error ?? response.statusText);
    if (token === sessionStorage.getItem("token")) await askForToken();
  }
}

/** @type {(route: string, signal?: AbortSignal) => Promise<any>} */
export const get = async (route, signal) => (await send(route, { signal })).json();

const post = async (route, body, signal) => (await send(route, { method: "POST", body: JSON.stringify(body), signal }))
  .json();

async function askServer(program, args, { limit, signal, recorded }) {
  if (program === "info") return get("info", signal);
  const route = ["rpq", "match", "query", "reach", "route"].includes(program) ? program
    : `run/${encodeURIComponent(program)}`;
  const ask = (limit) => post(route, { ...args, limit, details: recorded }, signal);
  // The server may allow fewer rows.
  const answer = await ask(limit).catch((error) =>
    (error.message.startsWith("limit must") ? ask() : Promise.reject(error)));
  return { ...answer, ...answer.details };
}

async function askMaster(program, args, { limit = 1000, signal, recorded }) {
  const path = byId("graph").value.trim();
  if (!path) throw new Error("Name a graph that the workers can read.");
  const lists = Object.fromEntries(Object.entries(args).map(([name, value]) => [name, [value].flat().map(String)]));
  let job = await post("jobs", { program, args: lists, graph: { path }, format: "jsonl", limit: limit + 1 });
  try {
    while (!job.ended) job = await get(`jobs/${job.id}?wait=10s`, signal);
    const text = await (await send(`jobs/${job.id}/results`, { signal })).text();
    if (args.explain) return { plan: text };
    const objects = text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
    return {
      rows: objects.slice(0, limit).map(Object.values), columns: Object.keys(objects[0] ?? {}),
        truncated: objects.length > limit,
      warnings: job.warnings, seconds: job.stats.compute_seconds, job: job.id,
    };
  } finally {
    // This also cancels a job that is still running.
    if (!recorded || !job.ended) send(`jobs/${job.id}/results`, { method: "DELETE" }).catch(() => {});
  }
}

/**
 * @type {(program: string, args: object, options: {limit?: number, signal?: AbortSignal, recorded?: boolean}) =>
 * Promise<Answer>}
 */
export const ask = role === "serve" ? askServer : askMaster;
