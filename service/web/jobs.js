// The list of jobs: what each was, and running it again or deleting it.

import { jobPath, request, requestJson } from "./api.js";
import { button, byId, element, reporting } from "./dom.js";
import { changeAndRerun } from "./form/reuse.js";
import { forgetJob } from "./result/job.js";
import { jobWords } from "./words.js";

const PAGE = 20;
const MOST = 1000;

let wanted = PAGE;
let requests = 0;
let timer;
let rows = new Map();

function confirmed(title) {
  const dialog = byId("delete-dialog");
  byId("delete-name").textContent = title;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => { dialog.onclose = () => resolve(dialog.returnValue === "delete"); });
}

async function remove(id, title) {
  if (!(await confirmed(title))) return;
  await request(jobPath(id), { method: "DELETE" }).catch((error) => {
    if (error.status !== 404) throw error;
  });
  forgetJob(id);
  byId("jobs-title").focus({ preventScroll: true });
  await listJobs();
}

function newRow(job) {
  const { title, details } = jobWords(job);
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return element("li", {},
    element("div", {},
      element("a", { href: `#job=${job.id}` }, title),
      element("p", { className: "note" }, details || "From an earlier release. Open it to see what it holds."),
      element("p", { className: "note" }, element("span"), [job.owner, when].filter(Boolean).join(" · "))),
    element("div", { className: "actions" },
      button("Change and rerun", reporting(() => changeAndRerun(job))),
      button("Delete", reporting(() => remove(job.id, title)))));
}

function row(job) {
  const item = rows.get(job.id) ?? newRow(job);
  const { done, total } = job.progress;
  Object.assign(item.querySelector("span"), {
    className: `badge ${job.status}`,
    textContent: job.status === "running" ? `running, ${done} of ${total}` : job.status,
  });
  return item;
}

/** Rows that stay are not moved, so that they keep the focus. */
function show(jobs) {
  const list = byId("history");
  rows = new Map(jobs.map((job) => [job.id, row(job)]));
  const items = rows.size ? [...rows.values()]
    : [element("li", { className: "muted" }, "No jobs yet. Run a preset or a scenario of your own.")];
  for (const old of [...list.children]) if (!items.includes(old)) old.remove();
  items.forEach((item, index) => list.children[index] === item || list.insertBefore(item, list.children[index] ?? null));
}

export async function listJobs() {
  const mine = ++requests;
  const jobs = [];
  let page;
  do {
    const limit = Math.min(wanted - jobs.length, MOST);
    page = await requestJson(`jobs?limit=${limit}${page ? `&cursor=${page.next_cursor}` : ""}`);
    jobs.push(...page.jobs);
  } while (page.next_cursor && jobs.length < wanted);
  if (mine !== requests) return;
  show(jobs);
  byId("job-count").textContent = page.total || "";
  byId("older").hidden = !page.next_cursor;
  byId("older").onclick = reporting(() => {
    wanted += PAGE;
    return listJobs();
  });
  clearTimeout(timer);
  if (jobs.some((job) => !job.finished_at)) refreshSoon();
}

function refreshSoon() {
  timer = setTimeout(() => {
    if (byId("jobs").hidden) return;
    if (document.hidden) refreshSoon();
    else listJobs().catch((error) => error.status >= 500 && refreshSoon());
  }, 2000);
}
