// How a file will be read, and what importing it would change.

import { formatSpan } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { count, plural, words } from "../../lib/format.js";
import { noticeList } from "../../ui/notices.js";
import { facts, tile } from "../../ui/parts.js";
import { table } from "../../ui/table.js";

const LISTED = 8;
const LAYOUTS = {
  long: "A row for each region and date",
  dates_in_columns: "A column for each date",
  regions_in_columns: "A column for each region",
  line_list: "A row for each case",
};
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
    return `${change.measure}: ${parts.join(", ") || "no change"}`;
  };
  return changes.map(one).join("; ");
}

const MEASURES = [
  {
    title: "Measure",
    text: true,
    cell: ({ name, column }) => [h("b", name), column && h("div", h("small", `from “${column}”`))],
  },
  { title: "Read as", text: true, cell: ({ counts, unit }) => (unit === "covariate" ? "a signal only" : COUNTS[counts]) },
  { title: "Why", text: true, minor: true, cell: ({ counts_reason }) => counts_reason },
  { title: "Values", cell: ({ values }) => count(values) },
  { title: "Missing", cell: ({ missing }) => count(missing) },
];

/** @type {(result: any) => HTMLElement} From the answer to a dry run. */
export function importReport({ report, changed, version }) {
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
  const unused = columns.ignored.length ? [`Columns left out: ${listed(columns.ignored)}.`] : [];
  const decisions = [...report.decisions, ...unused];
  const skipped = ({ reason, count: total, rows }) => [`Rows skipped: ${reason}`, listed(rows, total)];
  return h(
    "div.stack",
    h("h3", "How it will be read"),
    h(
      "dl.tiles",
      tile("Regions", count(report.regions), report.total_region && `“${report.total_region}” is the total`),
      tile("Periods", CADENCES[report.cadence], report.cadence === "week" && words(report.periods)),
      tile("Dates", formatSpan(report.first_date, report.last_date)),
      tile("Rows", count(report.rows), report.versions > 1 && plural(report.versions, "version")),
    ),
    facts([
      ["File", format.filter(Boolean).join(", ")],
      ["Layout", LAYOUTS[report.layout]],
      ["Dates", [dates, h("div", h("small", `Read as ${report.date_format}`))]],
      ["Region codes", columns.region],
      ["Region names", columns.region_name],
      ["Larger regions", listed(columns.parents)],
      ["Populations", columns.population],
      ["Groups", listed(columns.strata)],

      ...report.skipped.map(skipped),
    ]),
    table("Measures", MEASURES, report.measures),
    decisions.length > 0 &&
      h(
        "ul.decisions",
        decisions.map((decision) => h("li", decision)),
      ),
    noticeList(report.warnings, { exact: true }),
    h(
      "p",
      changed
        ? [h("b", `This will be version ${version.number}`), ` (${describeChanges(version.changes)}).`]
        : h("b", "Every value is stored already, so there will be no new version."),
    ),
  );
}
