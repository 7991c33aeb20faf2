// The colours of a map. A briefing's map has the same classes (service/briefings/choropleth.py).

import { chance } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { isSure, outlookName, outlookOf } from "../../lib/wording.js";

/** @typedef {{title: string, classes: string[][], of: (code: string) => {colour: string, text: string} | undefined}} Shading */

const SHADES = ["#fdf0dc", "#f8cd94", "#ee9b4b", "#cf5f12", "#7f3000"]; // from least to most
const OUTLOOKS = [
  ["rising", true, "#bf4a06"],
  ["rising", false, "#f0a36c"],
  ["stable", false, "#a9b5be"],
  ["uncertain", false, "#dfe5e9"],
  ["falling", false, "#8fb8e6"],
  ["falling", true, "#1c64b8"],
];
const CHANCES = [0.05, 0.25, 0.5, 0.75];

/** @type {(rows: any[]) => Shading} */
export function shadeOutlooks(rows) {
  const colourOf = (trend) => {
    const own = OUTLOOKS.filter(([label]) => label === trend.label);
    return (own.find(([, sure]) => sure === isSure(trend)) ?? own[0])[2];
  };
  const shades = new Map(
    rows.map(({ region, trend }) => [region, { colour: colourOf(trend), text: outlookOf(trend) }]),
  );
  const used = new Set([...shades.values()].map(({ colour }) => colour));
  const classes = OUTLOOKS.filter(([, , colour]) => used.has(colour)).map(([label, sure, colour]) => [
    colour,
    outlookName(label, sure),
  ]);
  return { title: t("Outlook"), classes, of: (code) => shades.get(code) };
}

function shade(title, values, limits, format) {
  const names = limits.map(format);
  const inner = names.slice(1).map((name, index) => `${names[index]}–${name}`);
  const labels = names.length
    ? [t("Under {n}", { n: names[0] }), ...inner, t("{n} or more", { n: names.at(-1) })]
    : [format(Math.max(0, ...values.values()))];
  const of = (code) => {
    const value = values.get(code);
    return value == null
      ? undefined
      : { colour: SHADES[limits.filter((limit) => limit <= value).length], text: format(value) };
  };
  return { title, classes: labels.map((label, index) => [SHADES[index], label]), of };
}

/** @type {(title: string, values: Map<string, number>, format: Function) => Shading} In classes of about equal size. */
export function shadeAmounts(title, values, format) {
  const ordered = [...values.values()].sort((a, b) => a - b);
  const fifths = [1, 2, 3, 4].map((part) =>
    Number(ordered[Math.floor((ordered.length * part) / 5)]?.toPrecision(2)),
  );
  const limits = [...new Set(fifths)].filter((limit) => ordered[0] < limit && limit <= ordered.at(-1));
  return shade(title, values, limits, format);
}

/** @type {(title: string, chances: Map<string, number>) => Shading} */
export const shadeChances = (title, chances) => shade(title, chances, CHANCES, chance);
