// The sweep: a row for each axis.

import { button, element } from "../dom.js";
import { fieldLabel, vocabulary } from "../words.js";
import { group, labelled, select } from "./controls.js";
import { axes, edited, onLoad, replacedBy, set, sweptField, valueAt } from "./draft.js";
import { LABELS } from "./layout.js";
import { parameterNames } from "./schema.js";
import { suggestedValues } from "./suggestions.js";
import { isParameter, parseExactly } from "./text.js";
import { formatExactly, parseValues } from "./values.js";

// A swept field's own value would be ignored with a warning. It waits here until its axis goes.
const shelved = new Map();

const sweepable = () =>
  [...Object.keys(vocabulary.fields), ...parameterNames().map((name) => `parameters.${name}`)];
const sectionOf = (path) => (path.includes(".") ? path.split(".")[0] : "other");

function shelve(path) {
  if (valueAt(path) === undefined || !sweepable().includes(path)) return;
  shelved.set(path, valueAt(path));
  set(path, undefined);
}

function putBack(path) {
  if (shelved.has(path)) set(path, shelved.get(path));
  shelved.delete(path);
}

function fieldList() {
  const groups = Map.groupBy(sweepable(), sectionOf);
  return element("select", {}, ...[...groups].map(([section, paths]) =>
    element("optgroup", { label: section[0].toUpperCase() + section.slice(1) },
      ...paths.map((path) => new Option(fieldLabel(path), path)))));
}

function axisRow(axis, index, remove) {
  const parameter = fieldList();
  const values = element("input", { autocomplete: "off", autocapitalize: "off" });
  const showValues = () => { values.value = [axis.values].flat().map(formatExactly).join(", "); };
  select(parameter, sweptField(axis));
  showValues();
  parameter.oninput = () => {
    putBack(sweptField(axis));
    Object.assign(axis, { parameter: parameter.value, values: suggestedValues(parameter.value) });
    shelve(parameter.value);
    parameter.querySelector(".given")?.remove();
    showValues();
    edited();
  };
  values.oninput = () => {
    axis.values = parseValues(values.value, isParameter(axis.parameter) ? parseExactly : undefined);
    shelve(sweptField(axis));
    edited();
  };
  return element("div", { className: "axis" },
    labelled(`sweep[${index}].parameter`, "Field", parameter),
    labelled(`sweep[${index}].values`, "Values", values),
    button("×", remove, { ariaLabel: `Remove axis ${index + 1}` }));
}

export function sweepField() {
  const rows = element("div");
  const hint = element("span", { className: "note" });
  const add = button("Add an axis", () => {
    const free = [...Object.keys(LABELS), ...sweepable()].filter((path) => sweepable().includes(path));
    const parameter = free.find((path) => !replacedBy(path));
    replace([...axes(), { parameter, values: suggestedValues(parameter) }]);
    shelve(parameter);
    rows.lastChild.querySelector("select").focus();
  });

  function refresh() {
    rows.replaceChildren(...axes().map((axis, index) => axisRow(axis, index, () => {
      putBack(sweptField(axis));
      replace(axes().filter((other) => other !== axis));
      add.focus();
    })));
    hint.textContent = axes().length ? "Type 10 20 40, or 10:10:50." : "Vary any field, on the same random setups.";
  }

  function replace(changed) {
    set("sweep", changed.length ? changed : undefined);
    refresh();
  }

  onLoad((byTyping) => {
    for (const path of shelved.keys()) {
      if (!byTyping || replacedBy(path) !== "swept" || valueAt(path) !== undefined) shelved.delete(path);
    }
    refresh();
  });
  return group("sweep", "Sweep", rows, element("div", { className: "adding" }, add, hint));
}
