// A succeeded job's summary. Where its columns do not all fit, it shows one group of them at a time.

import { byId, distinct, element } from "../dom.js";
import { choiceLabel, fieldLabel, pointLabel, schemeLabel, valueLabel, vocabulary } from "../words.js";
import { columnsOf } from "./columns.js";
import { byPoint } from "./series.js";

const FIRST_ROWS = 60;

const TRAITS = {
  scheme: (one) => schemeLabel(one.scheme),
  bound: (one) => `${vocabulary.bounds[one.bound]} bound`,
  method: (one) => choiceLabel(one.method),
};

function cell(tag, { group, field }, text, properties = {}) {
  const node = element(tag, properties, text);
  Object.assign(node.dataset, { group, column: field ?? "" });
  return node;
}

function head(corner, columns) {
  const groups = Map.groupBy(columns, ({ group }) => group);
  return element("thead", {},
    element("tr", { className: "groups" }, element("td"),
      ...[...groups].map(([group, own]) => cell("th", { group }, group, { colSpan: own.length, scope: "colgroup" }))),
    element("tr", {}, element("th", { scope: "col" }, corner),
      ...columns.map((one) => cell("th", one, one.heading, { title: one.hint, scope: "col" }))));
}

function row(one, [name, ...rest], columns) {
  return element("tr", { className: "series" },
    element("th", { scope: "row", title: one.scheme }, name, element("small", {}, rest.join(", "))),
    ...columns.map((column) => cell("td", column, column.text(one) ?? "–")));
}

function fit() {
  const [table, tabs, frame] = [byId("table"), byId("column-groups"), byId("table-frame")];
  const cells = table.querySelectorAll("[data-group]");
  for (const one of cells) one.hidden = false;
  const fits = () => table.offsetWidth <= frame.offsetWidth;
  table.className = frame.className = "";
  if (!fits()) table.className = "tight";
  tabs.hidden = fits();
  if (tabs.hidden) return;
  table.className = "in-parts";
  const chosen = tabs.querySelector(":checked").value;
  // A gain is read beside the mean.
  const beside = table.querySelector("[data-column=gain]")?.dataset.group === chosen;
  for (const one of cells) one.hidden = one.dataset.group !== chosen && !(beside && one.dataset.column === "mean_se");
  if (!fits()) frame.className = "scrolling";
}

let width = 0;
new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width && contentRect.width !== width) requestAnimationFrame(fit);
  width = contentRect.width;
}).observe(byId("table-frame"));

function offerGroups(columns) {
  byId("column-groups").replaceChildren(...distinct(columns.map(({ group }) => group)).map((value, index) =>
    element("label", {}, element("input", { type: "radio", name: "columns", value, checked: !index }), value)));
  byId("column-groups").onchange = fit;
}

export function showTable(series, compared, most = FIRST_ROWS) {
  const columns = columnsOf(series, compared);
  const fields = Object.keys(series[0].point);
  const differing = Object.keys(TRAITS).filter((name) => series.some((one) => one[name] !== series[0][name]));
  // The column of the MC error tells the methods apart, unless a scheme has both.
  const both = distinct(series.map((one) => JSON.stringify([one.point, one.scheme, one.bound]))).length < series.length;
  const traits = (one) => ["scheme", ...differing.filter((name) => name === "bound" || (name === "method" && both))]
    .map((name) => TRAITS[name](one));
  const points = byPoint(series.slice(0, most));
  const byValue = fields.length > 0 && !differing.length;
  const bodies = byValue
    ? [element("tbody", {}, ...points.map(([one]) =>
      row(one, [fields.map((field) => valueLabel(field, one.point[field])).join(" · ")], columns)))]
    : points.map((own) => element("tbody", {},
      ...(fields.length ? [element("tr", { className: "point" },
        element("th", { colSpan: columns.length + 1, scope: "rowgroup" }, pointLabel(own[0].point)))] : []),
      ...own.map((one) => row(one, traits(one), columns))));
  byId("table").replaceChildren(head(byValue ? fields.map(fieldLabel).join(" · ") : "Scheme", columns), ...bodies);

  const shared = Object.keys(TRAITS).filter((name) => !differing.includes(name)).map((name) => TRAITS[name](series[0]));
  byId("table-note").textContent = [
    shared.length && `All rows: ${shared.join(", ")}.`,
    series.some(({ bound }) => bound === "uatf") && "In the downlink, UatF is known as the hardening bound.",
    "SE is in bit/s/Hz, and Mbit/s is one UE's mean rate. Fronthaul and multiplications are for one coherence block.",
    "“5%” is over the UEs of all setups, and “lowest” is the mean of each setup's worst, so either can be the larger.",
    differing.includes("method") && "A closed form has no MC error.",
    columns.some(({ field }) => field === "min_se_bound") && "“Proved ≤” is the most that the lowest SE can be, for any powers.",
  ].filter(Boolean).join(" ");
  Object.assign(byId("all-rows"), {
    hidden: series.length <= most,
    textContent: `Show all ${series.length} rows`,
    onclick: () => showTable(series, compared, Infinity),
  });
  offerGroups(columns);
  fit();
}
