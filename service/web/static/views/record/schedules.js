// Schedules, their runs, and how their forecasts have fared.

import { reword } from "../../lib/advice.js";
import { get, getAll, path, post, send } from "../../lib/api.js";
import { formatMoment, momentAgo } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { plural, words } from "../../lib/format.js";
import { isRunning, pause } from "../../lib/jobs.js";
import { action, disclosure, field, form } from "../../ui/controls.js";
import { forecastFields } from "../../ui/forecast-fields.js";
import { card, facts, statusBadge } from "../../ui/parts.js";
import { empty, slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { scoreCharts, scoreTable } from "./scores.js";

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** The two commonest kinds in words. Any other stays as it was written. */
function inWords(cron) {
  const [, minute, hour, day] = cron.match(/^(\d+) (\d+) \* \* ([*0-7])$/) ?? [];
  return day
    ? `Every ${WEEKDAYS[day] ?? "day"} at ${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`
    : cron;
}

function runsTable(page, { dataset }, runs) {
  const outcome = (run) => [
    run.error
      ? reword(run.error.detail).text
      : run.data_changed == null
        ? ""
        : run.data_changed
          ? "New data"
          : "No new data",
    run.warnings.map((warning) => h("div", h("small", reword(warning.message).text))),
  ];
  const link = ({ status, forecast_id: forecast }) =>
    forecast &&
    status === "succeeded" &&
    h("a.more", { href: page.link("overview", { dataset, forecast }) }, "Forecast");
  const columns = [
    { title: "Run", text: true, cell: (run) => formatMoment(run.scheduled_for) },
    { title: "Status", text: true, cell: (run) => statusBadge(run.status) },
    {
      title: "Started by",
      text: true,
      minor: true,
      cell: (run) => (run.trigger === "cron" ? "The clock" : words(run.trigger)),
    },
    { title: "Outcome", text: true, cell: outcome },
    { title: "Result", cell: link },
  ];
  return runs.length ? table("Runs", columns, runs, { shown: 5 }) : h("p.about", "It has not run yet.");
}

function liveScores({ overall, forecasts, by_horizon, by_origin, step }) {
  if (!forecasts) return null;
  if (!overall)
    return h("p.about", `${plural(forecasts, "forecast")} will be scored once the outcomes are reported.`);
  const charts = scoreCharts({ by_model: [overall], by_horizon, by_origin }, step);
  return [h("h3", `How its ${plural(forecasts, "forecast")} fared`), scoreTable([overall]), charts];
}

function buttons(page, schedule, report, refresh) {
  const url = path`v1/schedules/${schedule.id}`;
  const remove = async () => {
    if (!confirm("Delete this schedule, its runs and its track record? Its data and forecasts stay.")) return;
    await send("DELETE", url);
    page.reload();
  };
  return [
    action("Run now", report, () => post(`${url}/runs`, undefined, { wait: 0 }).then(refresh)),
    action(schedule.paused ? "Resume" : "Pause", report, () =>
      send("PATCH", url, { paused: !schedule.paused }).then(refresh),
    ),
    action("Delete", report, remove, "quiet"),
  ];
}

function scheduleCard(page, id) {
  const url = path`v1/schedules/${id}`;
  const element = slot(async () => {
    const [schedule, runs, record] = await Promise.all([
      get(url),
      get(`${url}/runs`),
      get(`${url}/track-record`),
    ]);
    if (runs.items.some(isRunning)) pause(1500, page.signal).then(element.refresh, () => {});
    const report = h("div.report");
    const when = `${inWords(schedule.cron)} (${schedule.timezone})`;
    const [next] = schedule.next_runs;
    const tools = [
      statusBadge(schedule.paused ? "paused" : "active"),
      page.canWrite && buttons(page, schedule, report, element.refresh),
    ];
    return card(
      { title: schedule.name ?? "Schedule", about: when, tools },
      report,
      facts([
        ["Dataset", schedule.dataset],
        ["Source", schedule.source?.url ?? "The stored data"],
        ["Next run", next && !schedule.paused && formatMoment(next)],
        ["Last success", schedule.last_success_at ? momentAgo(schedule.last_success_at) : "None yet"],
      ]),
      runsTable(page, schedule, runs.items),
      liveScores(record),
    );
  });
  return element;
}

function scheduleForm(page) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const fields = [
    field(
      "When (cron)",
      h("input", {
        name: "cron",
        value: "0 6 * * *",
        required: true,
        title: "Minute, hour, day, month and weekday",
      }),
    ),
    field("Time zone", h("input", { name: "timezone", value: zone, required: true })),
    field(
      "Fetch first from (optional)",
      h("input", { name: "source", type: "url", placeholder: "https://" }),
    ),
    forecastFields(page.dataset),
  ];
  return form(fields, "Add schedule", async ({ cron, timezone, source, ...forecast }) => {
    await post("v1/schedules", { dataset: page.dataset.id, cron, timezone, source, forecast });
    page.reload();
  });
}

/** @param {import("../../lib/page.js").Page} page */
export async function scheduleCards(page) {
  // One whose first fetch failed has no dataset yet, and must not be out of sight for that.
  const isShown = ({ dataset }) =>
    dataset === page.dataset?.id || !page.datasets.some(({ id }) => id === dataset);
  const schedules = (await getAll("v1/schedules")).filter(isShown);
  const none =
    !schedules.length &&
    empty(
      "No schedule yet",
      "A schedule fetches new data and forecasts by itself, then scores each forecast as the outcomes arrive.",
    );
  const add = page.canWrite && page.dataset && scheduleForm(page);
  return [
    schedules.map(({ id }) => scheduleCard(page, id)),
    none ? card({ title: "Schedules" }, none, add) : add && disclosure("Add another schedule", add),
  ];
}
