// The keyword-only arguments of the own methods that the scenario uses.

import { distinct, element } from "../dom.js";
import { bind, labelled, showIf } from "./controls.js";
import { choicesAt, onChange, set, valueAt } from "./draft.js";
import { parameterNames, takersOf } from "./schema.js";
import { parseExactly } from "./text.js";
import { formatExactly, parseValue } from "./values.js";

const isUsed = ({ name, fields }) =>
  fields.some((path) => choicesAt(path).some((choice) => choice.split("+")[0] === name));

function parameterField(name) {
  const path = `parameters.${name}`;
  const control = element("input", { autocomplete: "off" });
  const field = labelled(path, name, control);
  control.oninput = () => {
    const text = control.value.trim();
    set(path, text === "" ? undefined : parseValue(text, parseExactly));
  };
  bind(path, control, () => { control.value = formatExactly(valueAt(path)) ?? ""; });
  onChange(() => {
    const users = takersOf(name).filter(isUsed);
    const own = users.map(({ parameters }) => parameters.find((one) => one.name === name));
    const defaults = own.map((one) => (one.required ? "required" : formatExactly(one.default ?? "default")));
    control.placeholder = distinct(defaults).join(" or ");
    control.title = users.map((one) => `${one.name}: ${one.description}`).join("\n");
    showIf(users.length, path, field);
  });
  return field;
}

export function parametersField() {
  const fields = parameterNames().map(parameterField);
  const all = element("fieldset", {},
    element("legend", {}, "Parameters of own methods"), element("div", { className: "grid" }, ...fields));
  onChange(() => { all.hidden = fields.every((field) => field.hidden); });
  return all;
}
