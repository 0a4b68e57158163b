// The choices for a succeeded job's data set.

import { byId, showList } from "../dom.js";
import { pointLabel, schemeLabel } from "../words.js";
import { byPoint, schemesOf } from "./series.js";

export function datasetQuery() {
  const scheme = byId("dataset-scheme").value;
  return new URLSearchParams({ point: byId("dataset-point").value, ...(scheme && { scheme }) });
}

export function offerDataset(job) {
  const [points, list] = [byPoint(job.result.series), byId("dataset-point")];
  byId("dataset").open = false;
  showList("dataset-warnings");
  list.replaceChildren(...points.map(([{ point }], index) => new Option(pointLabel(point), index)));
  list.parentNode.hidden = points.length < 2;
  list.onchange = () => byId("dataset-scheme").replaceChildren(new Option("none", ""),
    ...schemesOf(points[list.value]).map((name) => new Option(schemeLabel(name), name)));
  list.onchange();
}
