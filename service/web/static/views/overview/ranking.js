// The ranking: sortable, searchable, and the way down to smaller regions.

import { download, path } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { chance, change, figure, NONE, percent, plural, range } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { nameOf } from "../../lib/tree.js";
import { per } from "../../lib/wording.js";
import { action } from "../../ui/controls.js";
import { card, regionLink } from "../../ui/parts.js";
import { matching } from "../../ui/region-picker.js";
import { empty } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { isAdjusted, trendBar, trendLabel } from "../../ui/trend.js";

const DEFAULT_SORT = "-rising";

function columns({ page, tree, terms }, top) {
  const growth = (row) => (row.growth.estimable ? terms.growth(row.growth.rate.value) : null);
  const name = (row) => {
    const [parent, within] = [tree.parentOf(row), tree.childrenOf(row).length];
    const down = {
      href: page.link("overview", { parent: row.region }),
      "aria-label": t("{n} {n|region|regions} in {place}", { n: within, place: nameOf(row) }),
    };
    return h(
      "div.region-cell",
      regionLink(page, row),
      parent && parent !== top && h("small", nameOf(parent)),
      within > 0 && h("a.within", down, plural(within, "region")),
    );
  };
  const outlook = ({ trend }) =>
    h(
      "div.outlook",
      trendLabel(trend),
      trendBar(trend),
      h("span.chance", trend.label !== "uncertain" && chance(trend.probability)),
    );
  const interval = ({ expected }) => range(terms.mean(expected.low), terms.mean(expected.high));
  const expected = (row) => [
    h("b", terms.amount(terms.mean(row.expected.value))),
    h("small.on-phone", interval(row)),
  ];
  const hasRates = tree.rows.some((row) => row.expected_per_100k != null);
  return [
    { key: "name", title: t("Region"), text: true, alphabetic: true, value: nameOf, cell: name },
    {
      key: "rising",
      title: t("Outlook"),
      note: t("and its chance"),
      text: true,
      value: (row) => row.trend.rising,
      cell: outlook,
    },
    {
      key: "growth",
      title: t("Recent growth"),
      note: per("", terms.block),
      minor: true,
      value: growth,
      cell: (row) =>
        growth(row) == null
          ? h("span.muted", { title: t("Too few cases to tell") }, NONE)
          : change(growth(row)),
    },
    {
      key: "reported",
      title: t("Reported"),
      note: terms.latest,
      minor: true,
      value: (row) => row.reported,
      cell: (row) => terms.amount(row.reported),
    },
    tree.rows.some(isAdjusted) && {
      key: "latest",
      title: t("Estimated"),
      note: terms.latest,
      minor: true,
      value: (row) => row.latest,
      cell: (row) => h("span.muted", terms.amount(row.latest)),
    },
    {
      key: "expected",
      title: t("Expected"),
      note: terms.per(t("mean")),
      value: (row) => row.expected.value,
      cell: expected,
    },
    { title: t("Range"), note: percent(0.9), minor: true, cell: (row) => h("span.muted", interval(row)) },
    hasRates && {
      key: "rate",
      title: t("Expected"),
      note: terms.per(t("per 100,000")),
      minor: true,
      value: (row) => row.expected_per_100k,
      cell: (row) => figure(terms.mean(row.expected_per_100k)),
    },
  ].filter(Boolean);
}

/**
 * @param {import("../../ui/forecast-frame.js").Shown} shown
 * @param {{top: any, rows: any[], query: object}} scope The rows are one level below the top, if there is one.
 *   A search looks through all regions.
 */
export function rankingCard(shown, { top, rows, query }) {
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
    const none = () =>
      empty(t("No region matches"), t("No name or code in this forecast fits “{text}”.", { text }));
    fill(place, found.length ? table(t("Ranking"), columns(shown, top), found, options) : none());
  }

  const search = h("input", {
    type: "search",
    name: "search",
    value: page.params.search,
    placeholder: t("Search all regions"),
    "aria-label": t("Search all regions"),
    oninput: () => {
      page.remember({ search: search.value || null });
      draw();
    },
  });
  const file = `${forecast.dataset}-ranking-${forecast.settings.origin}.csv`;
  const saveCsv = action(t("Download CSV"), report, () =>
    download(path`v1/forecasts/${forecast.id}/ranking`, { ...query, by: "rising", format: "csv" }, file),
  );
  const about =
    t("The outlook compares {ahead} with {span}.", { ahead: terms.compared, span: terms.latestSpan }) +
    ` ${t("“Likely” is a chance above 50%, “almost surely” 95% or more. A change within 10%, or chance, is stable.")}`;
  draw();
  return card({ title: t("Ranking"), about, tools: [search, saveCsv] }, report, place);
}
