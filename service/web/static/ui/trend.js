// A region's outlook and headline figures. A trend always has a shape and a word beside its colour.

import { h } from "../lib/dom.js";
import { chance, change, count, figure, NONE, plural, range, words } from "../lib/format.js";
import { tile } from "./parts.js";

export const TRENDS = ["rising", "stable", "uncertain", "falling"];

/** @type {(label: string) => HTMLElement} */
export const trendLabel = (label) => h("span.trend", { "data-trend": label }, words(label));

/** @type {(trend: any) => string} */
export const trendChances = (trend) =>
  `${chance(trend.rising)} rise · ${chance(trend.stable)} stable · ${chance(trend.falling)} fall`;

/** @type {(trend: any) => HTMLElement} The three chances as one bar. */
export function trendBar(trend) {
  const part = (label) => h("i", { "data-trend": label, style: { flexGrow: trend[label] } });
  const text = trendChances(trend);
  return h(
    "span.trend-bar",
    { role: "img", "aria-label": text, title: text },
    ["rising", "stable", "falling"].map(part),
  );
}

/** @type {(row: any) => string} What was reported of the last week or month, to go beside its estimate. */
function reportedNote({ latest, reported }) {
  if (reported == null) return "estimated";
  return count(reported) === count(latest) ? "as reported" : `${count(reported)} reported`;
}

function growthNote({ estimable, rate, doubling_days, halving_days }, terms) {
  if (!estimable) return "Too few cases to tell";
  if (rate.low <= 0 && rate.high >= 0)
    return `90% range ${range(terms.growth(rate.low), terms.growth(rate.high), change)}`;
  const days = plural(Math.round(doubling_days ?? halving_days), "day");
  return `${doubling_days ? "Doubles" : "Halves"} in ${days} at this pace`;
}

/** @type {(row: any, terms: any) => HTMLElement} `row` is of a ranking, and `terms` from `termsOf`. */
export function summaryTiles(row, terms) {
  const { expected, growth, trend } = row;
  const rate = row.latest_per_100k == null ? null : `${figure(row.latest_per_100k)} per 100,000`;
  const pace = growth.estimable
    ? [change(terms.growth(growth.rate.value)), h("small", ` a ${terms.block}`)]
    : NONE;
  return h(
    "dl.tiles",
    tile("Outlook", trendLabel(trend.label), trendChances(trend)),
    tile(
      `${terms.expected}, ${terms.span}`,
      count(expected.value),
      `90% range ${range(expected.low, expected.high)}`,
    ),
    tile(
      `${terms.latest}${terms.isLevel ? ", mean" : ""}`,
      count(row.latest),
      [rate, reportedNote(row)].filter(Boolean).join(" · "),
    ),
    tile("Recent growth", pace, growthNote(growth, terms)),
  );
}
