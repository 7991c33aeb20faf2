// A forecast's figures in plain words. Briefings say the same in the same words (service/forecasts/wording.py).

import { addDays, DAYS_IN, daysBetween, formatSpan, stepEnd } from "./dates.js";
import { count, percent, plural } from "./format.js";
import { lookUp, t } from "./language.js";
import { nameOf } from "./tree.js";

const ALMOST_SURE = 0.95; // From here on, an outcome is more than likely.

/** @type {(measure: string) => string} */
export const measureName = (measure) => lookUp("measure", measure) ?? measure;

/** @type {(dataset: any, row: any) => string} A file that names no region gets the one called "all". */
export const placeName = (dataset, row) =>
  row && nameOf(row) !== "all" ? nameOf(row) : (dataset.name ?? dataset.id);

/** @type {(what: string, period: string) => string} */
export const per = (what, period) =>
  ({
    day: t("{what} a day", { what }),
    week: t("{what} a week", { what }),
    month: t("{what} a month", { what }),
  })[period];

/** @type {(share: number) => string} "90% range" */
export const rangeName = (share) => t("{share} range", { share: percent(share) });

/** @type {(trend: {probability: number}) => boolean} */
export const isSure = ({ probability }) => probability >= ALMOST_SURE;

/** @type {(label: string, sure: boolean) => string} */
export const outlookName = (label, sure) =>
  ({
    rising: sure ? t("Almost surely rising") : t("Likely rising"),
    falling: sure ? t("Almost surely falling") : t("Likely falling"),
    stable: sure ? t("Almost surely stable") : t("Likely stable"),
    uncertain: t("Uncertain"),
  })[label];

/** @type {(trend: any) => string} */
export const outlookOf = (trend) => outlookName(trend.label, isSure(trend));

/** @type {(trends: any[], measure: string) => string} What these regions' outlooks come to. */
export function headline(trends, measure) {
  const n = trends.length;
  if (!n) return t("no region could be forecast");
  if (n === 1)
    return t("the outlook for {measure} is {outlook}", {
      measure,
      outlook: outlookOf(trends[0]).toLowerCase(),
    });
  const [rising, falling] = ["rising", "falling"].map((label) =>
    trends.filter((trend) => trend.label === label),
  );
  if (!rising.length && falling.length <= n / 2)
    return t("no clear rise of {measure} in any of {n} regions", { measure, n });
  const some = rising.length ? rising : falling;
  const sure = some.filter(isSure).length;
  const where =
    some.length === n ? t("all {n} regions", { n }) : t("{some} of {n} regions", { some: some.length, n });
  const values = { measure, where };
  const [likely, certain] = rising.length
    ? [
        t("{measure} likely to rise in {where}", values),
        t("{measure} almost sure to rise in {where}", values),
      ]
    : [
        t("{measure} likely to fall in {where}", values),
        t("{measure} almost sure to fall in {where}", values),
      ];
  if (sure === some.length) return certain;
  return sure ? t("{finding}, almost surely in {n}", { finding: likely, n: sure }) : likely;
}

/** The wording and units of a forecast's figures, which depend on its cadence and kind of count. */
export function termsOf(dataset, { settings, counts, unit }) {
  const { measure, origin, step, horizon } = settings;
  const isLevel = counts === "level";
  const block = dataset.cadence === "month" ? "month" : "week";
  const end = stepEnd(origin, step, horizon);
  const blocks = isLevel ? 1 : block === "month" ? horizon : daysBetween(origin, end) / 7;
  const compared = horizon * DAYS_IN[step] >= 14 ? t("the second week ahead") : t("the forecast's last days");
  return {
    measure: measureName(measure),
    isLevel,
    block,
    end,
    span: formatSpan(addDays(origin, 1), end),
    ahead: plural(horizon, step),
    compared: step === "month" ? t("the month ahead") : compared,
    latest: block === "month" ? t("last month") : t("last week"),
    latestSpan: formatSpan(addDays(stepEnd(origin, block, -1), 1), origin),
    /** @type {(what: string, period?: string) => string} Adds "a week", or the like, unless the values are levels. */
    per: (what, period = block) => (isLevel ? what : per(what, period)),
    /** @type {(value: number | null) => string} */
    amount: (value) => count(value) + (unit === "percent" && value != null ? "%" : ""),
    /** @type {(total: number | null) => number | null} From the whole horizon to a mean week or month. */
    mean: (total) => (total == null ? null : total / blocks),
    /** @type {(perDay: number) => number} From a growth rate to the relative change over a week or month. */
    growth: (perDay) => Math.expm1(perDay * DAYS_IN[block]),
  };
}
