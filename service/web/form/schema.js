// What a scenario may say, by the OpenAPI schema and the installed methods.

import { distinct } from "../dom.js";
import { DEFAULTS } from "./layout.js";
import { isObject } from "./text.js";
import { formatValue } from "./values.js";

let schemas;
let methods;

export function learnSchema(openapi, installed) {
  schemas = openapi.components.schemas;
  methods = installed;
}

const resolved = (schema) => (schema?.$ref ? schemas[schema.$ref.split("/").pop()] : schema);
const branches = (schema) => [schema, ...(schema.oneOf ?? schema.anyOf ?? []).flatMap(branches)];
const plain = (name) => name.toLowerCase().replace(/[\s_+-]+/g, "-");

export const schemaAt = (path) =>
  path.split(".").reduce((schema, name) => resolved(schema.properties[name]), schemas.Scenario);
export const defaultAt = (path) => DEFAULTS[path] ?? schemaAt(path).default;
export const numberOf = (schema) => branches(schema).find(({ type }) => type === "integer" || type === "number");
export const choicesOf = (schema) =>
  (schema.type === "boolean" ? [true, false] : branches(schema).find((one) => one.enum)?.enum);

export const methodsFor = (path) => methods.filter(({ fields }) => fields.includes(path));
export const takersOf = (parameter) =>
  methods.filter(({ parameters }) => parameters.some(({ name }) => name === parameter));
export const parameterNames = () => distinct(methods.flatMap(({ parameters }) => parameters.map(({ name }) => name)));

/** A choice as the service spells it. A function keeps its own spelling. */
export function folded(path, value) {
  const text = formatValue(value ?? null).trim();
  const [, name, decoder] = text.match(/^own:\s*(\w+)(?:[\s+]+(.+))?$/i) ?? [];
  if (!name) return plain(text);
  return `own:${name}${path === "schemes" ? `+${plain(decoder ?? "equal")}` : ""}`;
}

export function withoutDefaults(value, schema = schemas.Scenario) {
  if (!isObject(value) || !schema.properties) return value;
  const entries = Object.entries(value).flatMap(([name, item]) => {
    const field = resolved(schema.properties[name]) ?? {};
    const text = JSON.stringify(item = withoutDefaults(item, field));
    return ["{}", "[]", JSON.stringify(field.default ?? null)].includes(text) ? [] : [[name, item]];
  });
  return Object.fromEntries(entries);
}
