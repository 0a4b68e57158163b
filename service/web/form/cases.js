// What each of a scenario's cases sets. They are edited in the JSON box.

import { element } from "../dom.js";
import { caseLabel, isObject } from "./text.js";
import { formatValue } from "./values.js";

export const casesOf = (scenario) => (isObject(scenario.cases) ? Object.entries(scenario.cases) : []);

function settings(part, prefix = "") {
  return Object.entries(isObject(part) ? part : {}).flatMap(([name, value]) => {
    if (isObject(value)) return settings(value, `${prefix}${name}.`);
    const long = Array.isArray(value) && prefix === "decisions.";
    return `${prefix}${name} = ${long ? "[…]" : formatValue(value)}`;
  });
}

export const describeCases = (scenario) => casesOf(scenario).flatMap(([key, part]) => [
  element("dt", {}, caseLabel(key)),
  element("dd", {}, settings(part).join(", ") || "as the rest"),
]);

/** A listed preset may repeat its pilot rule in every case, where the form could not change it. */
export function withSharedPilots(scenario) {
  const cases = casesOf(scenario);
  const rules = new Set(cases.map(([, part]) => JSON.stringify(part.pilots)));
  if (rules.size !== 1 || rules.has(undefined)) return scenario;
  return {
    ...scenario,
    pilots: { ...scenario.pilots, ...cases[0][1].pilots },
    cases: Object.fromEntries(cases.map(([label, { pilots, ...part }]) => [label, part])),
  };
}
