// "Will we pass N?" The threshold is in the address, so it follows the reader from view to view.

import { getAll, path } from "../lib/api.js";
import { formatSpan } from "../lib/dates.js";
import { h } from "../lib/dom.js";
import { chance } from "../lib/format.js";
import { locale, rich, t } from "../lib/language.js";
import { field, form, select } from "./controls.js";
import { card } from "./parts.js";
import { slot } from "./states.js";

/** @typedef {import("./forecast-frame.js").Shown} Shown */

const hasRates = ({ tree }) => tree.rows.some((row) => row.expected_per_100k != null);

/** @type {(shown: Shown) => string} A forecast by day is asked about in whole weeks, if it has any. */
export const thresholdStep = ({ forecast: { settings } }) =>
  settings.step === "day" && settings.horizon >= 7 ? "week" : settings.step;

/** @type {(shown: Shown) => {query: object, text: string} | undefined} */
export function askedThreshold(shown) {
  const { page, forecast, terms } = shown;
  const [value, isRate, step] = [
    Number(page.params.threshold || NaN),
    page.params.per === "100k",
    thresholdStep(shown),
  ];
  if (!(value >= 0) || (isRate && !hasRates(shown))) return undefined;
  const amount =
    value.toLocaleString(locale, { maximumFractionDigits: 12 }) + (forecast.unit === "percent" ? "%" : "");
  return {
    query: { [isRate ? "threshold_per_100k" : "threshold"]: value, step: step === "week" ? step : null },
    text: terms.per(isRate ? t("{n} per 100,000", { n: amount }) : amount, step),
  };
}

/** @type {(shown: Shown, region?: string) => Promise<any[]>} Of one region, or of all. */
export const loadChances = (shown, region) =>
  getAll(path`v1/forecasts/${shown.forecast.id}/answers`, { ...askedThreshold(shown).query, region });

const allChances = new WeakMap();

/** @type {(shown: Shown) => Promise<any[]>} They are slow to compute, so the map and the table ask once. */
export function loadAllChances(shown) {
  if (!allChances.has(shown)) {
    allChances.set(shown, loadChances(shown));
    allChances.get(shown).catch(() => allChances.delete(shown));
  }
  return allChances.get(shown);
}

/** @type {(step: string) => string} */
export const anyStepLabel = (step) =>
  ({ day: t("On any day"), week: t("In any week"), month: t("In any month") })[step];

/** @type {(terms: any, step: string, withRates: boolean) => string[][]} What a threshold can be given in. */
const thresholdUnits = (terms, step, withRates) => [
  ["", terms.per(terms.measure, step)],
  ...(withRates ? [["100k", terms.per(t("per 100,000"), step)]] : []),
];

/** @type {(shown: Shown, answer: () => Promise<any>) => HTMLElement} `answer` is called if there is a threshold. */
export function thresholdCard(shown, answer) {
  const { page, terms } = shown;
  const asked = askedThreshold(shown);
  const fields = [
    field(
      t("Threshold"),
      h("input", {
        name: "threshold",
        type: "number",
        min: 0,
        step: "any",
        value: asked && page.params.threshold,
      }),
    ),
    field(
      t("Counted as"),
      select({ name: "per" }, thresholdUnits(terms, thresholdStep(shown), hasRates(shown)), page.params.per),
    ),
  ];
  const ask = async ({ threshold = null, per = null }) => {
    page.remember({ threshold, per, map: null });
    page.reload();
  };
  const element = card(
    { title: t("Will we pass a threshold?"), tools: form(fields, t("Show the chance"), ask, false) },
    asked && slot(() => answer(asked)),
  );
  element.classList.add("question");
  return element;
}

/** @type {(place: string, answer: any, threshold: string) => any[] | string} */
export function chanceSentence(place, { chance_above_any: any, steps }, threshold) {
  if (any == null) return t("{place} has no known population, so it has no rate.", { place });
  const span = formatSpan(steps[0].period_start, steps.at(-1).period_end);
  return rich("The chance that {place} passes {threshold} at least once in {span} is {chance}.", {
    place,
    chance: h("b", chance(any)),
    threshold,
    span,
  });
}
