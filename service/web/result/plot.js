// A succeeded job's plot and the choices for it. It is the very file that a download gives.

import { jobPath, requestJson } from "../api.js";
import { byId, element } from "../dom.js";
import { COSTS, METRICS, pointLabel, schemeLabel } from "../words.js";
import { hideReadout, showReadout } from "./readout.js";
import { byPoint, schemesOf } from "./series.js";

const COLUMN_INCHES = 3.5;
const USUAL_INCHES = 6;

let requests = 0;
let kind = null;
let drawnMetric = null;
/** What the user has set of the kind, the metric and the cost. The service picks the rest. */
let picked = {};
const hidden = new Set();

/** That of the plot on the page, so that a download is the same figure. */
export let plotQuery = null;

function chosenQuery() {
  const query = new URLSearchParams();
  const add = (name, value) => value && query.append(name, value);
  add("kind", picked.kind);
  add("point", byId("point").value);
  add("width", byId("width").value || byId("width").placeholder);
  for (const name of ["title", "bands"]) add(name, !byId(name).checked && "false");
  if (kind === "map") {
    add("scheme", byId("map-scheme").value);
    add("setup", byId("map-setup").value);
    return query;
  }
  add("metric", kind !== "cdf" && picked.metric);
  add("cost", kind === "tradeoff" && picked.cost);
  const boxes = [...byId("plot-schemes").querySelectorAll("input")];
  if (boxes.some((box) => !box.checked)) for (const box of boxes) add("scheme", box.checked && box.value);
  for (const label of hidden) add("hide", label);
  return query;
}

function showChoices() {
  byId("point").options[0].text = kind === "map" ? "the first point" : "all points";
  for (const radio of byId("kinds").querySelectorAll("input")) radio.checked = radio.value === kind;
  for (const field of byId("result").querySelectorAll("[data-kinds]")) {
    field.hidden = !field.dataset.kinds.split(" ").includes(kind);
  }
}

function showDrawing(id, drawing) {
  kind = byId("canvas").dataset.kind = drawing.kind;
  drawnMetric = drawing.metric;
  for (const radio of byId("kinds").querySelectorAll("input")) {
    radio.parentNode.hidden = !drawing.kinds.includes(radio.value);
  }
  for (const name of ["metric", "cost"].filter((one) => drawing[one])) {
    byId(name).value = drawing[name];
    picked[name] &&= drawing[name];
  }
  showChoices();
  URL.revokeObjectURL(byId("plot").src);
  byId("plot").src = URL.createObjectURL(new Blob([drawing.svg], { type: "image/svg+xml" }));
  showReadout(drawing, (label, shown) => {
    hidden[shown ? "delete" : "add"](label);
    draw(id);
  });
}

async function draw(id) {
  const mine = ++requests;
  plotQuery = chosenQuery();
  showChoices();
  byId("figure").ariaBusy = "true";
  const empty = kind !== "map" && !byId("plot-schemes").querySelector(":checked");
  const [drawing, error] = empty ? [null, new Error("Choose a scheme to plot.")]
    : await requestJson(`${jobPath(id)}/plot.json?${plotQuery}`).then((one) => [one], (failure) => [null, failure]);
  if (mine !== requests) return;
  const passing = error?.status > 500;
  if (passing) setTimeout(() => mine === requests && draw(id), 2000);
  byId("figure").ariaBusy = null;
  byId("readout").inert = false;
  byId("plot-error").textContent = (error?.message ?? "") + (passing ? " (trying again)" : "");
  byId("plot").hidden = !drawing;
  if (drawing) showDrawing(id, drawing);
  else hideReadout();
}

export function clearPlot() {
  requests++;
  [kind, picked] = [null, {}];
  hidden.clear();
  hideReadout();
  byId("plot").hidden = true;
  byId("plot-error").textContent = "";
  for (const form of ["plot-choices", "plot-looks"]) byId(form).reset();
}

function offerMapSchemes(series) {
  const chosen = byId("map-scheme").value;
  byId("map-scheme").replaceChildren(...schemesOf(series).map((name) =>
    new Option(schemeLabel(name), name, false, name === chosen)));
}

/** A scheme can lack a cost, but has every measure of the SE. */
const keepsCurves = (name, value) => ["width", "title", "bands"].includes(name)
  || (name === "metric" && !(value in COSTS) && !(drawnMetric in COSTS));

export function offerPlots({ id, progress, result: { series } }) {
  const [schemes, points] = [schemesOf(series), byPoint(series)];
  const options = (names) => Object.entries(names).map(([name, text]) => new Option(text, name));
  byId("metric").replaceChildren(...options(METRICS));
  byId("cost").replaceChildren(...options(COSTS));
  byId("plot-schemes").replaceChildren(...schemes.map((value) => element("label", { className: "choice" },
    element("input", { type: "checkbox", value, checked: true }), schemeLabel(value))));
  byId("map-scheme").replaceChildren();
  offerMapSchemes(points[0]);
  byId("map-setup").max = progress.total / points.length - 1;
  byId("point").replaceChildren(new Option("all points", ""),
    ...points.map(([{ point }], index) => new Option(pointLabel(point), index)));
  byId("point").parentNode.hidden = points.length < 2;
  // On a phone, the text of a wider figure would be too small to read.
  byId("width").placeholder = innerWidth < 560 ? COLUMN_INCHES : USUAL_INCHES;
  for (const form of [byId("plot-choices"), byId("plot-looks")]) {
    form.onsubmit = (event) => event.preventDefault();
    form.onchange = ({ target }) => {
      const name = target.name || target.id;
      if (["kind", "metric", "cost"].includes(name)) picked[name] = target.value;
      if (name === "kind") kind = target.value;
      if (name === "metric" && kind === "tradeoff") picked.cost ??= byId("cost").value;
      if (name === "point") offerMapSchemes(points[target.value || 0]);
      if (!keepsCurves(name, target.value)) {
        hidden.clear();
        byId("readout").inert = true;
      }
      draw(id);
    };
  }
  draw(id);
}
