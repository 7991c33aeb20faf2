// The look that all charts share.

// A small share reads 0.0004, where plotly would write 400µ.
const SMALL_TICKS = [{ dtickrange: [null, 0.001], value: ",~r" }];
const DATE_TICKS = [
  { dtickrange: [null, 27 * 86_400_000], value: "%-d %b\n%Y" },
  { dtickrange: [27 * 86_400_000, "M11"], value: "%b\n%Y" },
  { dtickrange: ["M11", null], value: "%Y" },
];

/** @type {(text: string) => string} Plotly reads tags in every label, so a user's text must pass through here. */
export const plain = (text) => text.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);

/** @type {(name: string, opacity?: number) => string} A colour of the style sheet, for the current scheme. */
export function colour(name, opacity = 1) {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const channels = hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  return `rgba(${channels.join(",")},${opacity})`;
}

/** @type {(index: number) => {color: string, dash: string, width: number}} Differs in dash as well as colour. */
export function seriesLine(index) {
  const dash = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"][index % 6];
  return { color: colour(`series-${(index % 6) + 1}`), dash, width: 2 };
}

/** @type {(x: any, text?: string) => object} A vertical line across the chart, for `layout.shapes`. */
export function marker(x, text, xanchor = "auto") {
  const label = text && {
    text,
    textposition: "end",
    textangle: 0,
    xanchor,
    yanchor: "bottom",
    font: { size: 11, color: colour("muted") },
  };
  const line = { color: colour("muted"), width: 1, dash: "dot" };
  return { type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line, label };
}

function axis({ title, ...own } = {}, defaults) {
  return {
    fixedrange: true, // so that a finger on a chart still scrolls the page
    automargin: true,
    zeroline: false,
    gridcolor: colour("grid"),
    linecolor: colour("line"),
    exponentformat: "SI",
    minorloglabels: "complete",
    separatethousands: true,
    hoverformat: own.type === "date" ? "%-d %b %Y" : ",.4~r",
    tickformatstops: own.type === "date" ? DATE_TICKS : SMALL_TICKS,
    title: title && { text: plain(title), standoff: 10, font: { size: 12 } },
    spikecolor: colour("muted"),
    spikethickness: -2,
    ...defaults,
    ...own,
  };
}

export function themed({ xaxis, yaxis, ...own }) {
  const family = getComputedStyle(document.body).fontFamily;
  return {
    margin: { l: 8, r: 12, t: 20, b: 8 },
    font: { family, size: 12, color: colour("muted") },
    paper_bgcolor: colour("surface", 0),
    plot_bgcolor: colour("surface", 0),
    hoverlabel: {
      bgcolor: colour("surface"),
      bordercolor: colour("line"),
      font: { family, size: 12, color: colour("ink") },
      align: "left",
      namelength: -1,
    },
    showlegend: false,
    dragmode: false,
    xaxis: axis(xaxis, {
      showgrid: false,
      showline: true,
      ticks: "outside",
      tickcolor: colour("line"),
      tickangle: 0,
    }),
    yaxis: axis(yaxis, { showline: false, ticks: "", ticklabelstandoff: 6, nticks: 7 }),
    ...own,
  };
}
