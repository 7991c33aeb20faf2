// The file's first rows, with a menu above each column that says and changes what it is for.

import { h } from "../../lib/dom.js";
import { t } from "../../lib/language.js";
import { select } from "../../ui/controls.js";

const CHOICES = [
  ["date", t("Date")],
  ["date+", t("Part of the date")],
  ["report_date", t("Report date")],
  ["region", t("Region")],
  ["region+", t("Part of the region")],
  ["value", t("Counts")],
  ["value+", t("Counts, to add to the others")],
  ["measure", t("Name of the measure")],
  ["group", t("Group, to add up")],
  ["population", t("Population")],
  ["ignored", t("Not used")],
];
// These follow from the other columns, so they are shown but not offered.
const FOUND = { region_name: t("Region name"), parent: t("Larger region"), as_of: t("Known as of") };
const LISTS = { date: "date_column", region: "region_column", value: "value_column", group: "sum_over" };
const SINGLES = {
  measure: "measure_column",
  population: "population_column",
  report_date: "report_date_column",
};

/** The columns that now have a role. Of several measures only the first counts, lest they be added up. */
function holders(role, { columns }, options, report) {
  if (options[LISTS[role]]) return options[LISTS[role]];
  if (role === "group" || !report) return [];
  const [main] = report.measures;
  if (role === "value" && report.layout === "long") {
    const added = main.reconciliation?.merged.find(({ column }) => column === null);
    return main.column ? [main.column] : (added?.labels ?? []);
  }
  return columns.filter((column) => column.role === role).map(({ name }) => name);
}

/** The options that give a column a new role, and take it out of its old one. */
function changesFor(column, choice, preview, options, report) {
  const role = choice.replace("+", "");
  const others = (of) => holders(of, preview, options, report).filter((name) => name !== column.name);
  const changes = {};
  for (const [old, option] of Object.entries(LISTS)) {
    if (column.role === old || options[option]?.includes(column.name))
      changes[option] = others(old).length ? others(old) : null;
  }
  for (const option of Object.values(SINGLES)) if (options[option] === column.name) changes[option] = null;
  // Left to itself, the reader would find the column again by its heading.
  if (column.role === "report_date") changes.report_date_column = "none";
  if (changes.region_column === null) {
    const larger = report?.columns.parents.slice(-1) ?? [];
    Object.assign(changes, larger.length ? { region_column: larger } : { region_code: "all" });
  }
  if (changes.value_column === null && report) changes.layout = "line_list";

  if (SINGLES[role]) changes[SINGLES[role]] = column.name;
  if (LISTS[role])
    changes[LISTS[role]] = [...(role !== choice || role === "group" ? others(role) : []), column.name];
  if (role === "region") changes.region_code = null;
  if (choice === "value") changes.layout = null;
  else if (changes.value_column && report?.layout.endsWith("in_columns")) changes.layout = report.layout;
  return changes;
}

/** While a file is refused, only the options say what a column is for. */
function givenRole(name, options) {
  const named = ([, option]) => [options[option]].flat().includes(name);
  return Object.entries({ ...LISTS, ...SINGLES }).find(named)?.[0];
}

/**
 * @param {any} preview
 * @param {Record<string, any>} options Those that gave the preview.
 * @param {any} report Undefined if the file was refused.
 * @param {(changes: Record<string, any>) => void} onchange
 */
export function columnsTable(preview, options, report, onchange) {
  const { columns, more_columns: more } = preview;
  const heading = (column) => {
    const role = column.role ?? givenRole(column.name, options);
    // The columns that are not shown could not be named, and would be dropped with this one.
    const disabled = more > 0 && role === "value" && report?.layout.endsWith("in_columns");
    const menu = select(
      { "aria-label": t("Role of {column}", { column: column.name }), disabled },
      FOUND[role] ? [[role, FOUND[role]], ...CHOICES] : CHOICES,
      role,
      (choice) => onchange(changesFor(column, choice, preview, options, report)),
    );
    return h("th", { scope: "col", "data-role": role }, h("div", column.name), menu);
  };
  const line = (_, row) =>
    h(
      "tr",
      columns.map(({ cells, role }) => h("td", { "data-role": role }, cells[row])),
    );
  const label = t("The file's first rows");
  const rows = h(
    "table.sample",
    { "aria-label": label },
    h("thead", h("tr", columns.map(heading))),
    h("tbody", columns[0].cells.map(line)),
  );
  return h(
    "div.table",
    h("div.table-scroll", { tabindex: 0, role: "group", "aria-label": label }, rows),
    more > 0 && h("div.table-footer", t("and {n} more {n|column|columns}", { n: more })),
  );
}
