// What a result's series have in common.

import { distinct } from "../dom.js";

/** The series of each case and sweep point, in the result's order. */
export const byPoint = (series) => [...Map.groupBy(series, (one) => JSON.stringify(one.point)).values()];

export const schemesOf = (series) => distinct(series.map((one) => one.scheme));

export const formatNumber = (value, digits = 3) =>
  (digits ? value.toFixed(digits) : Math.round(value).toLocaleString("en").replaceAll(",", "\u202f"));
