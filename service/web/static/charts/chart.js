// The one module that talks to plotly: an element that draws, resizes and cleans up after itself.

import { MONTHS, WEEKDAYS } from "../lib/dates.js";
import { fill, h } from "../lib/dom.js";
import { locale, t } from "../lib/language.js";
import { failure } from "../ui/states.js";
import { credit, downloadButtons, saveImage } from "./download.js";
import { colour, themed } from "./theme.js";

const PRINTED = { width: 700, height: 300 }; // Pixels that fit a card on A4 paper, and the height in charts.css.
const CONFIG = {
  locale: "page",
  displayModeBar: false,
  showTips: false,
  typesetMath: false,
  doubleClick: false,
};

let plotly;

function localised(Plotly) {
  const parts = new Intl.NumberFormat(locale).formatToParts(12345.6);
  const [decimal, thousands] = ["decimal", "group"].map(
    (kind) => parts.find(({ type }) => type === kind).value,
  );
  const format = {
    decimal,
    thousands,
    months: MONTHS,
    shortMonths: MONTHS,
    days: WEEKDAYS,
    shortDays: WEEKDAYS,
  };
  Plotly.register({ moduleType: "locale", name: CONFIG.locale, dictionary: {}, format });
  return Plotly;
}

/** @returns {Promise<any>} */
export function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const src = document.querySelector("meta[name=plotly]").getAttribute("content");
    const onerror = () => {
      plotly = undefined;
      reject(new Error(t("The chart library could not be loaded.")));
    };
    document.head.append(h("script", { src, onerror, onload: () => resolve(localised(window.Plotly)) }));
  });
  return plotly;
}

/** @typedef {string[]} Key An entry of a legend: its shape (a `data-key` of charts.css), colour and label. */

/**
 * @typedef {object} Figure
 * @property {string} label What it shows, for those who cannot see it.
 * @property {string} [title] For a download. Default: the page's subject and the heading above it.
 * @property {any[]} traces Plotly's. Any that is false is left out, as in `legend`.
 * @property {any} layout Plotly's, except that an axis's `title` is a string.
 * @property {Key[]} [legend]
 */

/** @type {(key: Key) => HTMLElement} */
export const legendKey = ([kind, color, label]) =>
  h("li", h("i", { "data-key": kind, style: { color } }), label);

class Chart extends HTMLElement {
  #plot = h("div.plot", { role: "img" });
  #legend = h("ul.legend");
  #downloads = downloadButtons((format) => this.#download(format));
  #observer = new ResizeObserver(() => this.#render());
  #figure;
  #drawn = {};
  /** @type {((point: any) => void) | undefined} */
  onpoint;

  connectedCallback() {
    fill(this, this.#plot, h("div.chart-footer", this.#legend, this.#downloads));
    this.#observer.observe(this.#plot);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    window.Plotly?.purge(this.#plot);
    this.#drawn = {};
  }

  /** @param {Figure} figure */
  draw(figure) {
    this.#figure = figure;
    this.#plot.ariaLabel = figure.label;
    fill(this.#legend, (figure.legend ?? []).filter(Boolean).map(legendKey));
    this.#render();
    return this;
  }

  async #render() {
    this.ariaBusy = "true";
    const Plotly = await loadPlotly().catch((error) => void fill(this.#legend, h("li", failure(error))));
    await new Promise((resolve) => setTimeout(resolve)); // Text and tables appear first, as charts are slower.
    this.ariaBusy = "false";
    if (Plotly) this.#plotAt({ width: this.#plot.clientWidth, height: this.#plot.clientHeight });
  }

  #plotAt({ width, height }, more) {
    const wanted = { figure: this.#figure, width, height };
    const isDrawn = Object.entries(wanted).every(([name, value]) => this.#drawn[name] === value);
    if (!wanted.figure || !width || isDrawn) return;
    this.#drawn = wanted;
    // Always afresh: given the same data twice, Plotly.react keeps the points but resets the axes' labels.
    const { traces, layout } = wanted.figure;
    window.Plotly.newPlot(
      this.#plot,
      traces.filter(Boolean),
      { ...themed(layout), width, height, ...more },
      CONFIG,
    );
    this.#plot.on("plotly_click", ({ points }) => this.onpoint?.(points[0]));
    // Paper may be narrower still, and then the style sheet scales the chart down.
    for (const svg of this.#plot.querySelectorAll(".main-svg"))
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }

  /** A page is laid out for paper without any script running, so the chart must be ready before. */
  fitToPaper(isPrinting) {
    if (!isPrinting) this.#render();
    else if (window.Plotly) this.#plotAt(PRINTED, { paper_bgcolor: colour("surface") });
  }

  async #download(format) {
    const { traces, layout, legend = [], label, title } = this.#figure;
    const heading = (
      this.parentElement.querySelector(":scope > h3") ?? this.closest(".card").querySelector("h2")
    ).textContent;
    const caption = {
      title: title ?? `${credit.subject}: ${heading}`,
      label,
      legend: legend.filter(Boolean),
    };
    const figure = { data: traces.filter(Boolean), layout: themed(layout), config: CONFIG };
    await saveImage(await loadPlotly(), figure, caption, format);
  }
}

customElements.define("casecast-chart", Chart);
for (const type of ["beforeprint", "afterprint"]) {
  addEventListener(type, () => {
    for (const one of document.querySelectorAll("casecast-chart")) one.fitToPaper(type === "beforeprint");
  });
}

/** @type {(size?: "short" | "tall") => Chart} */
export const chart = (size) => h(`casecast-chart${size ? `.${size}` : ""}`);
