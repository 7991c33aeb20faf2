// Projections from a fit, side by side.

import { chart, plain, seriesLine } from "../../charts/chart.js";
import { path, post } from "../../lib/api.js";
import { formatDate } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { count, NONE, words } from "../../lib/format.js";
import { field } from "../../ui/controls.js";
import { card } from "../../ui/parts.js";
import { slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";

const VACCINATION = "vaccination_rate";

/** What the scenarios vary, in percent: vaccination where the map has it, or else its leading parameter. */
function variedParameterOf(model, fit) {
  if (VACCINATION in model.parameters.properties) {
    return {
      title: "Vaccination scenarios",
      unit: "% vaccinated a day",
      values: [0.1, 0.3, 1],
      scenario: (value) => ({
        name: `${value}% vaccinated a day`,
        parameters: { [VACCINATION]: value / 100 },
      }),
    };
  }
  const name = model.sweeps
    .map(({ parameter }) => parameter)
    .find((parameter) => fit.onward.parameters[parameter]);
  const label = words(name ?? "").toLowerCase();
  return {
    title: "Scenarios",
    unit: `% of the ${label}`,
    values: name ? [90, 75] : [],
    scenario: (value) => ({ name: `${value}% of the ${label}`, multipliers: { [name]: value / 100 } }),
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
    label: `${words(main)} under each scenario`,
    traces: scenarios.map(trace),
    layout: {
      hovermode: "x unified",
      xaxis: { type: "date" },
      yaxis: { title: `${words(main)} (people)`, rangemode: "tozero" },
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
      ? `Left the domain on ${date(outcome.left_domain_on)}`
      : outcome.end_date
        ? date(outcome.end_date)
        : "Later, if at all";
  const totals = ["cumulative", "deaths"].filter((name) => name in scenarios[0].final);
  const columns = [
    { title: "Scenario", text: true, cell: (outcome) => words(outcome.name) },
    {
      title: "Peak",
      cell: (outcome) => [h("b", count(outcome.peak)), h("div", h("small", date(outcome.peak_date)))],
    },
    {
      title: "Ends",
      note: `below ${count(threshold)}`,
      cell: (outcome) => h("span.wrapping", ending(outcome)),
    },
    ...totals.map((name) => ({
      title: words(name),
      note: "at the end",
      minor: true,
      cell: (outcome) => count(outcome.final[name]),
    })),
  ];
  return table("Scenarios", columns, scenarios);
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
  const about =
    "What the fitted map does if nothing else changes. These are not forecasts: they leave out all uncertainty.";
  return card({ title: varied.title, about }, h("div.fields", fields, field("Days ahead", days)), content);
}
