// One region in depth.

import { h } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { nameOf } from "../../lib/tree.js";
import {
  forecastButton,
  forecastPicker,
  freshness,
  outdatedNote,
  withForecast,
} from "../../ui/forecast-frame.js";
import { concerning, noticeList } from "../../ui/notices.js";
import { breadcrumb, callout, card, pageHeading } from "../../ui/parts.js";
import { regionPicker } from "../../ui/region-picker.js";
import { signalsNote } from "../../ui/signals.js";
import { empty, slot } from "../../ui/states.js";
import { summaryTiles } from "../../ui/trend.js";
import { fanCard, loadRegion } from "./fan-card.js";
import { pArrayCard } from "./p-array.js";
import { pastCard } from "./past.js";
import { permissivenessCards } from "./permissiveness.js";

/** @param {import("../../lib/page.js").Page} page */
export const regionView = (page) => withForecast(page, render);

async function render(shown) {
  const { page, forecast, tree, terms } = shown;
  const code = page.params.region ?? tree.childrenOf(undefined)[0]?.region ?? forecast.reasons[0]?.region;
  const row = tree.find(code);
  const find = { placeholder: "Find a region", "aria-label": "Find a region" };
  const tools = [
    tree.rows.length > 1 && regionPicker(tree, find, ({ region }) => page.go("region", { region })),
    forecastPicker(shown),
  ];
  if (!row && !forecast.reasons.some((reason) => reason.region === code)) {
    const text = `This forecast does not cover “${code}”. Choose another region or forecast.`;
    return [pageHeading({ title: "Region not found", tools }), empty("Nothing to show", text, null, "h2")];
  }

  const [series, region] = await loadRegion(forecast, code);
  const within = row ? tree.childrenOf(row).length : 0;
  const warnings = concerning(forecast.warnings, new Set([code]));
  const ancestors = tree
    .ancestorsOf(region)
    .map((one) => [nameOf(one), page.link("overview", { parent: one.region })]);
  const about = freshness(shown);
  if (region.population) about.append(h("span", `Population ${count(region.population)}`));
  if (within)
    about.append(
      h("a.more", { href: page.link("overview", { parent: code }) }, `${plural(within, "region")} within`),
    );
  page.setTitle(nameOf(region));
  return [
    pageHeading({ above: breadcrumb(ancestors), title: nameOf(region), about, tools }),
    outdatedNote(shown),
    signalsNote(forecast),
    row
      ? summaryTiles(row, terms)
      : callout(h("p", `There is no forecast for this region. ${region.reason.message}`)),
    fanCard(shown, series, region),
    warnings.length > 0 && card({ title: "Good to know" }, noticeList(warnings)),
    row && slot(() => pastCard(shown, series, region)),
    row &&
      (region.state
        ? [permissivenessCards(shown, region), pArrayCard(shown, code)]
        : noController(shown, code)),
  ];
}

function noController({ page, forecast }, code) {
  const { model, measure, origin, step, horizon, data_version } = forecast.settings;
  const request = { model: "permissiveness", regions: [code], measure, origin, step, horizon, data_version };
  const report = h("div.report");
  const next = [
    page.canWrite && forecastButton(page, "Run the permissiveness model", request, report),
    report,
  ];
  const text = `The ${model} model gave no permissiveness curve or P-array for this region.`;
  return card({ title: "Permissiveness" }, empty("Not part of this forecast", text, next));
}
