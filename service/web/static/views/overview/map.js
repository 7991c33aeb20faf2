// The map: outlook, rate, or the chance of passing the threshold.

import { legendKey } from "../../charts/chart.js";
import { downloadButtons } from "../../charts/download.js";
import { regionMap } from "../../charts/map.js";
import { colour } from "../../charts/theme.js";
import { download, get, path } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { locale, t } from "../../lib/language.js";
import { nameOf } from "../../lib/tree.js";
import { segments } from "../../ui/controls.js";
import { card } from "../../ui/parts.js";
import { slot } from "../../ui/states.js";
import { askedThreshold, loadAllChances } from "../../ui/threshold.js";
import { shadeAmounts, shadeChances, shadeOutlooks } from "./map-classes.js";

async function shadingOf(kind, shown, rows) {
  const { terms } = shown;
  if (kind === "outlook") return shadeOutlooks(rows);
  if (kind === "chance") {
    const chances = new Map((await loadAllChances(shown)).map((one) => [one.region, one.chance_above_any]));
    return shadeChances(
      t("Chance of passing {threshold}", { threshold: askedThreshold(shown).text }),
      chances,
    );
  }
  const rated = rows.filter((row) => row.expected_per_100k != null);
  const values = rated.length
    ? rated.map((row) => [row.region, terms.mean(row.expected_per_100k)])
    : rows.map((row) => [row.region, terms.mean(row.expected.value)]);
  const title = rated.length
    ? t("Expected per 100,000")
    : t("Expected {measure}", { measure: terms.measure });
  return shadeAmounts(terms.per(title), new Map(values), terms.amount);
}

/** @type {(shown: import("../../ui/forecast-frame.js").Shown, top: any) => Promise<any>} Null if there is no map. */
export async function loadOutlines({ page, tree }, top) {
  if (!page.dataset.has_boundaries) return null;
  const parent = top?.parent || top !== tree.root ? top?.region : null;
  const outlines = await get(path`v1/datasets/${page.dataset.id}/boundaries/outlines`, { parent });
  return outlines.regions.some(({ region }) => tree.find(region)) ? { ...outlines, parent } : null;
}

/** @type {(shown: import("../../ui/forecast-frame.js").Shown, top: any, outlines: any) => HTMLElement} */
export function mapCard(shown, top, outlines) {
  const { page, forecast, tree } = shown;
  const rows = outlines.regions.map(({ region }) => tree.find(region)).filter(Boolean);
  const asked = askedThreshold(shown);
  const choices = [
    ["outlook", t("Outlook")],
    ["rate", rows.some((row) => row.expected_per_100k != null) ? t("Rate") : t("Expected")],
    ...(asked ? [["chance", t("Threshold")]] : []),
  ];
  let [kind] = choices.find(([name]) => name === page.params.map) ?? choices.at(asked ? -1 : 0);

  const saveMap = (format) => {
    const query = {
      format,
      map: kind,
      region: outlines.parent,
      language: locale,
      ...(kind === "chance" && asked.query),
    };
    return download(
      path`v1/forecasts/${forecast.id}/chart`,
      query,
      `${forecast.dataset}-map-${forecast.settings.origin}.${format}`,
    );
  };
  const content = slot(async () => {
    const { title, classes, of } = await shadingOf(kind, shown, rows);
    const describe = (code) => ({
      ...of(code),
      text: `${tree.find(code) ? nameOf(tree.find(code)) : code}: ${of(code)?.text ?? t("No value")}`,
    });
    const hasBlanks = outlines.others || outlines.regions.some(({ region }) => !of(region));
    const keys = [
      ...classes.map((one) => ["band", ...one]),
      ...(hasBlanks ? [["frame", colour("line"), t("No value")]] : []),
    ];
    return h(
      "div",
      h("h3", title),
      regionMap(outlines, t("Map: {title}", { title }), describe, (region) => page.go("region", { region })),
      h("div.chart-footer", h("ul.legend", keys.map(legendKey)), downloadButtons(saveMap)),
    );
  });
  const choose = (chosen) => {
    page.remember({ map: (kind = chosen) });
    content.refresh();
  };
  return card(
    { title: t("Map"), tools: segments(t("What the map shows"), choices, kind, choose) },
    content,
    unmapped(shown, top, rows),
  );
}

/** A region that is missing from the map must not pass for one with nothing to report. */
function unmapped({ page, tree }, top, rows) {
  const [drawn, levels] = [new Set(rows), new Set(rows.map((row) => row.level))];
  const n = [...new Set(tree.levelsBelow(top).flat())].filter(
    (row) => levels.has(row.level) && !drawn.has(row),
  ).length;
  return (
    n > 0 &&
    h(
      "p.about",
      h(
        "a",
        { href: page.link("data") },
        t("{n} {n|region has|regions have} no boundary, and {n|is|are} not on the map.", { n }),
      ),
    )
  );
}
