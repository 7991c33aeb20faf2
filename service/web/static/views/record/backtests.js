// Backtests: how the models would have done on this dataset's past.

import { get, path } from "../../lib/api.js";
import { formatMoment, formatSpan } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { percent, plural } from "../../lib/format.js";
import { isRunning } from "../../lib/jobs.js";
import { checkbox, disclosure, field, form, select } from "../../ui/controls.js";
import { forecastFields, loadForecasters } from "../../ui/forecast-fields.js";
import { noticeList } from "../../ui/notices.js";
import { card } from "../../ui/parts.js";
import { follow, runJob } from "../../ui/progress.js";
import { empty, failure } from "../../ui/states.js";
import { BASELINE, scoreCharts, scoreTable } from "./scores.js";

function backtestForm(page, models) {
  const boxes = models
    .filter(({ name }) => name !== BASELINE)
    .map((model) => checkbox(model.name, { value: model.name, checked: model.default }));
  const origins = field(
    "Past origins",
    h("input", { name: "origin_count", type: "number", min: 1, value: 12 }),
  );
  const fields = [
    h("fieldset", h("legend", "Models to hold against the baseline"), boxes),
    forecastFields(page.dataset, "week"),
    origins,
  ];
  return form(fields, "Run backtest", async (values, report) => {
    const chosen = boxes
      .map((box) => box.control)
      .filter((box) => box.checked)
      .map((box) => box.value);
    if (!chosen.length) throw new Error("Choose at least one model.");
    await runJob(page, "backtest", page.dataset.id, { ...values, models: chosen }, report);
    page.go("record");
  });
}

function verdict(scores, { models }) {
  const score = scores.find(({ model }) => model === models[0]);
  if (!score || score.model === BASELINE || score.log_skill == null) return null;
  const gap = `${percent(Math.abs(score.log_skill))} ${score.log_skill < 0 ? "worse" : "better"}`;
  return h(
    "p.verdict",
    `The ${score.model} model scored `,
    h("b", gap),
    " than assuming no change, and its 90% range held ",
    h("b", percent(score.coverage_90)),
    " of outcomes.",
  );
}

function results({ scores, settings, warnings, status, error }) {
  if (status !== "succeeded")
    return failure(new Error(error ? `The backtest failed. ${error.detail}` : "The backtest was cancelled."));
  if (!scores.by_model.length)
    return [empty("Nothing could be scored", "No forecast has a known outcome yet."), noticeList(warnings)];
  const key =
    "Skill is how far a model's weighted interval score lies below the baseline's, which assumes no change. " +
    "“Regions alike” scores on a log scale; “by counts” lets large regions and peaks weigh most.";
  return [
    verdict(scores.by_model, settings),
    scoreTable(scores.by_model),
    h("p.about", key),
    scoreCharts(scores, settings.step),
    noticeList(warnings),
  ];
}

function describe({ settings: { measure, origins, horizon, step, regions } }) {
  const span = formatSpan(origins[0].origin, origins.at(-1).origin);
  const where = regions ? ` in ${plural(regions.length, "region")}` : "";
  const from = `${plural(origins.length, "origin")} (${span})`;
  return `Forecasts of ${measure}${where}, up to ${plural(horizon, step)} ahead, from ${from}.`;
}

/** @param {import("../../lib/page.js").Page} page */
export async function backtestCard(page) {
  const [{ items }, models] = await Promise.all([
    get(path`v1/datasets/${page.dataset.id}/backtests`),
    loadForecasters(),
  ]);
  const done = items.filter(({ status }) => status === "succeeded");
  const running = items.find(isRunning);
  const id = page.params.backtest ?? (done[0] ?? items[0])?.id;
  const backtest = id && (await get(path`v1/backtests/${id}`));
  const isOver = backtest && !isRunning(backtest);

  const progress = h("div.report");
  if (running) follow(page, "backtest", running, progress).then(page.reload, page.reload);
  const choices = done.map((other) => [
    other.id,
    `${formatMoment(other.created_at)} · ${other.settings.models.join(", ")}`,
  ]);
  const tools =
    done.length > 1 &&
    select({ name: "backtest", "aria-label": "Backtest" }, choices, id, (backtest) =>
      page.go("record", { backtest }),
    );
  const next = page.canWrite && !running && backtestForm(page, models);
  return card(
    { title: "Backtest", about: backtest && describe(backtest), tools },
    progress,
    isOver && results(backtest),
    !backtest &&
      empty(
        "No backtest yet",
        "A backtest forecasts from dates in the past, and scores each model on what then happened.",
      ),
    next && (done.length ? disclosure("Run another backtest", next) : next),
  );
}
