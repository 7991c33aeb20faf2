// A stored dataset: what it holds, its versions and its forecasts.

import { getAll, path, send } from "../../lib/api.js";
import { dateAgo, formatDate, formatMoment, formatSpan } from "../../lib/dates.js";
import { fill, h } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { describeForecast, recentForecasts } from "../../lib/forecasts.js";
import { action, disclosure, field, form } from "../../ui/controls.js";
import { forecastFields, loadForecasters, modelField } from "../../ui/forecast-fields.js";
import { showForecast } from "../../ui/forecast-frame.js";
import { noticeList } from "../../ui/notices.js";
import { card, facts, statusBadge } from "../../ui/parts.js";
import { runJob } from "../../ui/progress.js";
import { empty, slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { CADENCES, COUNTS, describeChanges } from "./report.js";

function regionsForm({ id }) {
  const file = h("input", { type: "file", name: "file", required: true });
  const about =
    "A CSV with the column region, and any of name, population and parent. Parents let the overview drill down.";
  const upload = async (values, report) => {
    const { added, changed, warnings } = await send("PUT", path`v1/datasets/${id}/regions`, values.file);
    const text = `${plural(added, "region")} added, ${count(changed)} changed. The next forecast will use them.`;
    fill(report, h("p", { role: "status" }, text), noticeList(warnings));
  };
  return disclosure(
    "Add names, populations and parents",
    h("div.stack", h("p.about", about), form(field("Regions file", file), "Upload", upload)),
  );
}

function deleteButton(page, report) {
  const { id } = page.dataset;
  const remove = async () => {
    if (
      !confirm(
        `Delete the dataset “${id}” with all its versions, forecasts and schedules? This cannot be undone.`,
      )
    )
      return;
    await send("DELETE", path`v1/datasets/${id}`);
    page.go("data", { dataset: null, forecast: null });
  };
  return action("Delete dataset", report, remove, "quiet");
}

function describeVersion({ file_name, restored_from, created_at, changes }) {
  const origin = restored_from ? `Version ${restored_from}, restored` : file_name;
  return [
    origin && h("div.name", origin),
    describeChanges(changes),
    h("div", h("small", formatMoment(created_at))),
  ];
}

function restoreButton(page, number, report) {
  const restore = async () => {
    if (!confirm(`Go back to the data of version ${number}? It becomes a new version, and no other is lost.`))
      return;
    await send("POST", path`v1/datasets/${page.dataset.id}/versions/${number}/restore`);
    page.go("data", { forecast: null });
  };
  return Object.assign(action("Restore", report, restore), { ariaLabel: `Restore version ${number}` });
}

/** @param {import("../../lib/page.js").Page} page */
export function datasetCard(page) {
  const { dataset } = page;
  const measure = ({ name, counts, unit, first_period, last_period }) => [
    `Measure: ${name}`,
    [
      formatSpan(first_period, last_period),
      h("br"),
      h("small", unit === "covariate" ? "Serves only as a signal" : `Sent as ${COUNTS[counts]}`),
    ],
  ];
  const report = h("div.report");
  const columns = [
    { title: "Version", text: true, cell: ({ number }) => number },
    { title: "What changed", text: true, cell: describeVersion },
    { title: "As of", text: true, minor: true, cell: ({ as_of }) => formatDate(as_of) },
    page.canWrite &&
      dataset.version > 1 && {
        title: "Undo",
        cell: ({ number }) => number < dataset.version && restoreButton(page, number, report),
      },
  ].filter(Boolean);
  const versions = slot(async () =>
    table("Versions", columns, (await getAll(path`v1/datasets/${dataset.id}/versions`)).reverse(), {
      shown: 5,
    }),
  );
  return card(
    {
      title: dataset.name ?? dataset.id,
      about: dataset.description,
      tools: page.canWrite && deleteButton(page, report),
    },
    report,
    facts([
      ["Regions", count(dataset.regions)],
      ["Periods", dataset.cadence === "week" ? `Weekly: ${dataset.periods}` : CADENCES[dataset.cadence]],
      ["Known as of", `${formatDate(dataset.as_of)} (${dateAgo(dataset.as_of)})`],
      ...dataset.measures.map(measure),
    ]),
    versions,
    page.canWrite && regionsForm(dataset),
  );
}

function forecastForm(page, models) {
  const origin = field("Origin (optional)", h("input", { name: "origin", type: "date" }));
  return form(
    [modelField(models), forecastFields(page.dataset), origin],
    "Forecast",
    async (request, report) => {
      const made = await runJob(page, "forecast", page.dataset.id, request, report);
      await showForecast(page, "overview", {}, made);
    },
  );
}

/** @param {import("../../lib/page.js").Page} page */
export function forecastsCard(page) {
  const columns = [
    {
      title: "Forecast",
      text: true,
      cell: (forecast) =>
        h("a.name", { href: page.link("overview", { forecast: forecast.id }) }, describeForecast(forecast)),
    },
    { title: "Asked for", text: true, minor: true, cell: (forecast) => formatMoment(forecast.created_at) },
    { title: "Status", cell: (forecast) => statusBadge(forecast.status) },
  ];
  const content = slot(async () => {
    const [forecasts, models] = await Promise.all([recentForecasts(page.dataset), loadForecasters()]);
    return [
      page.canWrite && forecastForm(page, models),
      forecasts.length
        ? table("Forecasts", columns, forecasts, { shown: 5 })
        : empty("No forecast yet", "Each forecast of this dataset will be listed here."),
    ];
  });
  return card({ title: "Forecasts" }, content);
}
