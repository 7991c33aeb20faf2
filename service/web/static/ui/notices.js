// Warnings: a plain sentence first, and the server's exact words on request.

import { reword } from "../lib/advice.js";
import { h } from "../lib/dom.js";
import { plural } from "../lib/format.js";

const PLAIN = new Map(
  Object.entries({
    late_reports: "The latest reports look incomplete, so they were not taken at face value.",
    weekday_pattern: "Reports rise and fall with the day of the week. The forecast allows for that.",
    batched_reports: "Some reports came in batches, and were spread over the silent days before them.",
    missed_reports: "Some zeros look like missed reports, and were replaced by estimates.",
    backlog: "A lone spike looks like a backlog, and was not taken for new spread.",
    sudden_jump: "The last report jumps. It may be a backlog or an outbreak, so the range is wide.",
    sudden_zeros: "Reports have dropped to zero. Either reporting or the epidemic has stopped.",
    trend_fallback: "The history is short, so the forecast rests mostly on what other epidemics did.",
    holiday: "Reports dipped as they do on a holiday, so recent growth is less certain.",
    population_reached: "The forecast's range was cut off where it would pass the population.",
    gaps: "Some periods have no report.",
    region_ends_early: "Reports stop before the rest of the data does, so the forecast is less certain.",
    summed_from_children: "With no reports of its own, a larger region is made up of those within it.",
    short_history: "The history is short, so the model has few past situations to learn from.",
    no_population: "The population is unknown, so there are no rates per 100,000.",
    revised_data: "These scores may flatter the models: they saw corrections that came only later.",
  }),
);

/**
 * @param {{code: string, message: string, regions?: string[]}[]} notices
 * @param {{counted?: boolean}} [options] `counted` says how many regions each concerns.
 * @returns {HTMLElement | false}
 */
export function noticeList(notices, { counted = false } = {}) {
  const item = ({ code, message, regions }) => {
    const extent =
      counted && regions?.length > 0 && h("span.muted", ` (${plural(regions.length, "region")})`);
    if (!PLAIN.has(code)) return h("li", reword(message).text, extent);
    return h("li", h("details", h("summary", PLAIN.get(code), extent), h("p.muted", reword(message).text)));
  };
  return notices.length > 0 && h("ul.notices", notices.map(item));
}

/** @type {(notices: any[], codes: Set<string>) => any[]} Those about all regions, or about any of these. */
export function concerning(notices, codes) {
  return notices.flatMap((notice) => {
    const regions = notice.regions.filter((code) => codes.has(code));
    return regions.length || !notice.regions.length ? [{ ...notice, regions }] : [];
  });
}
