// A dataset's boundaries: uploading them, and seeing and mending how they match its regions.

import { regionMap } from "../../charts/map.js";
import { colour } from "../../charts/theme.js";
import { get, getAll, path, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { NONE } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { action, disclosure, field, form, select } from "../../ui/controls.js";
import { noticeList } from "../../ui/notices.js";
import { callout, card } from "../../ui/parts.js";
import { working } from "../../ui/progress.js";
import { failure, slot } from "../../ui/states.js";
import { table } from "../../ui/table.js";

function uploadForm(page, url) {
  const file = h("input", {
    type: "file",
    name: "file",
    required: true,
    autofocus: page.params.add === "map",
  });
  const upload = async ({ file: chosen }, report, key) => {
    fill(report, working(t("Reading…")));
    try {
      await send("PUT", url, chosen, { key });
    } catch (error) {
      if (error.problem?.option !== "key") throw error;
      const menu = select(
        { name: "key" },
        error.problem.candidates.map((name) => [name, name]),
      );
      const again = action(t("Use this"), report, () => upload({ file: chosen }, report, menu.value));
      const text = t(
        "Too few shapes match this dataset's regions. If it is the right file, choose the property that names them.",
      );
      return fill(report, callout(h("p", text), field(t("Match by"), menu), again));
    }
    page.remember({ add: null });
    page.reload();
  };
  return form(field(t("Boundary file"), file), t("Upload boundaries"), upload);
}

function matchForm({ key, properties }, change) {
  const choices = properties.map(({ name, examples }) => [name, `${name} (${examples.join(", ")})`]);
  const fields = [
    field(t("Match by"), select({ name: "first" }, choices, key[0])),
    field(t("Followed by (optional)"), select({ name: "second" }, [["", NONE], ...choices], key[1] ?? "")),
  ];
  return form(fields, t("Match again"), ({ first, second }) =>
    change({ key: second ? [first, second] : [first] }),
  );
}

/** Each region without a shape, with a menu of the shapes without a region. */
function unmatchedTable(page, { unmatched, unused, assigned }, names, change) {
  const report = h("div.report");
  const menu = (code) => {
    const assign = (value) =>
      change({ assigned: { ...assigned, [code]: value || undefined } }).catch((error) =>
        fill(report, failure(error)),
      );
    const values = [...(Object.hasOwn(assigned, code) ? [assigned[code]] : []), ...unused.toSorted()];
    const label = t("Shape of {region}", { region: names.get(code) ?? code });
    return select(
      { "aria-label": label },
      [["", t("None")], ...values.map((value) => [value, value])],
      Object.hasOwn(assigned, code) ? assigned[code] : "",
      assign,
    );
  };
  const codes = [...unmatched, ...Object.keys(assigned).filter((code) => !unmatched.includes(code))];
  const columns = [
    { title: t("Region"), text: true, cell: (code) => names.get(code) ?? code },
    { title: t("Code"), text: true, minor: true, cell: (code) => code },
    page.canWrite &&
      unused.length + Object.keys(assigned).length > 0 && { title: t("Shape"), text: true, cell: menu },
  ];
  return (
    codes.length > 0 && [
      table(t("Regions that did not match"), columns.filter(Boolean), codes, { shown: 8 }),
      report,
    ]
  );
}

async function matches(page, url, refresh) {
  const [found, outlines, regions] = await Promise.all([
    get(url),
    get(`${url}/outlines`),
    getAll(path`v1/datasets/${page.dataset.id}/regions`),
  ]);
  const names = new Map(regions.map(({ code, name }) => [code, name]));
  const change = (changes) => send("PATCH", url, changes).then(refresh);
  const counts = {
    some: found.matched.length,
    n: found.matched.length + found.unmatched.length,
    key: found.key.join(" + "),
  };
  const describe = (code) => ({ colour: colour("accent", 0.6), text: names.get(code) ?? code });
  return h(
    "div.columns",
    h(
      "div.stack",
      h("p.verdict", t("{some} of {n} regions have a boundary, matched by {key}.", counts)),
      noticeList(found.warnings, { counted: true }),
      unmatchedTable(page, found, names, change),
      page.canWrite && [
        disclosure(t("Match by another property"), matchForm(found, change)),
        disclosure(t("Replace the file"), uploadForm(page, url)),
      ],
    ),
    outlines.regions.length > 0 && regionMap(outlines, t("The regions that have a boundary"), describe),
  );
}

/** @param {import("../../lib/page.js").Page} page */
export function boundariesCard(page) {
  const url = path`v1/datasets/${page.dataset.id}/boundaries`;
  const title = t("Boundaries for the map");
  if (!page.dataset.has_boundaries) {
    const about = t(
      "GeoJSON, TopoJSON or a zipped shapefile. Its shapes are matched to your regions by code or name.",
    );
    return card({ title, about }, uploadForm(page, url));
  }
  const report = h("div.report");
  const remove = () =>
    confirm(t("Remove the boundaries? The data and forecasts stay.")) &&
    send("DELETE", url).then(page.reload);
  const content = slot(() => matches(page, url, content.refresh));
  return card(
    { title, tools: page.canWrite && action(t("Remove"), report, remove, "quiet") },
    report,
    content,
  );
}
