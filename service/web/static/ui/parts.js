// The pieces that views are made of.

import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { t } from "../lib/language.js";
import { nameOf } from "../lib/tree.js";

/** @typedef {import("../lib/dom.js").Content} Content */

/** @type {(heading: {title: Content, about?: Content, above?: Content, tools?: Content}) => HTMLElement} */
export function pageHeading({ title, about, above, tools }) {
  const text = h("div", above, h("h1", title), about && h("p.about", about));
  return h("header.page-heading", text, tools && h("div.tools", tools));
}

/** @type {(heading: {title: string, about?: Content, tools?: Content}, ...content: Content[]) => HTMLElement} */
export function card({ title, about, tools }, ...content) {
  const heading = h(
    "header",
    h("div", h("h2", title), about && h("p.about", about)),
    tools && h("div.tools", tools),
  );
  return h("section.card", { "aria-label": title }, heading, content);
}

/** @type {(label: string, value: Content, note?: Content) => HTMLElement} One figure, for a `dl.tiles`. */
export const tile = (label, value, note) =>
  h("div.tile", h("dt", label), h("dd.value", value), note && h("dd.note", note));

/** @type {(pairs: [string, Content][]) => HTMLElement} Pairs without a value are left out. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return h(
    "dl.facts",
    known.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

/** @type {(...content: Content[]) => HTMLElement} Something that the reader must not miss. */
export const callout = (...content) => h("div.callout", { role: "note" }, content);

/** @type {(status: string) => HTMLElement} */
export const statusBadge = (status) => h("span.badge", { "data-status": status }, words(status));

/** @type {(steps: [label: string, href: string][]) => HTMLElement | false} */
export function breadcrumb(steps) {
  const items = steps.map(([label, href]) => h("li", h("a", { href }, label)));
  return steps.length > 0 && h("nav.breadcrumb", { "aria-label": t("Larger regions") }, h("ol", items));
}

/** @type {(page: import("../lib/page.js").Page, row: any) => HTMLElement} */
export const regionLink = (page, row) =>
  h("a.name", { href: page.link("region", { region: row.region }) }, nameOf(row));
