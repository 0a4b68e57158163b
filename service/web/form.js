// The scenario form. The JSON box is what is sent; the controls are a view of it.
// Choices and defaults come from the OpenAPI schema.

import { parseJson } from "./api.js";
import { byId, element } from "./dom.js";

const MAIN = {
  "name": "Name",
  "setups": "Setups",
  "network.aps": "APs, M",
  "network.antennas_per_ap": "Antennas per AP, N",
  "network.ues": "UEs, K",
  "pilots.length": "Pilots, τp",
  "estimator": "Estimator",
  "channel.phase_shifts": "Phase shifts",
};
const MORE = {
  "network.area_side_m": "Area side [m]",
  "channel.los_range_m": "LoS range [m]",
  "channel.angular_spread_deg": "Angular spread [°]",
  "channel.scattering": "Scattering",
  "channel.shadowing_std_db": "Shadowing [dB]",
  "radio.ue_power_mw": "UE power [mW]",
  "radio.noise_power_dbm": "Noise [dBm]",
  "radio.coherence_length": "Coherence block, τc",
  "pilots.assignment": "Pilot assignment",
  "method": "Method",
  "obe_design": "OBE design",
  "realizations": "Realizations",
  "seed": "Seed",
};
const PLACEHOLDERS = { "network.aps": "20", "network.ues": "20", "channel.los_range_m": "unlimited" };

let schemas;
let scenario = {};
const refreshers = [];

const isObject = (value) => value?.constructor === Object;
const valueAt = (path) => path.split(".").reduce((value, name) => value?.[name], scenario);
const resolved = (schema) => (schema?.$ref ? schemas[schema.$ref.split("/").pop()] : schema);
const schemaAt = (path) =>
  path.split(".").reduce((schema, name) => resolved(schema.properties[name]), schemas.Scenario);

/** A number, true, false or null where the text is one. The service judges all other text. */
function parseValue(text) {
  try {
    const value = parseJson(text);
    return Math.abs(value) === Infinity ? text : value;
  } catch {
    return text;
  }
}

const formatValue = (value) => (typeof value === "string" ? value : JSON.stringify(value));

function showJson() {
  // Lists of plain values stay on one line.
  byId("json").value = JSON.stringify(scenario, null, 2)
    .replace(/\[\n[^[\]{}]*?\n *\]/g, (list) => list.replace(/,\n */g, ", ").replace(/\n */g, ""));
}

function set(path, value) {
  const [name, section] = path.split(".").reverse();
  if (section && !isObject(scenario[section])) scenario[section] = {};
  const parent = section ? scenario[section] : scenario;
  if (value === undefined) delete parent[name];
  else parent[name] = value;
  if (section && !Object.keys(parent).length) delete scenario[section];
  showJson();
}

function labelled(path, label, control) {
  control.id = `field-${path}`;
  const field = element("div", { className: "field" },
    element("label", { htmlFor: control.id }, label), control);
  field.dataset.field = path;
  return field;
}

function scalarField([path, label]) {
  const schema = schemaAt(path);
  const choices = schema.type === "boolean" ? [true, false] : schema.enum ?? schema.oneOf?.[0].enum;
  const control = choices
    ? element("select", {}, ...choices.map((choice) =>
      new Option({ true: "on", false: "off" }[choice] ?? choice, choice)))
    : element("input", { autocomplete: "off", placeholder: PLACEHOLDERS[path] ?? schema.default ?? "" });
  control.title = schema.description;
  control.oninput = () => {
    const text = control.value.trim();
    set(path, text === "" ? undefined : path === "name" ? text : parseValue(text));
  };
  refreshers.push(() => {
    control.value = formatValue(valueAt(path) ?? (choices ? schema.default : ""));
  });
  return labelled(path, label, control);
}

function group(path, legend, ...children) {
  const fieldset = element("fieldset", {}, element("legend", {}, legend), ...children);
  fieldset.dataset.field = path;
  return fieldset;
}

function listField(path, legend) {
  const schema = schemaAt(path);
  const boxes = schema.items.enum.map((value) => element("input", { type: "checkbox", value }));
  const grid = element("div", { className: "grid" },
    ...boxes.map((box) => element("label", { className: "choice" }, box, box.value)));
  grid.oninput = () => set(path, boxes.filter((box) => box.checked).map((box) => box.value));
  refreshers.push(() => {
    const chosen = [valueAt(path) ?? schema.default].flat()
      .map((name) => String(name).toLowerCase().replace(/[\s_+]+/g, "-"));
    for (const box of boxes) box.checked = chosen.includes(box.value);
  });
  return group(path, legend, grid);
}

function sweepField() {
  const rows = element("div");
  const add = element("button", { type: "button" }, "Add an axis");
  const axes = () => [scenario.sweep ?? []].flat().filter(isObject);
  const replace = (changed) => {
    set("sweep", changed.length ? changed : undefined);
    refresh();
  };

  function axisRow(axis, index) {
    const names = schemas.SweepAxis.properties.parameter.enum;
    const parameter = element("select", {}, ...names.map((name) => new Option(name)));
    parameter.value = axis.parameter;
    const values = element("input", { value: [axis.values].flat().map(formatValue).join(", ") });
    const remove = element("button", { type: "button", ariaLabel: `Remove axis ${index + 1}` }, "✕");
    parameter.oninput = values.oninput = () => {
      axis.parameter = parameter.value;
      axis.values = values.value.split(/[\s,]+/).filter(Boolean).map(parseValue);
      showJson();
    };
    remove.onclick = () => {
      replace(axes().filter((other) => other !== axis));
      add.focus();
    };
    return element("div", { className: "axis" },
      labelled(`sweep[${index}].parameter`, "Field", parameter),
      labelled(`sweep[${index}].values`, "Values", values), remove);
  }

  const refresh = () => rows.replaceChildren(...axes().map(axisRow));
  refreshers.push(refresh);
  add.onclick = () => {
    replace([...axes(), { parameter: "network.aps", values: [10, 20, 40] }]);
    rows.lastChild.querySelector("select").focus();
  };
  return group("sweep", "Sweep", rows, add);
}

export function buildForm(openapi) {
  schemas = openapi.components.schemas;
  const grid = (fields) =>
    element("div", { className: "grid" }, ...Object.entries(fields).map(scalarField));
  byId("fields").append(
    grid(MAIN),
    listField("schemes", "Schemes"),
    listField("bounds", "Bounds"),
    sweepField(),
    element("details", {}, element("summary", {}, "More settings"), grid(MORE)),
  );
  byId("json").addEventListener("input", () => {
    const typed = parseValue(byId("json").value);
    // Until the JSON is whole again, a control would overwrite what has been typed.
    byId("fields").inert = !isObject(typed);
    if (!isObject(typed)) return;
    scenario = typed;
    for (const refresh of refreshers) refresh();
  });
  loadScenario({});
}

function withoutDefaults(value, schema) {
  if (!isObject(value) || !schema.properties) return value;
  const entries = Object.entries(value).flatMap(([name, item]) => {
    const field = resolved(schema.properties[name]) ?? {};
    const text = JSON.stringify(item = withoutDefaults(item, field));
    return ["null", "{}", "[]", JSON.stringify(field.default)].includes(text) ? [] : [[name, item]];
  });
  return Object.fromEntries(entries);
}

export function loadScenario(loaded) {
  scenario = withoutDefaults(structuredClone(loaded), schemas.Scenario);
  byId("fields").inert = false;
  showErrors([]);
  showJson();
  for (const refresh of refreshers) refresh();
}

/** Put each error under its field, or under the JSON if the form has none for it. */
export function showErrors(errors) {
  const form = byId("scenario");
  for (const old of form.querySelectorAll(".error")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
  const fields = [...form.querySelectorAll("[data-field]")];
  errors.forEach(({ field, message }, index) => {
    const own = fields.findLast(({ dataset }) => field === dataset.field || field.startsWith(`${dataset.field}[`));
    const place = own ?? byId("json").parentNode;
    const note = element("p", { className: "error", id: `error-${index}` }, own ? message : `${field}: ${message}`);
    place.append(note);
    place.closest("details")?.setAttribute("open", "");
    const control = place.querySelector("input, select, textarea, button");
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", note.id);
  });
  form.querySelector("[aria-invalid]")?.focus();
}
