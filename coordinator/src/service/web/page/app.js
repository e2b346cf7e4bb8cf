// Polls the coordinator and shows its jobs. Text from a model only ever goes into `textContent`.

import { request } from "./api.js";
import { draw } from "./plot.js";

const POLL_MILLISECONDS = 500;

const $ = (id) => document.getElementById(id);
const chosen = () => location.hash.slice(1);
const jobPath = (tail = "") => `jobs/${encodeURIComponent(chosen())}${tail}`;
const title = (job) => job.file_name || job.model_name || "Unnamed";
const isLive = (job) => ["queued", "running"].includes(job.status);
// A large number keeps its units.
const number = (value) => (value === null ? "–" : String(Math.abs(value) >= 1e8 ? Math.round(value) : Number(value.toPrecision(8))));
const percent = (share) => (share === null ? "–" : share >= 100 ? ">9999%" : `${(100 * share).toFixed(2)}%`);

let shownSolution = "";
let shownList = "";
let explainedJob = "";
let isOutOfTouch = false;

function element(tag, content, className = "") {
  const made = document.createElement(tag);
  made.append(...[content].flat());
  made.className = className;
  return made;
}

function fill(id, rows) {
  const shown = rows.length ? rows : [["None"]];
  $(id).replaceChildren(...shown.map((cells) => element("tr", cells.map((cell) => element("td", cell)))));
}

function complain(text) {
  $("error").textContent = text;
  $("error").hidden = !text;
}

function call(path, options = {}) {
  return request(path, options, (wantsToken) => {
    $("login").hidden = !wantsToken;
    $("main").hidden = wantsToken;
  });
}

const ask = async (path, options) => (await call(path, options)).json();

function showList({ workers, idle_workers: idle, user, sees_others: seesOthers, jobs }) {
  $("cluster").textContent = `${workers} worker${workers === 1 ? "" : "s"}, ${workers - idle} busy${user && ` · ${user}`}`;
  $("owner-filter").hidden = !seesOthers;
  $("no-jobs").hidden = jobs.length > 0;
  if (!chosen() && jobs.length) history.replaceState(null, "", `#${jobs[0].job}`);
  // Rebuilding the links would lose a click or the focus, so only their text follows the jobs.
  const names = jobs.map((job) => job.job).join();
  if (names !== shownList) {
    const link = (job) => Object.assign(element("a", [0, 1, 2, 3].map(() => element("span", ""))), { href: `#${job.job}` });
    $("jobs").replaceChildren(...jobs.map((job) => element("li", link(job))));
    shownList = names;
  }
  $("jobs").querySelectorAll("a").forEach((link, place) => {
    const job = jobs[place];
    const verdict = job.warning ? `${job.status} (warning)` : job.status;
    const cells = [[title(job), ""], [verdict, `status ${job.status}`], [[job.job, seesOthers && job.owner].filter(Boolean).join(" · "), "quiet"], [number(job.objective), "quiet"]];
    cells.forEach(([textContent, className], at) => Object.assign(link.children[at], { textContent, className }));
    link.setAttribute("aria-current", job.job === chosen());
  });
}

async function showJob(job) {
  $("job").hidden = false;
  $("name").textContent = title(job);
  Object.assign($("status"), { textContent: job.status, className: `status ${job.status}` });
  $("message").textContent = [job.message, job.warning && `Warning: ${job.warning}`].filter(Boolean).join(" ");
  $("message").hidden = !$("message").textContent;
  $("cancel").disabled = !isLive(job);
  $("explain").hidden = job.status !== "infeasible";
  $("explanation").hidden = explainedJob !== job.job;
  const facts = {
    ...(job.owner && { Owner: job.owner }),
    Incumbent: number(job.objective),
    Bound: number(job.bound),
    Gap: percent(job.gap),
    Nodes: job.nodes.toLocaleString("en"),
    Time: `${job.seconds.toFixed(1)} s`,
    Structures: job.structures.join(", ") || "none",
  };
  $("facts").replaceChildren(...Object.entries(facts).map(([name, value]) => element("div", [element("dt", name), element("dd", value)])));
  draw($("plot"), job.history);
  fill("workers", job.workers.map((worker) => [worker.id, `${worker.nodes.toLocaleString("en")} nodes`, `${Math.round(100 * worker.busy)}% busy`]));
  fill("cuts", Object.entries(job.cuts).map(([family, count]) => [family, count.toLocaleString("en")]));
  await showSolution(job);
}

async function showSolution(job) {
  const search = $("search").value;
  const wanted = JSON.stringify([job.job, job.objective, search]);
  if (shownSolution === wanted) return;
  const { values, matches } = await ask(jobPath("/solution"), { details: { search } });
  // A slower answer to an earlier search must not replace this one's.
  if (search !== $("search").value) return;
  const rows = values.map(([name, value]) => [name, number(value)]);
  if (matches > rows.length) rows.push([`… and ${matches - rows.length} more nonzero`, ""]);
  fill("solution", rows.length || job.objective === null ? rows : [[search ? "No nonzero variable matches" : "Every variable is zero"]]);
  shownSolution = wanted;
}

async function explain() {
  const job = chosen();
  Object.assign($("explain"), { disabled: true, textContent: "Explaining…" });
  const restore = () => Object.assign($("explain"), { disabled: false, textContent: "Explain" });
  const { status, irreducible, members, warning } = await ask(jobPath("/explanation"), { method: "POST" }).finally(restore);
  const verdicts = {
    infeasible: `These cannot hold together. ${irreducible ? "Without any one of them, the rest can." : "Some may not be needed: a solve reached its time limit."}`,
    feasible: "The model itself has solutions. The job's cutoff or its forbidden assignments rule them out.",
    unknown: "A solve reached its time limit, so nothing can be said.",
  };
  $("verdict").textContent = [verdicts[status], warning && `Warning: ${warning}`].filter(Boolean).join(" ");
  fill("conflict", members.map(([kind, name, statement]) => [`${kind} ${name}`, statement]));
  $("conflict").hidden = !members.length;
  explainedJob = job;
}

async function refresh() {
  try {
    showList(await ask("jobs", { details: { owner: $("owner").value.trim(), status: $("state").value } }));
    if (chosen()) await showJob(await ask(jobPath()));
    if (isOutOfTouch) complain("");
    isOutOfTouch = false;
  } catch (error) {
    complain(error instanceof TypeError ? "The coordinator does not answer." : error.message);
    isOutOfTouch = true;
  }
}

function on(id, event, action) {
  $(id).addEventListener(event, async (happening) => {
    happening.preventDefault();
    complain("");
    await action().catch((error) => complain(error.message));
    await refresh();
  });
}

on("login", "submit", async () => sessionStorage.setItem("token", $("token").value.trim()));
on("cancel", "click", () => call(jobPath("/cancel"), { method: "POST" }));
on("upload", "submit", async () => {
  const [body] = $("file").files;
  const details = { name: body.name, settings: $("settings").value };
  $("submit").disabled = true;
  const answer = await call("jobs", { method: "POST", body, details }).finally(() => ($("submit").disabled = false));
  location.hash = (await answer.json()).job;
});
on("download", "click", async () => {
  const href = URL.createObjectURL(await (await call(jobPath("/result"))).blob());
  Object.assign(element("a", ""), { href, download: `${chosen()}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});
on("explain", "click", explain);
for (const id of ["owner", "state", "search"]) $(id).addEventListener("input", refresh);
addEventListener("hashchange", refresh);

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
}
