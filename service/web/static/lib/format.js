// Numbers and names, for people.

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const TENTHS = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const NONE = "–";

/** @typedef {(value: number | null | undefined) => string} Format */

/** @type {(format: (value: number) => string) => Format} */
const orNone = (format) => (value) => (value == null ? NONE : format(value).replace(/^-/, "−"));

/** Whole from 10 up. Small values keep their digits, since a measure may be a rate. */
export const count = orNone((value) => {
  const size = Math.abs(value);
  return size >= 10 ? WHOLE.format(value) : size >= 1 ? TENTHS.format(value) : THREE_DIGITS.format(value || 0);
});

/** Three significant digits, for parameters and scores. */
export const figure = orNone((value) => {
  const size = Math.abs(value);
  if (size >= 1000 && size < 1e15) return WHOLE.format(value);
  return size && (size < 1e-4 || size >= 1e15) ? value.toExponential(2) : THREE_DIGITS.format(value || 0);
});

export const percent = orNone((share) => `${WHOLE.format(Math.round(share * 100) || 0)}%`);

/** A probability. No forecast is certain, so it never reads 0% or 100%. */
export const chance = orNone((share) => (share > 0.99 ? ">99%" : share < 0.01 ? "<1%" : percent(share)));

/** A relative change, with its sign. */
export const change = orNone((share) => (Math.round(share * 100) > 0 ? "+" : "") + percent(share));

/** @type {(low: number, high: number, format?: Format) => string} */
export const range = (low, high, format = count) =>
  `${format(low)}${format === count ? "–" : " to "}${format(high)}`;

/** @type {(number: number, noun: string) => string} "1 region", "2,457 regions" */
export const plural = (number, noun) => `${WHOLE.format(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @type {(name: string) => string} "recovery_rate" gives "Recovery rate". */
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** @type {(text: string) => string} For searching: "Querétaro" matches "queretaro". */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
