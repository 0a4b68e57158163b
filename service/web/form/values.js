// Values as people type them.

import { parseJson } from "../api.js";

const MOST_VALUES = 10_000;

/** A number, true, false or null where the text is one. The service judges all other text. */
export function parseValue(text, parse = parseJson) {
  try {
    const value = parse(text);
    return value === Infinity || value === -Infinity ? text : value;
  } catch {
    return text;
  }
}

export const formatValue = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** For a value whose type counts: text that would be read as something else is quoted. */
export const formatExactly = (value) =>
  (typeof value === "string" && /^[^\s,;"[\]]+$/.test(value) && parseValues(value)[0] === value
    ? value : JSON.stringify(value));

/** `start:end` or `start:step:end`, as in MATLAB. Anything else stays one value. */
function parseRange(text, parse) {
  const parts = text.split(":").map((part) => (part === "" ? NaN : Number(part)));
  const [start, step, end] = parts.length === 2 ? [parts[0], 1, parts[1]] : parts;
  const count = Math.floor((end - start) / step + 1e-9) + 1;
  if (parts.length > 3 || !(count >= 1 && count <= MOST_VALUES)) return [parseValue(text, parse)];
  // Rounding to twelve digits turns 0.30000000000000004 into 0.3, and 5e-17 into 0.
  const decade = Math.ceil(Math.log10(Math.max(...[start, step, end].map(Math.abs))));
  const digits = Math.min(Math.max(12 - decade, 0), 100);
  return Array.from({ length: count }, (_, index) => Number((start + index * step).toFixed(digits)) + 0);
}

/** Values and ranges apart by spaces, commas or semicolons, in brackets or not. */
export const parseValues = (text, parse = parseJson) =>
  (text.replace(/^\s*\[|\]\s*$/g, "").match(/"(?:[^"\\]|\\.)*"|(?:\s*:\s*|[^\s,;])+/g) ?? [])
    .flatMap((one) => (one.startsWith('"') ? [parseValue(one)] : parseRange(one.replace(/\s/g, ""), parse)));
