// Warnings: a plain sentence first, and the server's exact words on request.

import { reword } from "../lib/advice.js";
import { english, h } from "../lib/dom.js";
import { plural } from "../lib/format.js";
import { lookUp, t } from "../lib/language.js";

/**
 * @param {{code: string, message: string, regions?: string[]}[]} notices
 * @param {{counted?: boolean}} [options] `counted` says how many regions each concerns.
 * @returns {HTMLElement | false}
 */
export function noticeList(notices, { counted = false } = {}) {
  const item = ({ code, message, regions }) => {
    const extent =
      counted && regions?.length > 0 && h("span.muted", ` (${plural(regions.length, "region")})`);
    const [lead, exact] = [lookUp("warning", code), english(reword(message).text)];
    if (!lead) return h("li", exact, extent);
    const summary = h("summary", { "data-show": t("Details"), "data-hide": t("Hide") }, lead, extent);
    return h("li", h("details", summary, h("p.muted", exact)));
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
