// Fields that requests for forecasts, backtests and schedules have in common.

import { getAll } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, select } from "./controls.js";
import { forecastable, mainMeasure } from "./forecast-frame.js";

/** @type {() => Promise<any[]>} The default comes first. */
export const loadForecasters = () => getAll("v1/models", { capability: "forecast" });

/** @type {(models: any[]) => HTMLElement} */
export const modelField = (models) =>
  field(
    "Model",
    select(
      { name: "model" },
      models.map(({ name }) => [name, name]),
    ),
  );

/** @type {(dataset: any) => HTMLElement | false} */
export function measureField(dataset) {
  const choices = forecastable(dataset).map(({ name }) => [name, name]);
  return choices.length > 1 && field("Measure", select({ name: "measure" }, choices, mainMeasure(dataset)));
}

/** @type {(dataset: any, step?: string) => any[]} Measure, step and horizon. Only daily data has a choice of step. */
export function forecastFields(dataset, step = "day") {
  const steps = ["day", "week", "month"].map((name) => [name, name]);
  return [
    measureField(dataset),
    dataset.cadence === "day" && field("Step", select({ name: "step" }, steps, step)),
    field("Steps ahead", h("input", { name: "horizon", type: "number", min: 1, placeholder: "automatic" })),
  ];
}
