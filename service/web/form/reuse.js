// Putting a job's scenario in the form.

import { jobPath, request } from "../api.js";
import { byId } from "../dom.js";
import { goToForm } from "../views.js";
import { loadScenario } from "./draft.js";

const LARGEST_BYTES = 2e6;

let requests = 0;

/** Unless the user has typed meanwhile, or has asked for another. */
export async function fillForm({ id, name }) {
  const [mine, typed, path] = [++requests, byId("json").value, `${jobPath(id)}/scenario`];
  const response = await request(path);
  // A proxy that compresses gives no length, or a smaller one.
  const text = response.headers.get("Content-Length") > LARGEST_BYTES
    ? await response.body.cancel() : await response.text();
  if (mine !== requests || typed !== byId("json").value) return;
  if (!(text?.length <= LARGEST_BYTES)) {
    throw new Error(`This job's scenario is too large for the form; it is at ${path}.`);
  }
  loadScenario(text, name || `job ${id.slice(0, 8)}`);
}

export async function changeAndRerun(job) {
  await fillForm(job);
  goToForm();
}
