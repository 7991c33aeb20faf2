// Tables. A long one shows its first rows and more on request, so thousands stay quick.

import { fill, h } from "../lib/dom.js";
import { locale, t } from "../lib/language.js";
import { button } from "./controls.js";

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: any) => import("../lib/dom.js").Content} cell
 * @property {string} [note] A second line of the heading.
 * @property {boolean} [text] Words, not numbers: set to the left.
 * @property {boolean} [alphabetic] Its values are names, sorted from A at first.
 * @property {boolean} [minor] Hidden on a phone.
 * @property {string} [key] Names it in `sort`.
 * @property {(row: any) => number | string | null | undefined} [value] What it sorts by.
 */

const COLLATOR = new Intl.Collator(locale, { numeric: true });
const MORE_ROWS = 100;

/** Rows without a value come last in both directions. */
function sorted(rows, column, descending) {
  const compare = column.alphabetic ? COLLATOR.compare : (a, b) => a - b;
  return rows
    .map((row) => [column.value(row), row])
    .sort(([a], [b]) =>
      a == null || b == null ? (a == null) - (b == null) : compare(a, b) * (descending ? -1 : 1),
    )
    .map(([, row]) => row);
}

const classesOf = (column) => (column.text ? "" : ".number") + (column.minor ? ".minor" : "");

/**
 * @param {string} label
 * @param {Column[]} columns The first names the row.
 * @param {any[]} rows
 * @param {{sort?: string, onsort?: (sort: string) => void, shown?: number}} [options]
 *   `sort` is a column's key, after a "-" for descending.
 * @returns {HTMLElement}
 */
export function table(label, columns, rows, { sort = "", onsort, shown = 25 } = {}) {
  if (rows.length <= shown + 2) shown = rows.length; // as the button would take the room of those rows
  const body = h("tbody");
  const headings = columns.map(heading);
  const tally = h("span", { role: "status" });
  const more = button(t("Show more"), () => {
    shown += MORE_ROWS;
    draw();
  });
  const footer = rows.length > shown && h("div.table-footer", tally, more);

  function heading(column) {
    const text = [h("span", column.title), column.note && h("small", column.note)];
    const onclick = () => {
      const first = column.alphabetic ? column.key : `-${column.key}`;
      sort = sort === first ? (first === column.key ? `-${column.key}` : column.key) : first;
      onsort?.(sort);
      draw();
    };
    return h(
      `th${classesOf(column)}`,
      { scope: "col" },
      column.value ? h("button", { type: "button", onclick }, text) : text,
    );
  }

  function line(row) {
    const cell = (column, index) =>
      h((index ? "td" : "th") + classesOf(column), { scope: !index && "row" }, column.cell(row));
    return h("tr", columns.map(cell));
  }

  function draw() {
    const descending = sort.startsWith("-");
    const by = columns.find((column) => column.value && column.key === sort.replace(/^-/, ""));
    const direction = descending ? "descending" : "ascending";
    headings.forEach((element, index) => (element.ariaSort = columns[index] === by ? direction : null));
    fill(body, (by ? sorted(rows, by, descending) : rows).slice(0, shown).map(line));
    tally.textContent = t("{some} of {n}", { some: Math.min(shown, rows.length), n: rows.length });
    more.hidden = shown >= rows.length;
  }

  draw();
  const whole = h("table", { "aria-label": label }, h("thead", h("tr", headings)), body);
  return h(
    "div.table",
    h("div.table-scroll", { tabindex: 0, role: "group", "aria-label": label }, whole),
    footer,
  );
}
