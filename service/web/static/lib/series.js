// Bringing observations and forecasts to the same scale.

import { addDays, daysBetween, stepEnd } from "./dates.js";

/** @typedef {{dates: string[], values: (number | null)[]}} Series */
/** @typedef {{period_start: string, period_end: string, quantiles: number[]}} Step */

/** Null if any value is missing: a partial total would look like a fall. */
function combine(values, asMean) {
  if (values.some((value) => value == null)) return null;
  return values.reduce((sum, value) => sum + value, 0) / (asMean ? values.length : 1);
}

/**
 * Daily values as whole weeks or months, counted both ways from the origin as the forecast's steps are.
 * @type {(series: Series, origin: string, step: string, asMean: boolean) => Series}
 */
export function inSteps({ dates, values }, origin, step, asMean) {
  const end = (number) => daysBetween(dates[0], stepEnd(origin, step, number));
  const result = { dates: [], values: [] };
  let number = 0;
  while (end(number - 1) >= -1) number--;
  for (; end(number + 1) < dates.length; number++) {
    result.dates.push(dates[end(number + 1)]);
    result.values.push(combine(values.slice(end(number) + 1, end(number + 1) + 1), asMean));
  }
  return result;
}

/** @type {(series: Series) => Series} The mean of each day and the three on either side. */
export function weekMeans({ dates, values }) {
  const inner = dates.slice(3, -3);
  return { dates: inner, values: inner.map((_, index) => combine(values.slice(index, index + 7), true)) };
}

/** @type {(series: Series, first: string) => Series} */
export function since({ dates, values }, first) {
  const start = dates.filter((date) => date < first).length;
  return { dates: dates.slice(start), values: values.slice(start) };
}

/** @type {(series: Series, last: string) => Series} */
export function until({ dates, values }, last) {
  const stop = dates.filter((date) => date <= last).length;
  return { dates: dates.slice(0, stop), values: values.slice(0, stop) };
}

/** @type {(step: Step, isLevel: boolean) => Step} A week or month of daily data, as a daily mean at its middle. */
export function asDaily({ period_start, period_end, quantiles }, isLevel) {
  const days = daysBetween(period_start, period_end) + 1;
  const middle = addDays(period_start, Math.floor(days / 2));
  return {
    period_start,
    period_end: middle,
    quantiles: quantiles.map((value) => value / (isLevel ? 1 : days)),
  };
}

/** @type {(rows: any[]) => {origin: string, levels: number[], steps: Step[]}[]} From `/values`, less any nowcast. */
export function forecastsIn(rows) {
  const ahead = rows.filter((row) => row.horizon > 0);
  return [...Map.groupBy(ahead, (row) => row.origin)].map(([origin, own]) => {
    const steps = [...Map.groupBy(own, (row) => row.horizon).values()];
    return {
      origin,
      levels: steps[0].map((row) => row.quantile),
      steps: steps.map((step) => ({ ...step[0], quantiles: step.map((row) => row.value) })),
    };
  });
}
