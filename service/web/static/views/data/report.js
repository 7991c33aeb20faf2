// How a file will be read, and what importing it would change.

import { chart, colour, plain } from "../../charts/chart.js";
import { meaningOf, reword } from "../../lib/advice.js";
import { formatSpan } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { count, plural, words } from "../../lib/format.js";
import { button, disclosure } from "../../ui/controls.js";
import { callout, facts, tile } from "../../ui/parts.js";
import { table } from "../../ui/table.js";

const LISTED = 8;
export const COUNTS = {
  new: "new counts",
  cumulative: "running totals",
  level: "a level, such as active cases",
};
export const CADENCES = { day: "Daily", week: "Weekly", month: "Monthly" };

const listed = (items, total = items.length) =>
  items.slice(0, LISTED).join(", ") + (total > LISTED ? ` and ${count(total - LISTED)} more` : "");

/** @type {(changes: any[]) => string} What a version changed. */
export function describeChanges(changes) {
  const one = (change) => {
    const kinds = ["added", "revised", "removed"].filter((kind) => change[kind]);
    const parts = kinds.map((kind) => `${plural(change[kind], "value")} ${kind}`);
    return `${change.measure}: ${change.dropped ? "taken out" : parts.join(", ") || "no change"}`;
  };
  return changes.map(one).join("; ");
}

const MEASURES = [
  {
    title: "Measure",
    text: true,
    cell: ({ name, column }) => [h("b", name), column && h("div", h("small", `from “${column}”`))],
  },
  {
    title: "Read as",
    text: true,
    cell: ({ counts, unit }) => (unit === "covariate" ? "a signal only" : COUNTS[counts]),
  },
  { title: "Why", text: true, minor: true, cell: ({ counts_reason }) => counts_reason },
  { title: "Values", cell: ({ values }) => count(values) },
  { title: "Missing", cell: ({ missing }) => count(missing) },
];

/** What the dataset will hold, over what it holds now. */
function seriesChart({ measure, dates, before, after }) {
  const line = (name, y, style) => ({
    name,
    x: dates,
    y,
    mode: dates.length < 60 ? "lines+markers" : "lines",
    line: style,
    marker: { size: 5 },
    connectgaps: false,
    hovertemplate: `%{y} ${plain(measure)}<extra>${name}</extra>`,
  });
  const [now, then] = [colour("muted"), colour("series-1")];
  return chart("short").draw({
    label: `What will be stored: ${measure} in all regions`,
    traces: [
      before && line("Stored now", before, { color: now, width: 1.5, dash: "dot" }),
      line("After this import", after, { color: then, width: 2 }),
    ],
    layout: {
      xaxis: { type: "date" },
      yaxis: { title: `${words(measure)}, all regions`, rangemode: "tozero" },
      hovermode: "x unified",
    },
    legend: before
      ? [
          ["line", then, "After this import"],
          ["dot", now, "Stored now"],
        ]
      : [],
  });
}

/** Where the file's cases went, unless all of them are stored just as they stand. */
function reconciliationFacts({ name, reconciliation: sums }) {
  if (!sums || !(sums.left_out.length || sums.merged.length)) return false;
  return facts([
    [`${words(name)} in the file`, count(sums.in_file)],
    ...sums.left_out.map(({ reason, total }) => [
      `Left out: ${reason.replace("left out by where", "by your filter")}`,
      count(total),
    ]),
    ["To be stored", count(sums.stored)],
    ...sums.merged.map(({ reason, labels, count: total }) => [
      words(reason),
      listed(
        labels.map((label) => label || "(empty)"),
        total,
      ),
    ]),
  ]);
}

/** Each warning, with a button for any other reading that it names. */
function warningList(warnings, names, settle) {
  const item = ({ message, regions }) => {
    const known = Object.fromEntries(Object.entries(names).filter(([code]) => regions.includes(code)));
    const { text, offers } = reword(message, { names: known, buttons: true });
    return h(
      "li",
      text,
      offers.map(({ option, value, label }) => button(label, () => settle(option, value))),
    );
  };
  return warnings.length > 0 && h("ul.notices", warnings.map(item));
}

function details(report) {
  const { columns } = report;
  const dates =
    report.layout === "dates_in_columns"
      ? `Headings ${columns.date.join(" to ")}`
      : `Column ${columns.date.map((name) => `“${name}”`).join(" and ")}`;
  const format = [
    { workbook: "Workbook", parquet: "Parquet" }[report.format] ?? report.format.toUpperCase(),
    report.encoding,
    report.separator && `${report.separator}-separated`,
    ...report.sheets,
  ];
  const skipped = ({ reason, count: total, rows }) => [`Rows skipped: ${reason}`, listed(rows, total)];
  return h(
    "div.stack",
    facts([
      ["File", format.filter(Boolean).join(", ")],
      ["Layout", meaningOf("layout", report.layout)],
      ["Dates", [dates, h("div", h("small", `Read as ${report.date_format}`))]],
      ["Columns left out", listed(columns.ignored)],
      ...report.skipped.map(skipped),
    ]),
    report.decisions.length > 0 &&
      h(
        "ul.decisions",
        report.decisions.map((decision) => h("li", reword(decision).text)),
      ),
  );
}

/** @type {(report: any) => string | undefined} The warning that the user must answer before anything is stored. */
export function largeRevision({ warnings }) {
  const found = warnings.filter(({ code }) => code === "large_revision");
  return found.length ? found.map(({ message }) => reword(message).text).join("\n") : undefined;
}

/**
 * @param {any} result The answer to a dry run.
 * @param {HTMLElement} rows The file's first rows.
 * @param {(option: string, value: string) => void} settle
 */
export function importReport({ report, changed, version, preview }, rows, settle) {
  const others = report.warnings.filter(({ code }) => code !== "large_revision");
  return h(
    "div.stack",
    h("h3", "How it will be read"),
    rows,
    h(
      "dl.tiles",
      tile("Regions", count(report.regions), report.total_region && "One of them is the total"),
      tile("Periods", CADENCES[report.cadence], report.cadence === "week" && words(report.periods)),
      tile("Dates", formatSpan(report.first_date, report.last_date)),
      tile("Rows", count(report.rows), report.versions > 1 && plural(report.versions, "version")),
    ),
    preview.series && seriesChart(preview.series),
    table("Measures", MEASURES, report.measures),
    reconciliationFacts(report.measures[0]),
    disclosure("More on how it was read", details(report)),
    warningList(others, preview.names, settle),
    largeRevision(report) && callout(h("p", largeRevision(report))),
    h(
      "p",
      changed
        ? [h("b", `This will be version ${version.number}`), ` (${describeChanges(version.changes)}).`]
        : h("b", "Every value is stored already, so there will be no new version."),
    ),
  );
}
