// Scores as a table and as charts. Backtests and schedules have the same ones.

import { chart, colour, plain, seriesLine } from "../../charts/chart.js";
import { h } from "../../lib/dom.js";
import { change, count, figure, NONE, percent, words } from "../../lib/format.js";
import { table } from "../../ui/table.js";

export const BASELINE = "baseline";
const RANGES = [50, 80, 90, 95];

const skill = (name) => (score) => (score.model === BASELINE ? NONE : h("b", change(score[name])));

function biasCell({ bias }) {
  return `${Math.abs(bias) < 0.1 ? "even" : bias > 0 ? "too high" : "too low"} (${figure(Number(bias.toFixed(2)))})`;
}

const COLUMNS = [
  {
    key: "model",
    title: "Model",
    text: true,
    alphabetic: true,
    value: (score) => score.model,
    cell: (score) => h("b", score.model),
  },
  {
    key: "log_skill",
    title: "Skill",
    note: "regions alike",
    value: (score) => score.log_skill,
    cell: skill("log_skill"),
  },
  { key: "skill", title: "Skill", note: "by counts", value: (score) => score.skill, cell: skill("skill") },
  {
    key: "wis",
    title: "Interval score",
    note: "lower is better",
    minor: true,
    value: (score) => score.wis,
    cell: (score) => figure(score.wis),
  },
  { title: "50% range", note: "held", minor: true, cell: (score) => percent(score.coverage_50) },
  { title: "90% range", note: "held", cell: (score) => percent(score.coverage_90) },
  { title: "Leaning", note: "−1 to 1", minor: true, cell: biasCell },
  {
    title: "Scored",
    note: "forecasts",
    minor: true,
    cell: (score) => count(score.tasks) + (score.answered < 1 ? ` (${percent(score.answered)})` : ""),
  },
];

/** @type {(scores: any[]) => HTMLElement} */
export const scoreTable = (scores) => table("Scores by model", COLUMNS, scores, { sort: "-log_skill" });

/** A model has the same line in every chart, and the baseline is grey. */
function lineOf(model, models) {
  return model === BASELINE
    ? { color: colour("observed"), dash: "solid", width: 2 }
    : seriesLine(models.indexOf(model));
}

function lines(rows, models, x, y, format) {
  const shown = models.filter((model) => rows.some((row) => row.model === model));
  const trace = (model) => {
    const own = rows.filter((row) => row.model === model);
    const text = own.map((row) => `${plain(model)}: ${format(row[y])}`);
    return {
      x: own.map((row) => row[x]),
      y: own.map((row) => row[y]),
      text,
      hoverinfo: "x+text",
      mode: "lines+markers",
      line: lineOf(model, models),
      marker: { size: 5 },
    };
  };
  return {
    traces: shown.map(trace),
    legend: shown.map((model) => [lineOf(model, models).dash, lineOf(model, models).color, model]),
  };
}

function skillFigure(rows, models, x, xaxis) {
  const yaxis = {
    title: "Skill, regions alike",
    tickformat: ".0%",
    rangemode: "tozero",
    zeroline: true,
    zerolinecolor: colour("muted"),
  };
  const others = rows.filter((row) => row.model !== BASELINE);
  return {
    label: `Skill by ${x}`,
    ...lines(others, models, x, "log_skill", change),
    layout: { hovermode: "x", xaxis, yaxis },
  };
}

function coverageFigure(scores, models) {
  const rows = scores.flatMap((score) =>
    RANGES.map((range) => ({ model: score.model, range: range / 100, held: score[`coverage_${range}`] })),
  );
  const { traces, legend } = lines(rows, models, "range", "held", percent);
  const ideal = {
    x: [0.45, 1],
    y: [0.45, 1],
    mode: "lines",
    line: { color: colour("muted"), dash: "dot", width: 1 },
    hoverinfo: "skip",
  };
  return {
    label: "How often each range held the outcome, against how often it should",
    traces: [ideal, ...traces],
    legend: [...legend, ["dot", colour("muted"), "Ideal"]],
    layout: {
      hovermode: "x",
      xaxis: {
        title: "Range",
        dtick: 0.1,
        tickformat: ".0%",
        hoverformat: ".0%",
      },
      yaxis: { title: "Outcomes inside", tickformat: ".0%" },
    },
  };
}

/** @type {(scores: {by_model: any[], by_horizon: any[], by_origin: any[]}, step: string) => HTMLElement} */
export function scoreCharts({ by_model, by_horizon, by_origin }, step) {
  const models = by_model.map((score) => score.model);
  const titled = (title, figure) => h("div", h("h3", title), chart("short").draw(figure));
  const steps = Math.max(...by_horizon.map((score) => score.horizon));
  const hasSkill = models.some((model) => model !== BASELINE);
  return h(
    "div.columns.thirds",
    titled("Coverage", coverageFigure(by_model, models)),
    hasSkill &&
      titled(
        "Skill by distance ahead",
        skillFigure(by_horizon, models, "horizon", {
          title: `${words(step)}s ahead`,
          dtick: Math.ceil(steps / 7),
        }),
      ),
    hasSkill && titled("Skill over time", skillFigure(by_origin, models, "origin", { type: "date" })),
  );
}
