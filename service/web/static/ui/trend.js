// A region's outlook and headline figures. A trend always has a shape and a word beside its colour.

import { h } from "../lib/dom.js";
import { chance, change, count, figure, NONE, plural, range } from "../lib/format.js";
import { t } from "../lib/language.js";
import { outlookOf, per, rangeName } from "../lib/wording.js";
import { tile } from "./parts.js";

export const TRENDS = ["rising", "stable", "uncertain", "falling"];

/** @type {(trend: any) => HTMLElement} */
export const trendLabel = (trend) => h("span.trend", { "data-trend": trend.label }, outlookOf(trend));

/** @type {(trend: any) => string} */
export const trendChances = ({ rising, stable, falling }) =>
  t("{rising} rise · {stable} stable · {falling} fall", {
    rising: chance(rising),
    stable: chance(stable),
    falling: chance(falling),
  });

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

/** @type {(row: any) => boolean} Whether the model took the last week or month for other than was reported. */
export const isAdjusted = ({ latest, reported }) => count(reported) !== count(latest);

function reportedTile(row, terms) {
  const { latest, reported, latest_per_100k: rate, population } = row;
  const shown = reported ?? latest;
  const notes = [
    rate != null && t("{n} per 100,000", { n: figure((shown / population) * 100_000) }),
    reported != null &&
      isAdjusted(row) &&
      t("about {n} allowing for late and irregular reports", { n: terms.amount(latest) }),
  ];
  const label =
    reported == null
      ? t("Estimated, {span}", { span: terms.latestSpan })
      : t("Reported, {span}", { span: terms.latestSpan });
  const note = notes.filter(Boolean).join(" · ");
  return tile(label, [terms.amount(shown), terms.isLevel && h("small", ` ${t("mean")}`)], note || null);
}

function expectedTile({ expected }, terms) {
  const [value, low, high] = [expected.value, expected.low, expected.high].map(terms.mean);
  return tile(
    t("Expected, {span}", { span: terms.span }),
    [terms.amount(value), h("small", terms.isLevel ? ` ${t("mean")}` : terms.per(""))],
    `${rangeName(0.9)} ${range(low, high)}`,
  );
}

function growthNote({ estimable, rate, doubling_days, halving_days }, terms) {
  if (!estimable) return t("Too few cases to tell");
  if (rate.low <= 0 && rate.high >= 0)
    return `${rangeName(0.9)} ${range(terms.growth(rate.low), terms.growth(rate.high), change)}`;
  const days = plural(Math.round(doubling_days ?? halving_days), "day");
  return doubling_days
    ? t("Doubles in {days} at this pace", { days })
    : t("Halves in {days} at this pace", { days });
}

/** @type {(row: any, terms: any) => HTMLElement} `row` is of a ranking, and `terms` from `termsOf`. */
export function summaryTiles(row, terms) {
  const { growth, trend } = row;
  const pace = growth.estimable
    ? [change(terms.growth(growth.rate.value)), h("small", per("", terms.block))]
    : NONE;
  return h(
    "dl.tiles",
    tile(t("Outlook"), trendLabel(trend), trendChances(trend)),
    reportedTile(row, terms),
    expectedTile(row, terms),
    tile(t("Recent growth"), pace, growthNote(growth, terms)),
  );
}
