// Starting the page, and following its address.

import { requestJson } from "./api.js";
import { byId, reporting } from "./dom.js";
import { buildForm } from "./form/form.js";
import { buildGallery } from "./gallery.js";
import { listJobs } from "./jobs.js";
import { openJob } from "./result/job.js";
import { linkedJob, showView } from "./views.js";
import { vocabulary } from "./words.js";

async function navigate() {
  if (showView() !== "job") return listJobs();
  // A job's view says itself when the service is away, and when it is back.
  const count = () => listJobs().catch(() => {});
  const following = openJob(linkedJob());
  await count();
  if (await following) await count();
}

async function start() {
  // Without a key there are no methods to offer, but there is still a form.
  const [words, openapi, methods] = await Promise.all([
    requestJson("page.json"), requestJson("openapi.json"), requestJson("methods").catch(() => []),
  ]);
  Object.assign(vocabulary, words);
  buildForm(openapi, methods);
  window.onhashchange = reporting(navigate);
  await Promise.all([navigate(), requestJson("presets").then(buildGallery)]);
}

// An address such as #jobs is no place to scroll to.
history.scrollRestoration = "manual";
byId("scenario").onsubmit = (event) => event.preventDefault();
byId("dismiss").onclick = () => byId("notice").replaceChildren();
reporting(start)();
