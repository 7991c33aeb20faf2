// Adding or editing a schedule. The server keeps a cron expression, and people think of a weekday and a time.

import { path, post, send } from "../../lib/api.js";
import { WEEKDAYS } from "../../lib/dates.js";
import { h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { t } from "../../lib/language.js";
import { field, form, select } from "../../ui/controls.js";
import { forecastFields } from "../../ui/forecast-fields.js";
import { addressField } from "./address.js";
import { addAlert } from "./alerts.js";

const AS_WRITTEN = "as written";

/** @type {(cron: string) => {day: string, time: string} | undefined} Undefined for any but a day and a time. */
function parse(cron) {
  const [, minute, hour, day] = cron.match(/^(\d+) (\d+) \* \* ([*0-7])$/) ?? [];
  return day && { day: day.replace("7", "0"), time: `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}` };
}

/** @type {(cron: string) => string} */
export function describeTimes(cron) {
  const when = parse(cron);
  if (!when) return t("By the rule {rule}", { rule: cron });
  return when.day === "*"
    ? t("Every day at {time}", when)
    : t("Every {day} at {time}", { ...when, day: WEEKDAYS[when.day] });
}

function timeFields({ cron = "0 7 * * 1", timezone = Intl.DateTimeFormat().resolvedOptions().timeZone }) {
  const when = parse(cron);
  const weekdays = [1, 2, 3, 4, 5, 6, 0].map((day) => [String(day), capitalised(WEEKDAYS[day])]);
  const days = [...weekdays, ["*", t("Every day")], ...(when ? [] : [[AS_WRITTEN, describeTimes(cron)]])];
  const time = h("input", {
    name: "time",
    type: "time",
    required: true,
    value: when?.time ?? "07:00",
    disabled: !when,
  });
  const zones = [...new Set([timezone, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((zone) => [
    zone,
    zone,
  ]);
  return [
    field(
      t("Weekday"),
      select({ name: "day" }, days, when?.day ?? AS_WRITTEN, (day) => (time.disabled = day === AS_WRITTEN)),
    ),
    field(t("Time"), time),
    field(t("Time zone"), select({ name: "timezone" }, zones, timezone)),
  ];
}

const toCron = (day, time) =>
  day === AS_WRITTEN ? undefined : `${Number(time.slice(3, 5))} ${Number(time.slice(0, 2))} * * ${day}`;

/** The server shows a source without its secrets, so one that was left alone is not sent back. */
function changedSource(old, url) {
  if (url === old?.url) return undefined;
  return url ? { url, options: old?.options, mode: old?.mode } : null;
}

/**
 * @param {import("../../lib/page.js").Page} page
 * @param {any} [old] The schedule to edit.
 * @param {boolean} [keepsStep] An alert's threshold is an amount in one step, and would change its meaning with it.
 */
export function scheduleForm(page, old, keepsStep = false) {
  const dataset = old ? page.datasets.find(({ id }) => id === old.dataset) : page.dataset;
  const hint = old?.source?.has_credentials && t("A new address is fetched without the old one's login.");
  const source = addressField(
    t("Fetch first from (optional)"),
    { name: "source", type: "url", placeholder: "https://", value: old?.source?.url },
    hint,
  );
  const alert =
    !old &&
    addressField(t("Alert me at (optional)"), {
      name: "alert",
      placeholder: t("Email, Slack or Teams address"),
    });
  const forecast =
    dataset &&
    forecastFields(dataset, old ? { ...old.forecast, step: old.forecast.step ?? "day" } : { step: "week" });
  const saveSchedule = async ({
    day,
    time,
    timezone,
    source: url,
    alert: address,
    horizon = null,
    nowcast,
    ...chosen
  }) => {
    await Promise.all([source.check(), alert && alert.check()]);
    const request = dataset && { ...old?.forecast, ...chosen, horizon, nowcast };
    const body = {
      cron: toCron(day, time),
      timezone,
      source: changedSource(old?.source, url),
      forecast: request,
    };
    if (old) await send("PATCH", path`v1/schedules/${old.id}`, body);
    else await addSchedule({ ...body, dataset: dataset.id }, address);
    page.reload();
  };
  const element = form(
    [timeFields(old ?? {}), forecast, source, alert],
    old ? t("Save") : t("Add schedule"),
    saveSchedule,
  );
  if (keepsStep && element.elements.step)
    Object.assign(element.elements.step, {
      disabled: true,
      title: t("An alert's threshold depends on this."),
    });
  return element;
}

/** Both or neither, so that nobody waits for an alert that was never set. */
async function addSchedule(body, address) {
  const { id } = await post("v1/schedules", body);
  if (!address) return;
  await addAlert(id, address).catch(async (error) => {
    await send("DELETE", path`v1/schedules/${id}`);
    throw error;
  });
}
