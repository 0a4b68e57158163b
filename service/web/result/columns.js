// The table's columns. Each has a group, a heading, a hint, and its text for a series.

import { vocabulary } from "../words.js";
import { formatNumber } from "./series.js";

const column = (group, field, heading, hint, digits) =>
  ({ group, field, heading, hint, text: (one) => (one[field] == null ? null : formatNumber(one[field], digits)) });

const COLUMNS = [
  column("SE per UE", "mean_se", "mean", "The mean over UEs and setups"),
  column("SE per UE", "mean_se_ci95", "±95%", "The 95% interval of the mean, over the setups"),
  column("SE per UE", "median_se", "median", "The median over UEs and setups"),
  column("Weakest UEs", "p05_se", "5%", "The SE that 95% of the UEs exceed"),
  column("Weakest UEs", "min_se", "lowest", "The lowest SE of a setup, averaged over the setups"),
  column("Weakest UEs", "min_se_bound", "proved ≤", "No powers and no combiner of this kind can give a higher lowest SE"),
  column("Totals", "sum_se", "sum SE", "The sum over the UEs"),
  column("Totals", "mean_rate_mbps", "Mbit/s", "The mean rate of one UE", 1),
  column("Costs", "energy_efficiency_mbit_per_j", "Mbit/J", "Energy efficiency"),
  column("Costs", "fronthaul_scalars", "fronthaul", "Complex numbers on the fronthaul in a coherence block", 0),
  column("Costs", "multiplications", "mult.", "Complex multiplications in a coherence block", 0),
  column("Monte Carlo", "sampling_error", "MC error", "The standard error of one UE's SE that Monte Carlo leaves", 4),
  column("Monte Carlo", "realizations_used", "draws", "The realizations in each setup", 0),
];

const GAINS = {
  p05: "in 5%", min: "in lowest", energy: "in Mbit/J", fronthaul: "in fronthaul", multiplications: "in mult.",
};

const identity = (one) => JSON.stringify([one.point, one.scheme, one.bound, one.method]);

function describeGain({ gain, gain_ci95: interval, bound, baseline_bound: theirs }) {
  if (gain === null) return null;
  const percent = (100 * gain).toFixed(1).replace(/^-(?=0\.0$)/, "");
  return `${percent > 0 ? "+" : ""}${percent}${interval === null ? "" : `\u00a0±\u00a0${(100 * interval).toFixed(1)}`}%`
    + (bound === theirs ? "" : ` over its ${vocabulary.bounds[theirs]} bound`);
}

function gainColumn({ series, metric }) {
  const gains = new Map(series.map((one) => [identity(one), describeGain(one)]));
  return {
    group: ["fronthaul", "multiplications"].includes(metric) ? "Change" : "Gain",
    field: "gain",
    heading: GAINS[metric] ?? `in ${metric ?? "mean"}`,
    hint: "Over the baseline on the same setups, with its 95% interval",
    text: (one) => gains.get(identity(one)),
  };
}

/** Those that some series has a value for. */
export const columnsOf = (series, compared) => [
  ...(compared ? [gainColumn(compared)] : []),
  ...COLUMNS.filter(({ field }) => series.some((one) => one[field] != null)),
];
