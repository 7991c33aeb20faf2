// This season over past ones, with the usual range, and the peak.

import { chart } from "../../charts/chart.js";
import { fanLegend, fanTraces, seriesTrace } from "../../charts/fan.js";
import { colour } from "../../charts/theme.js";
import { get, path } from "../../lib/api.js";
import { formatDate, formatMonth, formatSpan, MONTHS } from "../../lib/dates.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, chance, range } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { rangeName } from "../../lib/wording.js";
import { checkbox, disclosure } from "../../ui/controls.js";
import { card, tile } from "../../ui/parts.js";
import { slot } from "../../ui/states.js";

const TICKS = 9;

function peakTiles({ forecast, terms }, peak) {
  const { step } = forecast.settings;
  const { date, size } = peak;
  const day = step === "month" ? formatMonth : formatDate;
  const label = peak.of === "season" ? t("This season's peak") : t("This wave's peak");
  return [
    h(
      "dl.tiles",
      tile(label, day(date.value), `${rangeName(0.9)} ${range(date.low, date.high, day)}`),
      tile(
        t("Its size"),
        [terms.amount(size.value), h("small", terms.per("", step))],
        `${rangeName(0.9)} ${range(size.low, size.high)}`,
      ),
      tile(
        t("Chance that it has passed"),
        chance(peak.chance_passed),
        t("By {date}", { date: formatDate(forecast.settings.origin) }),
      ),
      tile(
        t("Chance that it comes later"),
        chance(peak.chance_later),
        t("After {date}, where this forecast ends", { date: formatDate(terms.end) }),
      ),
    ),
    peak.cut_off &&
      h(
        "p.about",
        t("The range reaches the edge of the time that was searched, {span}. The peak may lie outside.", {
          span: formatSpan(peak.since, peak.until),
        }),
      ),
  ];
}

function channelTraces({ dates, channel }) {
  const edge = (y, more) => ({ x: dates, y, mode: "lines", line: { width: 0 }, hoverinfo: "skip", ...more });
  const median = { mode: "lines", line: { color: colour("series-4"), width: 1.5, dash: "dash" } };
  return [
    edge(channel.low),
    edge(channel.high, { name: "channel", fill: "tonexty", fillcolor: colour("series-4", 0.2) }),
    seriesTrace({ dates, values: channel.median }, t("Usual level"), median),
  ];
}

/** The forecast, if its steps are the season's periods, and as far as the season goes. */
function forecastPart({ forecast }, { dates, period }, region) {
  const steps = region.steps.filter((step) => step.period_end <= dates.at(-1));
  return forecast.settings.step === period && steps.length > 0 && { levels: region.levels, steps };
}

function seasonFigure(shown, season, region) {
  const { terms } = shown;
  const { dates, numbers, current, past, channel, period } = season;
  const line = ({ name, values }, style) =>
    seriesTrace({ dates, values }, name, {
      mode: "lines",
      line: style,
      hovertemplate: `${name}: %{text}<extra></extra>`,
    });
  const fan = forecastPart(shown, season, region);
  const isTick = (_, index) => index % Math.ceil(dates.length / (innerWidth < 600 ? 5 : TICKS)) === 0;
  const ticks = dates.map(
    (date, index) => (period === "week" ? `${numbers[index]}<br>` : "") + MONTHS[date.slice(5, 7) - 1],
  );
  return {
    label: t("This season over past ones, with the usual range"),
    traces: [
      ...(channel ? channelTraces(season) : []),
      ...past.map((one) =>
        line(one, { color: colour("observed", 0.8), width: 1, dash: one.in_channel ? "solid" : "dot" }),
      ),
      ...(fan ? fanTraces(fan, 1) : []),
      line(current, { color: colour("ink"), width: 2.5 }),
    ],
    layout: {
      hovermode: "closest",
      xaxis: {
        type: "date",
        title: period === "week" ? t("Epidemiological week") : undefined,
        tickvals: dates.filter(isTick),
        ticktext: ticks.filter(isTick),
      },
      yaxis: { title: capitalised(terms.per(terms.measure, period)), rangemode: "tozero" },
    },
    legend: [
      ["line", colour("ink"), current.name],
      ...(fan ? fanLegend(fan.levels, 1) : []),
      ["line", colour("observed"), t("{n} past {n|season|seasons}", { n: past.length })],
      channel && ["dash", colour("series-4"), t("Usual level")],
      channel && ["band", colour("series-4", 0.3), t("Usual range")],
    ],
  };
}

function seasonChart(shown, region) {
  const plot = chart("tall");
  const leftOut = new Set();
  let choices;
  const box = ({ year, name }) => {
    const onchange = ({ target }) => {
      leftOut[target.checked ? "delete" : "add"](year);
      content.refresh();
    };
    return checkbox(name, { checked: true, onchange });
  };
  const place = h("div.report");
  const content = slot(async () => {
    const season = await get(path`v1/forecasts/${shown.forecast.id}/season`, {
      region: region.region,
      leave_out: [...leftOut],
    });
    if (!season.past.length) return h("p.about", t("The data holds no past season to compare with."));
    choices ??=
      season.channel &&
      fill(
        place,
        disclosure(
          t("Leave out an unusual season"),
          h("fieldset", h("legend", t("Seasons in the usual range")), season.past.map(box)),
        ),
      );
    const about = season.channel
      ? t(
          "The usual range, or endemic channel, holds the middle half of past seasons' reports at the same time of year.",
        )
      : t("A usual range needs three past seasons.");
    return [plot.draw(seasonFigure(shown, season, region)), h("p.about", about)];
  });
  return [content, place];
}

/** @type {(shown: import("../../ui/forecast-frame.js").Shown, row: any, region: any) => HTMLElement} */
export function seasonCard(shown, row, region) {
  const peak = slot(async () => {
    const [answer] = (await get(path`v1/forecasts/${shown.forecast.id}/answers`, { region: row.region }))
      .items;
    return answer.peak
      ? peakTiles(shown, answer.peak)
      : h("p.about", t("No peak is given: cases are too few, or an earlier release made this forecast."));
  });
  return card({ title: t("The season and its peak") }, peak, seasonChart(shown, region));
}
