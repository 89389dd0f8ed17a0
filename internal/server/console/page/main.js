// Shows the page that the address names, and keeps it up to date.
import { get, role } from "./backend.js";
import { showServer, showWorkers } from "./cluster.js";
import { byId, show } from "./dom.js";
import { counted } from "./format.js";
import { refreshJobs } from "./jobs.js";
import { startQueryPage } from "./query.js";

const pages = ["query", "cluster", "jobs"];

function address() {
  const [page, id] = location.hash.slice(1).split("/");
  return { page: pages.includes(page) ? page : pages[0], id };
}

async function summarize() {
  if (role === "master") {
    const { workers } = await get("workers");
    showWorkers(workers);
    return `master · ${counted(workers.length, "worker")}`;
  }
  const status = await get("status");
  showServer(status);
  if (!status.ready) throw new Error(`${status.graph} is being loaded`);
  return `${status.graph} · ${counted(status.vertices, "vertex", "vertices")} · ${counted(status.edges, "edge")}`;
}

async function refresh() {
  const { page, id } = address();
  try {
    show(byId("summary"), await summarize());
    byId("summary").className = "";
    if (page === "jobs") await refreshJobs(id);
  } catch (error) {
    show(byId("summary"), error instanceof TypeError ? "No connection" : error.message);
    byId("summary").className = "down";
  }
}

function turn() {
  for (const page of pages) {
    byId(`page-${page}`).hidden = page !== address().page;
    byId(`tab-${page}`).ariaCurrent = page === address().page ? "page" : null;
  }
  return refresh();
}

addEventListener("hashchange", turn);
startQueryPage();
for (await turn(); ; ) {
  await new Promise((resolve) => setTimeout(resolve, address().page === "jobs" ? 400 : 1000));
  if (!document.hidden) await refresh();
}
