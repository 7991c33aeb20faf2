// The ranking: sortable, searchable, and the way down to smaller regions.

import { download, path } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { chance, change, count, figure, NONE, plural, range } from "../../lib/format.js";
import { nameOf } from "../../lib/tree.js";
import { action } from "../../ui/controls.js";
import { card } from "../../ui/parts.js";
import { matching } from "../../ui/region-picker.js";
import { empty } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { trendBar, trendLabel } from "../../ui/trend.js";

const DEFAULT_SORT = "-rising";

function columns({ page, tree, terms }, top) {
  const growth = (row) => (row.growth.estimable ? terms.growth(row.growth.rate.value) : null);
  const name = (row) => {
    const [parent, within] = [tree.parentOf(row), tree.childrenOf(row).length];
    const down = {
      href: page.link("overview", { parent: row.region }),
      "aria-label": `${plural(within, "region")} in ${nameOf(row)}`,
    };
    return h(
      "div.region-cell",
      h("a.name", { href: page.link("region", { region: row.region }) }, nameOf(row)),
      parent && parent !== top && h("small", nameOf(parent)),
      within > 0 && h("a.within", down, plural(within, "region")),
    );
  };
  const outlook = ({ trend }) =>
    h("div.outlook", trendLabel(trend.label), trendBar(trend), h("span.chance", chance(trend.rising)));
  const interval = ({ expected }) => range(expected.low, expected.high);
  const expected = (row) => [h("b", count(row.expected.value)), h("small.on-phone", interval(row))];
  const hasRates = tree.rows.some((row) => row.expected_per_100k != null);
  return [
    { key: "name", title: "Region", text: true, alphabetic: true, value: nameOf, cell: name },
    {
      key: "rising",
      title: "Outlook",
      note: "chance of a rise",
      text: true,
      value: (row) => row.trend.rising,
      cell: outlook,
    },
    {
      key: "growth",
      title: "Recent growth",
      note: `a ${terms.block}`,
      minor: true,
      value: growth,
      cell: (row) =>
        growth(row) == null ? h("span.muted", { title: "Too few cases to tell" }, NONE) : change(growth(row)),
    },
    {
      key: "latest",
      title: terms.latest,
      note: `${terms.measure}, estimated`,
      minor: true,
      value: (row) => row.latest,
      cell: (row) => count(row.latest),
    },
    {
      key: "reported",
      title: "Reported",
      note: terms.latest.toLowerCase(),
      minor: true,
      value: (row) => row.reported,
      cell: (row) => count(row.reported),
    },
    {
      key: "expected",
      title: "Expected",
      note: `${terms.isLevel ? "mean of" : "in"} ${terms.ahead}`,
      value: (row) => row.expected.value,
      cell: expected,
    },
    { title: "Range", note: "90%", minor: true, cell: (row) => h("span.muted", interval(row)) },
    hasRates && {
      key: "rate",
      title: "Rate",
      note: "expected per 100,000",
      minor: true,
      value: (row) => row.expected_per_100k,
      cell: (row) => figure(row.expected_per_100k),
    },
  ].filter(Boolean);
}

/**
 * @param {import("../../ui/forecast-frame.js").Shown} shown
 * @param {any} top The region whose parts are ranked, if any.
 * @param {any[]} rows One level below it. A search looks through all regions.
 */
export function rankingCard(shown, top, rows) {
  const { page, forecast, tree, terms } = shown;
  const place = h("div");
  const report = h("div.report");

  function draw() {
    const text = page.params.search ?? "";
    const found = text.trim() ? matching(tree.rows, text) : rows;
    const options = {
      sort: page.params.sort ?? DEFAULT_SORT,
      onsort: (sort) => page.remember({ sort }),
      shown: 40,
    };
    const none = () => empty("No region matches", `No name or code in this forecast fits “${text}”.`);
    fill(place, found.length ? table("Ranking", columns(shown, top), found, options) : none());
  }

  const search = h("input", {
    type: "search",
    name: "search",
    value: page.params.search,
    placeholder: "Search all regions",
    "aria-label": "Search all regions",
    oninput: () => {
      page.remember({ search: search.value || null });
      draw();
    },
  });
  const file = `${forecast.dataset}-${forecast.settings.origin}.csv`;
  const save = action("Download CSV", report, () =>
    download(path`v1/forecasts/${forecast.id}/values`, { format: "csv" }, file),
  );
  const about =
    `The outlook compares ${terms.compared} with the last ${terms.block}. ` +
    "A change within 10%, or within chance, is stable.";
  draw();
  return card({ title: "Ranking", about, tools: [search, save] }, report, place);
}
