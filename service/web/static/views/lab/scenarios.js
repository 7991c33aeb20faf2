// Projections from a fit, side by side.

import { chart } from "../../charts/chart.js";
import { plain, seriesLine } from "../../charts/theme.js";
import { path, post } from "../../lib/api.js";
import { formatDate } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { count, NONE, words } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { field } from "../../ui/controls.js";
import { card } from "../../ui/parts.js";
import { slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";

const VACCINATION = "vaccination_rate";

/** What the scenarios vary, in percent: vaccination where the map has it, or else its leading parameter. */
function variedParameterOf(model, fit) {
  if (VACCINATION in model.parameters.properties) {
    return {
      title: t("Vaccination scenarios"),
      unit: t("% vaccinated a day"),
      values: [0.1, 0.3, 1],
      scenario: (value) => ({
        name: t("{n}% vaccinated a day", { n: value }),
        parameters: { [VACCINATION]: value / 100 },
      }),
    };
  }
  const name = model.sweeps
    .map(({ parameter }) => parameter)
    .find((parameter) => fit.onward.parameters[parameter]);
  const label = words(name ?? "").toLowerCase();
  return {
    title: t("Scenarios"),
    unit: t("% of the {parameter}", { parameter: label }),
    values: name ? [90, 75] : [],
    scenario: (value) => ({
      name: t("{n}% of the {parameter}", { n: value, parameter: label }),
      multipliers: { [name]: value / 100 },
    }),
  };
}

function figureOf({ dates, main_series: main, scenarios }) {
  const trace = ({ name, series }, index) => ({
    name: plain(words(name)),
    x: dates,
    y: series[main],
    mode: "lines",
    line: seriesLine(index),
    yhoverformat: ",.0f",
  });
  return {
    label: t("{what} under each scenario", { what: words(main) }),
    traces: scenarios.map(trace),
    layout: {
      hovermode: "x unified",
      xaxis: { type: "date" },
      yaxis: { title: t("{what} (people)", { what: words(main) }), rangemode: "tozero" },
    },
    legend: scenarios.map(({ name }, index) => [
      seriesLine(index).dash,
      seriesLine(index).color,
      words(name),
    ]),
  };
}

function outcomes({ scenarios, threshold }) {
  const date = (day) => (day ? formatDate(day) : NONE);
  const ending = (outcome) =>
    outcome.left_domain_on
      ? t("Became impossible on {date}", { date: date(outcome.left_domain_on) })
      : outcome.end_date
        ? date(outcome.end_date)
        : t("Later, if at all");
  const highest = ({ peak, peak_date, peak_at_edge: edge }) => {
    const atEdge = { start: t("at the start, with no peak ahead"), end: t("at the end, still rising") }[edge];
    const note = atEdge ?? (peak_date && t("a peak on {date}", { date: date(peak_date) }));
    return [h("b", count(peak)), h("div.wrapping", h("small", note))];
  };
  const totals = ["cumulative", "deaths"].filter((name) => name in scenarios[0].final);
  const columns = [
    { title: t("Scenario"), text: true, cell: (outcome) => words(outcome.name) },
    { title: t("Highest value"), cell: highest },
    {
      title: t("Ends"),
      note: t("below {n}", { n: count(threshold) }),
      cell: (outcome) => h("span.wrapping", ending(outcome)),
    },
    ...totals.map((name) => ({
      title: words(name),
      note: t("at the end"),
      minor: true,
      cell: (outcome) => count(outcome.final[name]),
    })),
  ];
  return table(t("Scenarios"), columns, scenarios);
}

/** @type {(model: any, job: any, fit: any) => HTMLElement} */
export function scenariosCard(model, job, fit) {
  const varied = variedParameterOf(model, fit);
  const plot = chart();
  const box = (value, more) =>
    h("input", { type: "number", min: 0, step: "any", value, onchange: () => content.refresh(), ...more });
  const inputs = varied.values.map((value) => box(value));
  const days = box(180, { min: 1, step: 1, required: true });
  const content = slot(async () => {
    const values = new Set(inputs.filter((input) => input.value).map((input) => input.valueAsNumber));
    const projections = await post(path`v1/fits/${job.id}/scenarios`, {
      days: days.valueAsNumber,
      scenarios: [...values].map(varied.scenario),
    });
    return h("div.columns", plot.draw(figureOf(projections)), outcomes(projections));
  });
  const fields = inputs.map((input, index) => field(`${"ABC"[index]}: ${varied.unit}`, input));
  const about = t(
    "What the fitted rule does if nothing else changes. These are not forecasts: they leave out all uncertainty.",
  );
  return card({ title: varied.title, about }, h("div.fields", fields, field(t("Days ahead"), days)), content);
}
