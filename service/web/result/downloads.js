// Saving a job's files. They are fetched by script, since a link could not carry the API key.

import { jobPath, request } from "../api.js";
import { byId, element, reporting, showList } from "../dom.js";
import { datasetQuery } from "./dataset.js";
import { gainQuery } from "./gains.js";
import { plotQuery } from "./plot.js";

function queryOf(file) {
  if (file.startsWith("plot")) return plotQuery;
  if (file.startsWith("dataset")) return datasetQuery();
  if (file === "result.tex") return gainQuery();
  return file === "result.csv" ? "costs=true" : "";
}

async function download(id, file) {
  const response = await request(`${jobPath(id)}/${file}?${queryOf(file)}`);
  const warning = response.headers.get("Cfobe-Warning");
  if (file.startsWith("dataset")) showList("dataset-warnings", warning ? [warning] : []);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: `cfobe-${id.slice(0, 8)}-${file.includes(".") ? file : `${file}.json`}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function offerDownloads({ id }) {
  for (const button of byId("result").querySelectorAll("[data-file]")) {
    button.onclick = reporting(async () => {
      if (button.ariaBusy) return;
      button.ariaBusy = "true";
      await download(id, button.dataset.file).finally(() => { button.ariaBusy = null; });
    });
  }
}
