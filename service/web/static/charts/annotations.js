// Annotations on a chart of reports and forecast, as the server draws them (service/briefings/fan.py).

import { DAYS_IN, stepEnd } from "../lib/dates.js";
import { lookUp, t } from "../lib/language.js";
import { colour } from "./theme.js";

const MOST_LABELS = 12; // The names of more would run into each other.

/** @type {() => import("./chart.js").Key} */
export const annotationKey = () => ["band", colour("series-3", 0.3), t("Annotated")];

/**
 * Shades the steps that each annotation overlaps. A change of level is a line before its first step.
 * @param {any[]} annotations
 * @param {{origin: string, step: string, horizon: number}} settings
 * @param {string} first The chart's first day.
 * @param {boolean} atMonthStart Whether a step is drawn at the start of its month, and not at its last day.
 * @returns {object[]} For `layout.shapes`.
 */
export function annotationShapes(annotations, { origin, step, horizon }, first, atMonthStart) {
  if (!annotations.length) return [];
  const ends = [stepEnd(origin, step, horizon)];
  while (ends[0] >= first) ends.unshift(stepEnd(origin, step, horizon - ends.length));
  const before = ends.shift();
  const edge = (day, side) => {
    const end = ends.find((other) => other >= day) ?? ends.at(-1);
    const middle = Date.parse(atMonthStart ? `${end.slice(0, 8)}01` : end);
    return new Date(middle + side * DAYS_IN[step] * 43_200_000).toISOString().slice(0, 19);
  };
  const lastOf = ({ kind, start, end }) => (kind === "level_change" ? start : (end ?? start));
  const shown = annotations.filter((one) => lastOf(one) > before && one.start <= ends.at(-1));
  return shown.map((one) => {
    const isLine = one.kind === "level_change";
    const label = {
      // Plotly centres a turned label on the edge, so an empty line moves the name to its right.
      text: shown.length > MOST_LABELS ? "" : ` <br>${lookUp("annotation", one.kind)}`,
      textposition: "top left",
      xanchor: "right",
      yanchor: "middle",
      padding: 0,
      textangle: -90,
      font: { size: 11, color: colour("series-3") },
    };
    return {
      type: "rect",
      x0: edge(one.start, -1),
      x1: edge(lastOf(one), isLine ? -1 : 1),
      y0: 0,
      y1: 1,
      yref: "paper",
      layer: "below",
      fillcolor: colour("series-3", 0.13),
      line: { width: isLine ? 1.5 : 0, color: colour("series-3") },
      label,
    };
  });
}
