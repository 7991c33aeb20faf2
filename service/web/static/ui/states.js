// Empty, loading and error states, and a slot that moves between them.

import { english, fill, h } from "../lib/dom.js";
import { t } from "../lib/language.js";

export const loading = (text = t("Loading…")) =>
  h("div.loading", { role: "status" }, h("span.spinner"), text);

/** @type {(title: string, text: string, next?: any, heading?: string) => HTMLElement} */
export const empty = (title, text, next, heading = "h3") =>
  h("div.empty", h(heading, title), h("p", text), next);

/** @type {(error: Error, retry?: () => void) => HTMLElement} */
export function failure(error, retry) {
  if (error instanceof TypeError || error instanceof RangeError) console.error(error); // a fault of the page
  const again = retry && h("button.button", { type: "button", onclick: () => retry() }, t("Try again"));
  return h(
    "div.failure",
    { role: "alert" },
    h("p", error.problem?.code ? english(error.message) : error.message),
    again,
  );
}

/**
 * A part of the page that loads by itself. While `work` runs, further calls of `refresh` collapse into one,
 * so a dragged slider sends no flood of requests and the last position always wins.
 * @param {() => Promise<import("../lib/dom.js").Content>} work Its result replaces the content.
 * @returns {HTMLElement & {refresh: () => void}}
 */
export function slot(work) {
  const element = h("div.slot", loading());
  let wanted = false;

  async function refresh() {
    wanted = true;
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    while (wanted) {
      wanted = false;
      try {
        const content = await work();
        keepingFocus(element, () => keepOrFill(element, content));
      } catch (error) {
        if (error.name !== "AbortError") fill(element, failure(error, refresh));
      }
    }
    element.ariaBusy = "false";
  }

  queueMicrotask(refresh);
  return Object.assign(element, { refresh });
}

/** An element that is there already stays, so that a chart does not flicker as it changes. */
function keepOrFill(element, content) {
  const nodes = [content].flat(Infinity).filter(Boolean);
  const kept = nodes.findIndex((node) => node.parentNode === element);
  if (kept < 0) return fill(element, nodes);
  for (const child of [...element.childNodes]) if (child !== nodes[kept]) child.remove();
  nodes[kept].before(...nodes.slice(0, kept));
  nodes[kept].after(...nodes.slice(kept + 1));
}

/** If the focused control is replaced, the one in its place gets the focus. */
function keepingFocus(element, replace) {
  const controls = () => [...element.querySelectorAll("a, button, input, select")];
  const index = controls().indexOf(document.activeElement);
  replace();
  controls()[index]?.focus({ preventScroll: true });
}
