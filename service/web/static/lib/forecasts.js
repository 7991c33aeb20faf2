// Choosing a forecast, loading it, and the words that describe it.

import { get, getAll, path } from "./api.js";
import { addDays, DAYS_IN, formatDate, formatSpan, stepEnd } from "./dates.js";
import { plural } from "./format.js";
import { Tree } from "./tree.js";

/** @type {(dataset: any) => Promise<any[]>} The latest hundred, newest first, whatever their status. */
export const recentForecasts = async (dataset) =>
  (await get(path`v1/datasets/${dataset.id}/forecasts`)).items;

/** @type {(dataset: string) => Promise<string | null>} The id of the one to show unasked, which the server decides. */
export const currentForecast = async (dataset) =>
  (await get(path`v1/datasets/${dataset}/current-forecast`)).id;

let last = { id: null, tree: null };

/**
 * A succeeded forecast's ranking, as a tree. It never changes, so the last one is kept.
 * @param {any} forecast
 * @returns {Promise<Tree>}
 */
export async function rankingOf(forecast) {
  if (last.id !== forecast.id) {
    const rows = await getAll(path`v1/forecasts/${forecast.id}/ranking`, { limit: 10_000 });
    last = { id: forecast.id, tree: new Tree(rows) };
  }
  return last.tree;
}

/** @type {(forecast: any) => string} One line that tells it from the dataset's others. */
export function describeForecast({ settings }) {
  const { measure, origin, horizon, step, model, regions } = settings;
  const parts = [`${formatDate(origin)} + ${plural(horizon, step)}`, measure, model];
  return [...parts, ...(regions ? [plural(regions.length, "region")] : [])].join(" · ");
}

/** The wording and units of a forecast's figures, which depend on its cadence and kind of count. */
export function termsOf(dataset, { settings, counts }) {
  const { measure, origin, step, horizon } = settings;
  const isLevel = counts === "level";
  const block = dataset.cadence === "month" ? "month" : "week";
  const end = stepEnd(origin, step, horizon);
  return {
    measure,
    isLevel,
    block,
    end,
    span: formatSpan(addDays(origin, 1), end),
    ahead: plural(horizon, step),
    compared:
      step === "month"
        ? "the month ahead"
        : horizon * DAYS_IN[step] >= 14
          ? "the second week ahead"
          : "the forecast's last days",
    latest: `Last ${dataset.cadence === "day" ? "7 days" : block}`,
    expected: isLevel ? "Expected mean" : "Expected total",
    /** @type {(perDay: number) => number} From a growth rate to the relative change over a week or month. */
    growth: (perDay) => Math.expm1(perDay * DAYS_IN[block]),
  };
}
