// Which other measures a forecast has learnt from, in a sentence.

import { h } from "../lib/dom.js";
import { plural } from "../lib/format.js";

const WHY_LEFT_OUT = {
  no_gain: "which would not have improved past forecasts",
  no_recent_values: "for want of recent values",
  short_history: "since there are too few past cases for a test",
};

const listed = (signals) => new Intl.ListFormat("en").format(signals.map(({ name }) => name));

const describe = ({ name, lead, lead_unit }) =>
  lead ? `${name}, which runs about ${plural(lead, lead_unit)} ahead` : `${name}, which moves at the same time`;

/** @type {(forecast: any) => HTMLElement | false} */
export function signalsNote({ fitted: { signals = [] } }) {
  const used = signals.filter((signal) => signal.used);
  const unused = Object.entries(WHY_LEFT_OUT)
    .map(([reason, why]) => ({ why, some: signals.filter((signal) => signal.reason === reason) }))
    .filter(({ some }) => some.length > 0)
    .map(({ why, some }) => `${listed(some)}, ${why}`);
  const sentences = [
    used.length > 0 && `This forecast also draws on ${used.map(describe).join(", and on ")}.`,
    unused.length > 0 && `${used.length ? "It" : "This forecast"} leaves out ${unused.join(", and ")}.`,
  ];
  return signals.length > 0 && h("p.muted.signals", sentences.filter(Boolean).join(" "));
}
