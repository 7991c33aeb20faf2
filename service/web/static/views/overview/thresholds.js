// Each region's chance of passing the threshold.

import { formatSpan } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { chance } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { nameOf } from "../../lib/tree.js";
import { placeName } from "../../lib/wording.js";
import { regionLink } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import {
  anyStepLabel,
  chanceSentence,
  loadAllChances,
  thresholdCard,
  thresholdStep,
} from "../../ui/threshold.js";

function columns(shown, steps) {
  const name = (one) => regionLink(shown.page, one);
  const column = ({ period_start, period_end }, index) => ({
    key: String(index),
    title: formatSpan(period_start, period_end),
    value: (one) => one.steps[index].chance_above,
    cell: (one) => chance(one.steps[index].chance_above),
  });
  return [
    { key: "name", title: t("Region"), text: true, alphabetic: true, value: nameOf, cell: name },
    {
      key: "any",
      title: anyStepLabel(thresholdStep(shown)),
      value: (one) => one.chance_above_any,
      cell: (one) => h("b", chance(one.chance_above_any)),
    },
    ...steps.map(column),
  ];
}

/** @type {(shown: import("../../ui/forecast-frame.js").Shown, top: any, rows: any[]) => HTMLElement} */
export const chancesCard = (shown, top, rows) =>
  thresholdCard(shown, async ({ text: threshold }) => {
    const answers = new Map((await loadAllChances(shown)).map((one) => [one.region, one]));
    const own = rows.map((row) => answers.get(row.region));
    const known = own.filter((one) => one.chance_above_any != null);
    const likely = {
      some: known.filter((one) => one.chance_above_any > 0.5).length,
      n: known.length,
      threshold,
    };
    return [
      top &&
        h(
          "p.verdict",
          chanceSentence(placeName(shown.page.dataset, top), answers.get(top.region), threshold),
        ),
      rows.length > 1 &&
        h("p", t("{some} of {n} regions {some|is|are} likely to pass {threshold} at least once.", likely)),
      table(t("Chance of passing {threshold}", { threshold }), columns(shown, own[0].steps), own, {
        sort: "-any",
        shown: 8,
      }),
    ];
  });
