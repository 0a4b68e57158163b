// The values that a new axis starts with: a field's choices, or a few around its present value.

import { distinct } from "../dom.js";
import { valueAt } from "./draft.js";
import { choicesOf, defaultAt, folded, methodsFor, numberOf, schemaAt, takersOf } from "./schema.js";
import { isParameter } from "./text.js";

// Where the default is null or 0, or where half and double would say little.
const USUAL = {
  "channel.carrier_ghz": [2, 3.5, 6],
  "channel.ap_height_m": [6, 10, 25],
  "channel.ue_height_m": [1.5, 2, 2.5],
  "channel.los_range_m": [0, 100, 300, null],
  "channel.elevation_spread_deg": [5, 15, 30],
  "channel.shadowing_std_db": [0, 4, 8],
  "channel.shadowing_ap_share": [0, 0.5, 1],
  "pilots.power_mw": [50, 100, 200],
  "clusters.share": [0.8, 0.9, 0.95, 0.99],
  "power.exponent": [-1, -0.5, 0, 0.5],
  "energy.ue_w": [0, 0.1, 0.2],
  "precision": [0.01, 0.02, 0.05],
};

const tidy = (value) => Number(value.toPrecision(12));

function ofParameter(path, present) {
  const name = path.replace("parameters.", "");
  const defaults = takersOf(name).map(({ parameters }) => parameters.find((one) => one.name === name).default);
  const given = present?.rawJSON ? Number(present.rawJSON) : present;
  const value = given ?? defaults.find((one) => one !== null) ?? 1;
  if (typeof value === "boolean") return [false, true];
  if (typeof value !== "number") return [value];
  // The function's limits are unknown: a whole number stays whole, and a share stays below 1.
  if (Number.isInteger(value)) return value ? [value, 2 * value, 4 * value] : [0, 1, 2];
  return [0.5, 0.75, 1].map((factor) => tidy(factor * value));
}

function around(path, value) {
  const { type, minimum = 0, maximum } = numberOf(schemaAt(path));
  if (/_dbm?$/.test(path)) return [value - 10, value, value + 10].map(tidy);
  if (path === "network.aps" && folded(path, valueAt("network.ap_layout")) === "grid") {
    const side = Math.max(Math.round(Math.sqrt(value)), 2);
    return [side - 1, side, side + 1].map((one) => one ** 2);
  }
  const highest = path === "pilots.length"
    ? (valueAt("radio.coherence_length") ?? defaultAt("radio.coherence_length")) - 1 : maximum;
  const lowest = path === "radio.coherence_length" ? (valueAt("pilots.length") ?? 1) + 1 : minimum;
  const scaled = [1, 2, 0.5, 4, 0.25].map((factor) => (type === "integer" ? Math.floor : tidy)(factor * value));
  return distinct(scaled).filter((one) => one >= lowest && one <= highest).slice(0, 3).sort((a, b) => a - b);
}

export function suggestedValues(path) {
  const present = valueAt(path);
  if (isParameter(path)) return ofParameter(path, present);
  const choices = choicesOf(schemaAt(path));
  if (choices) {
    const own = methodsFor(path).map(({ name }) => name).filter((name) => name === folded(path, present));
    return [...choices, ...own];
  }
  return USUAL[path] ?? around(path, typeof present === "number" && present ? present : defaultAt(path));
}
