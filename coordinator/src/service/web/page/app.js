// Polls the coordinator and shows its jobs. Text from a model only ever goes into `textContent`.

import { draw } from "./plot.js";

const POLL_MILLISECONDS = 500;
const MOST_VALUES_SHOWN = 12;

const $ = (id) => document.getElementById(id);
const chosen = () => location.hash.slice(1);
const jobPath = (tail = "") => `jobs/${encodeURIComponent(chosen())}${tail}`;
const isLive = (job) => ["queued", "running"].includes(job.status);
// A large number keeps its units.
const number = (value) => (value === null ? "–" : String(Math.abs(value) >= 1e8 ? Math.round(value) : Number(value.toPrecision(8))));
const percent = (share) => (share === null ? "–" : share >= 100 ? ">9999%" : `${(100 * share).toFixed(2)}%`);

let shownSolution = "";
let shownList = "";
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

async function call(path, { details = {}, ...options } = {}) {
  // A header holds only ASCII.
  const escape = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const headers = { "x-coppice": JSON.stringify(details).replace(/[^ -~]/g, escape) };
  const token = sessionStorage.getItem("token");
  if (token) headers.authorization = `Bearer ${token}`;
  const response = await fetch(`api/${path}`, { ...options, headers });
  $("login").hidden = response.status !== 401;
  $("main").hidden = response.status === 401;
  if (response.ok) return response;
  throw new Error(response.status === 401 && !token ? "" : await response.text());
}

function showList({ workers, idle_workers: idle, jobs }) {
  $("cluster").textContent = `${workers} worker${workers === 1 ? "" : "s"}, ${workers - idle} busy`;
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
    const cells = [[job.model_name || "Unnamed", ""], [verdict, `status ${job.status}`], [job.job, "quiet"], [number(job.objective), "quiet"]];
    cells.forEach(([textContent, className], at) => Object.assign(link.children[at], { textContent, className }));
    link.setAttribute("aria-current", job.job === chosen());
  });
}

async function showJob(job) {
  $("job").hidden = false;
  $("name").textContent = job.model_name || job.job;
  Object.assign($("status"), { textContent: job.status, className: `status ${job.status}` });
  $("message").textContent = [job.message, job.warning && `Warning: ${job.warning}`].filter(Boolean).join(" ");
  $("message").hidden = !$("message").textContent;
  $("cancel").disabled = !isLive(job);
  const facts = {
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
  if (shownSolution !== `${job.job} ${job.objective}`) {
    const values = Object.entries((await (await call(jobPath("/result"))).json()).solution ?? {});
    const rows = values.slice(0, MOST_VALUES_SHOWN).map(([name, value]) => [name, number(value)]);
    if (values.length > rows.length) rows.push([`… and ${values.length - rows.length} more nonzero`, ""]);
    fill("solution", rows.length || job.objective === null ? rows : [["Every variable is zero"]]);
    shownSolution = `${job.job} ${job.objective}`;
  }
}

async function refresh() {
  try {
    showList(await (await call("jobs")).json());
    if (chosen()) await showJob(await (await call(jobPath())).json());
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
addEventListener("hashchange", refresh);

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
}
