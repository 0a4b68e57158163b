// Checking the scenario as it is written, and submitting it.

import { requestJson } from "../api.js";
import { byId, showList } from "../dom.js";
import { describeUnderstood, duration, fieldLabel } from "../words.js";
import { settle } from "./draft.js";
import { showErrors } from "./errors.js";

let timer;
let submitting = false;
let submitted = null;

async function check() {
  const body = byId("json").value;
  const checked = await requestJson("simulations/validate", { method: "POST", body, quiet: true })
    .catch((error) => ({ errors: error.errors }));
  if (body !== byId("json").value) return;
  const [fault] = checked.errors ?? [];
  const own = /"\s*own:/i.test(body) ? ", plus own methods" : "";
  const time = checked.estimated_seconds >= 1 ? `About ${duration(checked.estimated_seconds)}` : "Under a second";
  const place = fault?.field.startsWith("sweep") ? "Sweep" : fault && fieldLabel(fault.field);
  byId("estimate").textContent = fault ? `${place}: ${fault.message}`
    : checked.scenario ? `${time} on one core${own}` : "";
  byId("estimate").classList.toggle("fault", Boolean(fault));
  byId("preview").textContent = describeUnderstood(checked.understood);
  showList("doubts", checked.warnings);
  if (checked.scenario) showErrors([]);
}

export function checkSoon() {
  clearTimeout(timer);
  timer = setTimeout(check, 400);
}

export async function run(event) {
  event.preventDefault();
  if (submitting) return;
  submitting = true;
  showErrors([]);
  try {
    const body = byId("json").value;
    const job = await requestJson("simulations", { method: "POST", body });
    settle(body);
    submitted = job.id;
    location.hash = `job=${job.id}`;
  } catch (error) {
    if (!error.errors?.length) throw error;
    showErrors(error.errors);
  } finally {
    submitting = false;
  }
}

/** Whether the form has just sent this job, and so holds its scenario as its user wrote it. */
export function wasJustSubmitted(id) {
  const was = id === submitted;
  submitted = null;
  return was;
}
