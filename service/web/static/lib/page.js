// What a view is given: its address, its dataset, and ways to go elsewhere.

import { queryString } from "./api.js";
import { today } from "./dates.js";

/** @typedef {Record<string, string | number | null | undefined>} Params */

/** Addresses look like `#/region?dataset=demo&region=north`. */
export function readAddress() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/);
  return { view: view || "overview", params: Object.fromEntries(new URLSearchParams(query)) };
}

export class Page {
  /** @type {any[]} */
  datasets = [];
  /** @type {any} Undefined while there is none. */
  dataset;
  canWrite = true;
  /** The day on which it was drawn, which words such as "yesterday" depend on. */
  day = today();
  /** The browser tells of a new address a moment late. Until then, nothing may put the old one back. */
  #isLeaving = false;

  /**
   * @param {{view: string, params: Record<string, string>}} address
   * @param {AbortSignal} signal Aborted when the reader leaves. After that, the page changes nothing.
   * @param {() => void} reload
   */
  constructor({ view, params }, signal, reload) {
    this.view = view;
    this.params = params;
    this.signal = signal;
    this.reload = () => void (signal.aborted || reload());
  }

  /** @type {(view: string, params?: Params) => string} Keeps the dataset, and what was chosen for it. */
  link(view, params = {}) {
    const { dataset, forecast, threshold, per } = this.params;
    const isSame = !("dataset" in params) || params.dataset === dataset;
    const kept = { dataset, forecast, ...(isSame && { threshold, per }) };
    return `#/${view}${queryString({ ...kept, ...params })}`;
  }

  /** @type {(view: string, params?: Params) => void} */
  go(view, params) {
    if (this.signal.aborted) return;
    const address = this.link(view, params);
    this.#isLeaving = true;
    if (address === location.hash) this.reload();
    else location.hash = address;
  }

  /** @type {(params: Params) => void} Puts state in the address, without a new view or history entry. */
  remember(params) {
    if (this.signal.aborted || this.#isLeaving) return;
    Object.assign(this.params, params);
    history.replaceState(null, "", this.link(this.view, this.params));
  }

  /** @type {(name: string) => void} */
  setTitle(name) {
    if (!this.signal.aborted) document.title = `${name} · casecast`;
  }
}
