// The open job: its progress, then its result.

import { jobPath, request, requestJson } from "../api.js";
import { byId, reporting, showList } from "../dom.js";
import { hasUnsentEdits } from "../form/draft.js";
import { changeAndRerun, fillForm } from "../form/reuse.js";
import { wasJustSubmitted } from "../form/running.js";
import { describeUnderstood, duration, jobWords } from "../words.js";
import { offerDataset } from "./dataset.js";
import { offerDownloads } from "./downloads.js";
import { offerGains } from "./gains.js";
import { clearPlot, offerPlots } from "./plot.js";

let current = null;

function describe(job) {
  const { done, total } = job.progress;
  const seconds = (new Date(job.finished_at) - new Date(job.started_at)) / 1000;
  return {
    queued: "Queued: waiting for a worker.",
    running: `Running: ${done} of ${total} setups.`,
    succeeded: `Succeeded in ${duration(seconds)}.`,
    failed: `Failed: ${job.error}`,
    cancelled: `Cancelled after ${done} of ${total} setups.`,
  }[job.status];
}

function showState(state, text) {
  byId("state").className = state;
  byId("status").textContent = text;
  byId("running").hidden = !["queued", "running"].includes(state);
}

function showResult(job) {
  const { understood, series, warnings } = job.result;
  const which = ` (first setup${Object.keys(series[0].point).length ? " of the first row" : ""})`;
  byId("understood").textContent = describeUnderstood(understood) + (understood && job.progress.total > 1 ? which : "");
  showList("warnings", warnings);
  byId("result").hidden = false;
  for (const offer of [offerGains, offerPlots, offerDataset, offerDownloads]) offer(job);
}

function show(job) {
  const { title, details } = jobWords(job);
  byId("job-title").textContent = title;
  byId("job-description").textContent = details;
  byId("job-actions").hidden = false;
  showState(job.status, describe(job));
  Object.assign(byId("progress"), { max: job.progress.total, value: job.progress.done });
  byId("cancel").onclick = reporting(() => request(`${jobPath(job.id)}/cancel`, { method: "POST" }));
  byId("change").onclick = reporting(() => changeAndRerun(job));
  if (job.result) showResult(job);
}

function offerLink() {
  const copy = byId("copy-link");
  copy.hidden = !navigator.clipboard;
  copy.textContent = "Copy link";
  copy.onclick = reporting(async () => {
    await navigator.clipboard.writeText(byId("tab-job").href);
    copy.textContent = "Copied";
  });
}

export function forgetJob(id) {
  if (current?.id !== id) return;
  current = null;
  byId("tab-job").hidden = true;
}

/** Show a job until it ends or another is opened. True if it was seen to end. */
export async function openJob(id) {
  if (current?.id === id) return false;
  const mine = current = { id };
  let inForm = wasJustSubmitted(id);
  Object.assign(byId("tab-job"), { href: `#job=${id}`, hidden: false });
  clearPlot();
  offerLink();
  for (const part of ["job-actions", "result"]) byId(part).hidden = true;
  byId("job-title").textContent = "Result";
  byId("job-description").textContent = "";
  showState("opening", "Opening the job…");
  for (let wait = 0; mine === current; wait = 1) {
    try {
      const job = await requestJson(jobPath(id), { headers: { Prefer: `wait=${wait}` } });
      if (mine !== current) break;
      show(job);
      // If this fails, the form still says what it holds, and Change and rerun says why.
      if (!inForm && !hasUnsentEdits()) fillForm(job).catch(() => {});
      inForm = true;
      if (job.finished_at) return wait > 0;
    } catch (error) {
      if (mine !== current) break;
      const passing = error.status >= 500;
      showState("failed", `${error.message}${passing ? " (trying again)" : ""}`);
      if (passing) await new Promise((resolve) => setTimeout(resolve, 2000));
      else current = null;
    }
  }
  return false;
}
