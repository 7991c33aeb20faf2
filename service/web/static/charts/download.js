// A chart as a file that can stand alone: with its title, legend, source and date.

import { save } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { folded } from "../lib/format.js";
import { t } from "../lib/language.js";
import { action } from "../ui/controls.js";
import { colour, plain } from "./theme.js";

const [WIDTH, HEIGHT] = [1000, 600];
const SYMBOLS = {
  band: "square",
  stable: "square",
  frame: "square-open",
  ring: "circle-open",
  point: "circle",
  uncertain: "circle",
  diamond: "diamond",
  rising: "triangle-up",
  falling: "triangle-down",
};

/** What the view is about, and where its data came from. Each view sets them. */
export const credit = { subject: "", source: "" };

/** @type {(work: (format: "png" | "svg") => Promise<unknown>) => HTMLElement} */
export function downloadButtons(work) {
  const report = h("div.report");
  const one = (format) => {
    const name = format.toUpperCase();
    return Object.assign(
      action(name, report, () => work(format), "quiet"),
      { ariaLabel: t("Download as {format}", { format: name }) },
    );
  };
  return h("div.downloads", ["png", "svg"].map(one), report);
}

/** The page draws its legends itself, so plotly is given an empty trace for each key. */
function keyTrace([kind, color, label]) {
  const symbol = SYMBOLS[kind];
  const line = { color, width: 2, dash: kind === "line" ? "solid" : kind };
  const look = symbol
    ? { mode: "markers", marker: { symbol, color, size: kind === "band" ? 14 : 8 } }
    : { mode: "lines", line };
  return { x: [null], y: [null], name: plain(label), showlegend: true, ...look };
}

const shortened = (text, most) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);

export async function saveImage(Plotly, { data, layout, config }, { title, label, legend }, format) {
  const source = {
    text: shortened(credit.source, 170),
    showarrow: false,
    xref: "paper",
    yref: "paper",
    x: 0,
    y: 0,
    xanchor: "left",
    yanchor: "top",
    yshift: -88,
    font: { size: 11 },
  };
  const heading = {
    text: shortened(title, 90),
    font: { size: 18, color: colour("ink") },
    subtitle: { text: shortened(label, 140) },
    xref: "paper",
    x: 0,
    y: 0.95,
  };
  const figure = {
    config,
    data: [...data.map((trace) => ({ ...trace, showlegend: false })), ...legend.map(keyTrace)],
    layout: {
      ...layout,
      title: heading,
      annotations: [...(layout.annotations ?? []), source],
      margin: { l: 70, r: 30, t: 95, b: 120 },
      paper_bgcolor: colour("surface"),
      showlegend: true,
      legend: { orientation: "h", x: 0, y: -0.14, yanchor: "top" },
    },
  };
  const isPng = format === "png";
  const image = await Plotly.toImage(figure, {
    format,
    width: WIDTH,
    height: HEIGHT,
    scale: isPng ? 2 : 1,
    imageDataOnly: true,
  });
  const content = isPng ? Uint8Array.from(atob(image), (character) => character.charCodeAt(0)) : image;
  const name = folded(title)
    .replace(/[^\p{L}\d]+/gu, "-")
    .slice(0, 80);
  save(new Blob([content], { type: "application/octet-stream" }), `${name}.${format}`);
}
