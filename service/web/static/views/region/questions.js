// Two questions about a region: will it pass a threshold, and what is its Rt?

import { get, path } from "../../lib/api.js";
import { formatSpan } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { chance, hundredths, plural, range } from "../../lib/format.js";
import { rich, t } from "../../lib/language.js";
import { stored } from "../../lib/storage.js";
import { placeName } from "../../lib/wording.js";
import { field, form } from "../../ui/controls.js";
import { card } from "../../ui/parts.js";
import { slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { chanceSentence, loadChances, thresholdCard } from "../../ui/threshold.js";

/** @typedef {import("../../ui/forecast-frame.js").Shown} Shown */

/** @type {(shown: Shown, row: any) => HTMLElement} */
export const regionThresholdCard = (shown, row) =>
  thresholdCard(shown, async ({ text: threshold }) => {
    const [answer] = await loadChances(shown, row.region);
    const columns = [
      { title: t("Period"), text: true, cell: (step) => formatSpan(step.period_start, step.period_end) },
      { title: t("Forecast"), cell: (step) => shown.terms.amount(step.median) },
      { title: t("Chance of passing"), cell: (step) => h("b", chance(step.chance_above)) },
    ];
    return [
      h("p.verdict", chanceSentence(placeName(shown.page.dataset, row), answer, threshold)),
      answer.threshold != null &&
        table(t("Chance of passing {threshold}", { threshold }), columns, answer.steps, { shown: 6 }),
    ];
  });

/** @type {(shown: Shown, row: any) => HTMLElement} No generation interval is assumed: it depends on the disease. */
export function reproductionCard({ page, forecast }, row) {
  const remembered = `generation.${forecast.dataset}`;
  const days = page.params.generation ?? stored.get(remembered);
  const input = h("input", {
    name: "generation",
    type: "number",
    min: 0.1,
    max: 100,
    step: "any",
    required: true,
    value: days,
  });
  const ask = async ({ generation }) => {
    stored.set(remembered, generation);
    page.remember({ generation });
    page.reload();
  };
  const answer = async () => {
    const query = { region: row.region, generation_interval: days };
    const [{ rt }] = (await get(path`v1/forecasts/${forecast.id}/answers`, query)).items;
    if (!rt) return h("p", t("Too few cases to tell"));
    const values = { rt: h("b", hundredths(rt.value)), range: range(rt.low, rt.high, hundredths) };
    return [
      h("p.verdict", rich("Rt is {rt}, with a 90% range of {range}.", values)),
      h(
        "p.about",
        t(
          "Above 1, each case leads to more than one other. It comes from recent growth and a generation interval of {time}.",
          { time: plural(Number(days), "day") },
        ),
      ),
    ];
  };
  const hint = t(
    "It needs the days from one infection to the next: about 3 for influenza, 4 for COVID-19 and 18 for dengue.",
  );
  const tools = form(field(t("Generation interval, days"), input), t("Show Rt"), ask, false);
  const element = card({ title: t("Reproduction number"), tools }, days ? slot(answer) : h("p.about", hint));
  element.classList.add("question");
  return element;
}
