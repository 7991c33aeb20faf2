// The overview: which regions are rising.

import { chart } from "../../charts/chart.js";
import { credit } from "../../charts/download.js";
import { fanFigure } from "../../charts/fan.js";
import { english, h } from "../../lib/dom.js";
import { plural } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { nameOf } from "../../lib/tree.js";
import { headline, placeName } from "../../lib/wording.js";
import { briefingButtons } from "../../ui/briefing.js";
import { changesCard } from "../../ui/changes.js";
import { disclosure, segments } from "../../ui/controls.js";
import { forecastPicker, freshness, outdatedNote, withForecast } from "../../ui/forecast-frame.js";
import { concerning, noticeList } from "../../ui/notices.js";
import { breadcrumb, callout, card, pageHeading } from "../../ui/parts.js";
import { settleButtons } from "../../ui/settle.js";
import { signalsNote } from "../../ui/signals.js";
import { empty, slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { summaryTiles } from "../../ui/trend.js";
import { loadRegion, usualSpan } from "../region/fan-card.js";
import { bubbleFigure, canPlot } from "./bubbles.js";
import { loadOutlines, mapCard } from "./map.js";
import { rankingCard } from "./ranking.js";
import { chancesCard } from "./thresholds.js";

const AT_A_GLANCE = 60; // regions

/** @param {import("../../lib/page.js").Page} page */
export const overview = (page) => withForecast(page, render);

/** The region that the address names, the levels of the tree below it, and the one of them to show. */
function chooseScope({ page, tree }) {
  const top = (page.params.parent && tree.find(page.params.parent)) || tree.root;
  const below = tree.levelsBelow(top);
  const treeLevels = below.length ? below : [top ? [top] : []];
  const usual = Math.max(
    treeLevels.findLastIndex((regions) => regions.length <= AT_A_GLANCE),
    0,
  );
  const depth = treeLevels[page.params.depth - 1] ? Number(page.params.depth) : usual + 1;
  return { top, treeLevels, rows: treeLevels[depth - 1], query: { parent: top?.region, depth } };
}

async function render(shown) {
  const { page, forecast, tree, terms } = shown;
  const scope = chooseScope(shown);
  const { top, rows } = scope;
  const inSight = new Set([top, ...scope.treeLevels.flat()].map((row) => row?.region));
  const outlines = await loadOutlines(shown, top);
  const bubbles = rows.length > 1 && bubbleCard(shown, rows);
  const asked = page.params.parent;
  credit.subject = placeName(page.dataset, top);
  return [
    heading(shown, scope),
    asked &&
      !tree.find(asked) &&
      callout(
        h(
          "p",
          t("This forecast has no result for the region “{region}”, so all of it is shown.", {
            region: asked,
          }),
        ),
      ),
    outdatedNote(shown),
    signalsNote(forecast),
    top && summaryTiles(top, terms),
    rows.length > 0 && [
      h("div.columns", fanCard(shown, top), outlines ? mapCard(shown, top, outlines) : bubbles),
      changesCard(shown, scope.query),
      chancesCard(shown, top, rows),
      rankingCard(shown, scope),
      outlines && bubbles,
    ],
    notesCard(shown, concerning(forecast.warnings, inSight), forecast.reasons),
  ];
}

function heading(shown, { top, treeLevels, rows, query }) {
  const { page, tree, terms } = shown;
  const ancestors = tree
    .ancestorsOf(top)
    .map((row) => [nameOf(row), page.link("overview", { parent: row.region })]);
  if (top && !tree.root) ancestors.unshift([t("All regions"), page.link("overview")]);
  const choices = treeLevels.map((regions, index) => [index + 1, plural(regions.length, "region")]);
  const setDepth = (depth) => {
    page.remember({ depth });
    page.reload();
  };
  const finding = headline(
    rows.map((row) => row.trend),
    terms.measure,
  );
  return pageHeading({
    above: breadcrumb(ancestors),
    title: [`${placeName(page.dataset, top)}: `, h("span.finding", finding)],
    about: freshness(shown),
    tools: [
      treeLevels.length > 1 && segments(t("Level of detail"), choices, query.depth, setDepth, "depth"),
      forecastPicker(shown),
      rows.length > 0 && briefingButtons(shown, query),
    ],
  });
}

function fanCard(shown, top) {
  const { page, forecast, tree, terms } = shown;
  const row = top ?? tree.childrenOf(undefined)[0];
  const place = placeName(page.dataset, row);
  const about = top
    ? t("{place}, {time} ahead.", { place, time: terms.ahead })
    : t("{place}, which expects the most.", { place });
  const content = slot(async () => {
    const [series, region] = await loadRegion(forecast, row.region);
    return chart().draw(fanFigure(shown, series, region, { days: usualSpan(forecast, series) }));
  });
  const tools = h("a.more", { href: page.link("region", { region: row.region }) }, t("Details"));
  return card({ title: t("Reports and forecast"), about, tools }, content);
}

function bubbleCard({ page, terms }, rows) {
  const plotted = rows.filter(canPlot);
  const left = rows.length - plotted.length;
  const about = [
    plotted.some((row) => row.population) && `${t("Bubbles are sized by population.")} `,
    left
      ? t("{n} {n|region|regions} with too few cases left out.", { n: left })
      : t("Select one for its forecast."),
  ];
  const bubbles = plotted.length
    ? chart().draw(bubbleFigure(plotted, terms))
    : empty(t("Too few cases"), t("No region here has enough to measure its growth."));
  bubbles.onpoint = (point) => page.go("region", { region: point.customdata });
  const tools =
    page.canWrite &&
    !page.dataset.has_boundaries &&
    h("a.more", { href: page.link("data", { add: "map" }) }, t("Add a map"));
  return card(
    { title: t("Growth and expected {measure}", { measure: terms.measure }), about, tools },
    bubbles,
  );
}

function notesCard(shown, warnings, reasons) {
  const after = (notice) => settleButtons(shown, notice);
  const columns = [
    { title: t("Region"), text: true, cell: (reason) => reason.region },
    { title: t("Why"), text: true, cell: (reason) => english(reason.message) },
  ];
  const without =
    reasons.length > 0 &&
    disclosure(
      t("{n} {n|region|regions} without a forecast", { n: reasons.length }),
      table(t("Regions without a forecast"), columns, reasons),
    );
  if (without) without.open = reasons.length <= 5;
  return (
    (warnings.length > 0 || without) &&
    card({ title: t("Good to know") }, noticeList(warnings, { counted: true, after }), without)
  );
}
