// A scenario to and from its JSON text, with nothing changed on the way.
//
// JavaScript would sort the cases whose labels are whole numbers, and would hand an own function
// the integer 1 for a parameter that was written 1.0.

import { parseJson } from "../api.js";

const STRINGS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g;
const MARK = "\\u0000";

export const isObject = (value) => Boolean(value) && Object.getPrototypeOf(value) === Object.prototype;
export const isParameter = (path) => /^\s*parameters\./i.test(path);
export const caseLabel = (key) => key.replace("\0", "");

/** Parse JSON, keeping each number as it is written where the browser can. */
export const parseExactly = (text) => JSON.parse(text, (_, value, context) =>
  (typeof value === "number" && context && context.source !== String(value) ? JSON.rawJSON(context.source) : value));

/** Null unless the text is a JSON object. */
export function readScenario(text) {
  let scenario;
  try {
    scenario = parseJson(text);
  } catch {
    return null;
  }
  if (!isObject(scenario)) return null;
  const exact = parseExactly(text.replace(STRINGS, (string, isKey) =>
    (isKey && /^"\d+"/.test(string) ? `"${MARK}${string.slice(1)}` : string)));
  for (const name of ["cases", "parameters"]) if (name in exact) scenario[name] = exact[name];
  [scenario.sweep].flat().forEach((axis, index) => {
    if (isParameter(axis?.parameter)) axis.values = [exact.sweep].flat()[index].values;
  });
  return scenario;
}

/** Lists of plain values stay on one line. */
export const writeScenario = (scenario) => JSON.stringify(scenario, null, 2)
  .replace(/^( *")\\u0000(?=\d+":)/gm, "$1")
  .replace(/\[\n[^[\]{}]*?\n *\]/g, (list) => list.replace(/,\n */g, ", ").replace(/\n */g, ""));
