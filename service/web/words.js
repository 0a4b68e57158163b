// What the page calls schemes, fields, choices and jobs.

import { DEFAULTS, LABELS } from "./form/layout.js";

/** The engine's own words, from `page.json`. */
export const vocabulary = {};

export const COSTS = { multiplications: "Multiplications", fronthaul: "Fronthaul", energy: "Energy efficiency" };
export const METRICS = {
  mean: "Mean SE", sum: "Sum SE", median: "Median SE", p05: "5th percentile", min: "Lowest SE", ...COSTS,
};

// Any other choice is shown as the service spells it.
const CHOICES = {
  "true": "on",
  "false": "off",
  "mmse": "MMSE",
  "lmmse": "linear MMSE",
  "ls": "least squares",
  "all": "all APs serve",
  "strongest": "strongest APs",
  "gain-share": "share of the gain",
  "full": "full power",
  "sum-se": "max sum SE",
  "proportional-fair": "proportional fair",
  "3gpp-umi": "3GPP street canyon",
  "3gpp-uma": "3GPP macro cell",
  "3gpp-inh": "3GPP open office",
  "master-ap": "master AP",
  "per-ap": "a field per AP",
  "monte-carlo": "Monte Carlo",
  "closed-form": "closed form",
};

export const choiceLabel = (value) => (Object.hasOwn(CHOICES, value) ? CHOICES[value] : String(value));

export const fieldLabel = (path) =>
  LABELS[path] ?? vocabulary.fields[path] ?? path.replace(/^parameters\./, "");

export function schemeLabel(name) {
  const [, own, decoder] = name.match(/^own:(\w+)\+(.+)$/) ?? [];
  const suffix = vocabulary.own_decoders.find((one) => one.name === decoder)?.suffix;
  return suffix === undefined ? vocabulary.schemes.find((one) => one.name === name)?.label ?? name : own + suffix;
}

/** A parameter's string gets quotes where it would pass for another value, or for none. */
export function valueLabel(field, value) {
  if (field === "case") return value;
  if (!field.startsWith("parameters.")) return choiceLabel(value ?? DEFAULTS[field] ?? null);
  return /^(true|false|null|-?\d[-+.e\d]*|".*| .*|.* |)$/.test(value) ? JSON.stringify(value) : String(value);
}

export const pointLabel = (point) => Object.entries(point).map(([field, value]) =>
  (field === "case" ? value : `${fieldLabel(field)} = ${valueLabel(field, value)}`)).join(" · ");

/** A job without a name goes by its schemes, with which its description starts. */
export function jobWords({ id, name, description }) {
  const parts = description?.split("; ") ?? [];
  return { title: name || parts.shift() || `Job ${id.slice(0, 8)}`, details: parts.join(" · ") };
}

export const duration = (seconds) =>
  (seconds < 120 ? `${seconds.toFixed(seconds < 10 ? 1 : 0)} s` : `${Math.round(seconds / 60)} min`);

const dB = (value) => `${value.toFixed(1).replace("-0.0", "0.0")} dB`;

/** The network as the service read it. */
export function describeUnderstood(read) {
  if (!read) return "";
  const parts = [`M=${read.aps} APs, K=${read.ues} UEs, N=${read.antennas_per_ap} antennas per AP`];
  if (read.strongest_link_snr_db !== null) {
    parts.push(`link SNR: strongest ${dB(read.strongest_link_snr_db)}, median ${dB(read.median_link_snr_db)}`);
  }
  if (read.dead_links) parts.push(`${read.dead_links} of ${read.aps * read.ues} links are dead`);
  return parts.join("; ");
}
