// A control for one field, and groups of them.

import { element } from "../dom.js";
import { choiceLabel } from "../words.js";
import { choicesAt, onChange, onLoad, replacedBy, set, valueAt } from "./draft.js";
import { NEEDS } from "./layout.js";
import { choicesOf, defaultAt, folded, methodsFor, schemaAt } from "./schema.js";
import { formatValue, parseValue } from "./values.js";

export const helpOf = (path) => schemaAt(path).description.replaceAll("`", "").replaceAll("\n", " ");

export function labelled(path, label, control) {
  control.id = `field-${path}`;
  const field = element("div", { className: "field" }, element("label", { htmlFor: control.id }, label), control);
  field.dataset.field = path;
  return field;
}

export function group(path, legend, ...children) {
  const fieldset = element("fieldset", {}, element("legend", {}, legend), ...children);
  fieldset.dataset.field = path;
  return fieldset;
}

/** Choose a value, with an option of its own if it is none of those offered. */
export function select(control, value, text = value) {
  control.querySelector(".given")?.remove();
  if (![...control.options].some((option) => option.value === value)) {
    control.append(element("option", { className: "given", value: text }, text.slice(0, 60)));
    control.value = text;
  } else {
    control.value = value;
  }
}

/** Keep a control in step with its field. While the sweep or the cases replace that, it says so. */
export function bind(path, control, showValue) {
  let shown = null;
  const refresh = () => {
    shown = replacedBy(path);
    control.disabled = Boolean(shown);
    if (!shown) showValue();
    else if (control.options) select(control, shown);
    else control.value = shown;
  };
  onLoad(refresh);
  onChange(() => shown !== replacedBy(path) && refresh());
}

/** A field that is not needed still shows while it is set, or is being emptied. */
export function showIf(needed, path, field) {
  field.hidden = !needed && valueAt(path) === undefined && !field.contains(document.activeElement);
}

function scalarField([path, label]) {
  const choices = choicesOf(schemaAt(path));
  const own = methodsFor(path).map(({ name, description }) =>
    element("option", { value: name, title: description }, name));
  const control = choices
    ? element("select", {}, ...choices.map((choice) => new Option(choiceLabel(choice), choice)), ...own)
    : element("input", { autocomplete: "off", placeholder: defaultAt(path) ?? "" });
  control.title = helpOf(path);
  control.oninput = () => {
    const text = control.value.trim();
    set(path, text === "" ? undefined : path === "name" ? text : parseValue(text));
  };
  const field = labelled(path, label, control);
  if (!choices && own.length) {
    field.append(element("datalist", { id: `own-${path}` }, ...own));
    control.setAttribute("list", `own-${path}`);
  }
  bind(path, control, () => {
    const value = valueAt(path) ?? (choices ? defaultAt(path) : "");
    if (choices) select(control, folded(path, value), formatValue(value));
    else control.value = formatValue(value);
    if (choices?.length === 1) field.hidden = control.length === 1;
  });
  if (NEEDS[path]) {
    const [other, users] = NEEDS[path];
    onChange(() => showIf(choicesAt(other).some((value) => users.test(value)), path, field));
  }
  return field;
}

export const grid = (fields) => element("div", { className: "grid" }, ...Object.entries(fields).map(scalarField));

const listed = (path) => [valueAt(path) ?? defaultAt(path)].flat();
export const chosenIn = (path) => listed(path).map((name) => folded(path, name));

/** The list's other entries stay as they are, also those that have no box. */
export const toggle = (path, value, on) =>
  set(path, [...listed(path).filter((name) => folded(path, name) !== value), ...(on ? [value] : [])]);

/** A checkbox for one entry of a list. */
export function pill(path, value, text, properties = {}) {
  const box = element("input", { type: "checkbox", value, ...properties });
  box.oninput = () => toggle(path, value, box.checked);
  onChange(() => { box.checked = chosenIn(path).includes(value); });
  return element("label", { className: "pill", title: properties.title ?? "" }, box, text);
}
