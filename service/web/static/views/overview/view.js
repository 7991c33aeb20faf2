// The overview: which regions are rising.

import { chart } from "../../charts/chart.js";
import { fanFigure } from "../../charts/fan.js";
import { h } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { nameOf } from "../../lib/tree.js";
import { disclosure, segments } from "../../ui/controls.js";
import { forecastPicker, freshness, outdatedNote, withForecast } from "../../ui/forecast-frame.js";
import { concerning, noticeList } from "../../ui/notices.js";
import { breadcrumb, callout, card, pageHeading } from "../../ui/parts.js";
import { signalsNote } from "../../ui/signals.js";
import { empty, slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { summaryTiles } from "../../ui/trend.js";
import { loadRegion, usualSpan } from "../region/fan-card.js";
import { bubbleFigure, canPlot } from "./bubbles.js";
import { rankingCard } from "./ranking.js";

const AT_A_GLANCE = 60; // regions

/** @param {import("../../lib/page.js").Page} page */
export const overview = (page) => withForecast(page, render);

function render(shown) {
  const { page, forecast, tree, terms } = shown;
  const asked = page.params.parent;
  const top = (asked && tree.find(asked)) || tree.root;
  const below = tree.levelsBelow(top);
  const treeLevels = below.length ? below : [top ? [top] : []];
  const usual = Math.max(
    treeLevels.findLastIndex((regions) => regions.length <= AT_A_GLANCE),
    0,
  );
  const depth = treeLevels[page.params.depth - 1] ? page.params.depth - 1 : usual;
  const rows = treeLevels[depth];
  const inSight = new Set([top, ...below.flat()].map((row) => row?.region));

  const ancestors = tree
    .ancestorsOf(top)
    .map((row) => [nameOf(row), page.link("overview", { parent: row.region })]);
  if (top && !tree.root) ancestors.unshift(["All regions", page.link("overview")]);
  const choices = treeLevels.map((regions, index) => [index, plural(regions.length, "region")]);
  const setDepth = (index) => {
    page.remember({ depth: index + 1 });
    page.reload();
  };
  return [
    pageHeading({
      above: breadcrumb(ancestors),
      title: headline(placeName(page.dataset, top), rows, terms),
      about: freshness(shown),
      tools: [
        treeLevels.length > 1 && segments("Level of detail", choices, depth, setDepth, "depth"),
        forecastPicker(shown),
      ],
    }),
    asked &&
      !tree.find(asked) &&
      callout(h("p", `This forecast has no result for the region “${asked}”, so all of it is shown.`)),
    outdatedNote(shown),
    signalsNote(forecast),
    top && summaryTiles(top, terms),
    rows.length > 0 && h("div.columns", fanCard(shown, top), rows.length > 1 && bubbleCard(shown, rows)),
    rows.length > 0 && rankingCard(shown, top, rows),
    notesCard(concerning(forecast.warnings, inSight), forecast.reasons),
  ];
}

/** A file that names no region gets the one called "all". */
const placeName = (dataset, row) =>
  row && nameOf(row) !== "all" ? nameOf(row) : (dataset.name ?? dataset.id);

function headline(place, rows, { measure }) {
  const [rising, falling] = ["rising", "falling"].map(
    (label) => rows.filter((row) => row.trend.label === label).length,
  );
  if (!rows.length) return `${place}: no region could be forecast`;
  if (rows.length === 1)
    return [`${place}: `, h("span.finding", `the outlook for ${measure} is ${rows[0].trend.label}`)];
  const all = plural(rows.length, "region");
  const share = (number) => (number === rows.length ? `all ${all}` : `${count(number)} of ${all}`);
  let finding = `no clear rise of ${measure} in any of ${all}`;
  if (rising) finding = `${measure} likely to rise in ${share(rising)}`;
  else if (falling > rows.length / 2) finding = `${measure} likely to fall in ${share(falling)}`;
  return [`${place}: `, h("span.finding", finding)];
}

function fanCard(shown, top) {
  const { page, forecast, tree, terms } = shown;
  const row = top ?? tree.childrenOf(undefined)[0];
  const about = top
    ? `${placeName(page.dataset, row)}, ${terms.ahead} ahead.`
    : `${nameOf(row)}, which expects the most.`;
  const content = slot(async () => {
    const [series, region] = await loadRegion(forecast, row.region);
    return chart().draw(fanFigure(shown, series, region, { days: usualSpan(forecast, series) }));
  });
  const tools = h("a.more", { href: page.link("region", { region: row.region }) }, "Details");
  return card(
    {
      title: "Reports and forecast",
      about,
      tools,
    },
    content,
  );
}

function bubbleCard({ page, terms }, rows) {
  const plotted = rows.filter(canPlot);
  const left = rows.length - plotted.length;
  const sized = plotted.some((row) => row.population) ? "Bubbles are sized by population. " : "";
  const about =
    sized +
    (left ? `${plural(left, "region")} with too few cases left out.` : "Select one for its forecast.");
  const bubbles = plotted.length
    ? chart().draw(bubbleFigure(plotted, terms))
    : empty("Too few cases", "No region here has enough to measure its growth.");
  bubbles.onpoint = (point) => page.go("region", { region: point.customdata });
  return card({ title: `Growth and expected ${terms.measure}`, about }, bubbles);
}

function notesCard(warnings, reasons) {
  const columns = [
    { title: "Region", text: true, cell: (reason) => reason.region },
    { title: "Why", text: true, cell: (reason) => reason.message },
  ];
  const without =
    reasons.length > 0 &&
    disclosure(
      `${plural(reasons.length, "region")} without a forecast`,
      table("Regions without a forecast", columns, reasons),
    );
  if (without) without.open = reasons.length <= 5;
  return (
    (warnings.length > 0 || without) &&
    card({ title: "Good to know" }, noticeList(warnings, { counted: true }), without)
  );
}
