// Choosing a baseline, whose paired gains become a column of the table.

import { jobPath, requestJson } from "../api.js";
import { byId, distinct, element, showList } from "../dom.js";
import { METRICS, fieldLabel, schemeLabel, valueLabel } from "../words.js";
import { showTable } from "./table.js";

let requests = 0;

/** A list for the case, each swept field and the scheme, where the series differ in it. */
function baselineFields(series) {
  const places = series.map((one) => ({ ...one.point, scheme: one.scheme }));
  return Object.keys(places[0]).flatMap((field, index) => {
    const values = distinct(places.map((place) => place[field]));
    if (values.length < 2) return [];
    const options = values.map((value) => (field === "scheme" ? new Option(schemeLabel(value), value)
      : new Option(valueLabel(field, value), `${field}=${field === "case" ? value : JSON.stringify(value)}`)));
    const id = `baseline-${index}`;
    return element("div", { className: "field" },
      element("label", { htmlFor: id }, `Gain over ${fieldLabel(field)}`),
      element("select", { id }, new Option("–", ""), ...options));
  });
}

/** Empty while no baseline is chosen. */
export function gainQuery() {
  const chosen = [...byId("baseline").querySelectorAll("select")].filter((list) => list.value);
  const query = new URLSearchParams(chosen.map((list) => ["baseline", list.value]));
  if (chosen.length) query.append("metric", byId("gain-metric").value);
  return String(query);
}

export function offerGains({ id, result: { series } }) {
  const form = byId("gains");
  byId("baseline").replaceChildren(...baselineFields(series));
  byId("gain-metric").replaceChildren(...Object.entries(METRICS).map(([name, text]) => new Option(text, name)));
  form.hidden = !byId("baseline").children.length;
  form.onchange = async () => {
    const mine = ++requests;
    showTable(series);
    showList("gain-remarks");
    if (!gainQuery()) return;
    const [compared, error] = await requestJson(`${jobPath(id)}/comparison?${gainQuery()}`)
      .then((answer) => [answer], (failure) => [null, failure]);
    if (mine !== requests) return;
    showTable(series, compared);
    showList("gain-remarks", error ? [error.message] : compared.warnings);
  };
  form.onchange();
}
