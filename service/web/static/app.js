// The shell: reads the address, loads what every view needs, and shows the view.

import { loadPlotly } from "./charts/chart.js";
import { get, getAll } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { forgetKey, storedKey } from "./lib/key.js";
import { Page, readAddress } from "./lib/page.js";
import { stored } from "./lib/storage.js";
import { button, select } from "./ui/controls.js";
import { keyForm } from "./ui/key-form.js";
import { empty, failure, loading } from "./ui/states.js";
import { dataView } from "./views/data/view.js";
import { labView } from "./views/lab/view.js";
import { overview } from "./views/overview/view.js";
import { recordView } from "./views/record/view.js";
import { regionView } from "./views/region/view.js";

const VIEWS = new Map([
  ["overview", { title: "Overview", render: overview, needsData: true }],
  ["region", { title: "Region", render: regionView, needsData: true }],
  ["data", { title: "Data", render: dataView }],
  ["record", { title: "Track record", render: recordView }],
  ["lab", { title: "Map lab", render: labView }],
]);

const RETRY = 30_000;

const main = document.getElementById("view");
let leaving = new AbortController();

/** With `inPlace`, the reader keeps their scroll position and focus. */
async function show({ inPlace = false } = {}) {
  leaving.abort();
  leaving = new AbortController();
  const page = new Page(readAddress(), leaving.signal, () => show({ inPlace: true }));
  const view = VIEWS.get(page.view);
  document.title = `${view?.title ?? "Not found"} · casecast`;
  main.ariaBusy = "true";
  if (!main.querySelector("h1")) fill(main, loading());
  showNavigation(page);

  let content;
  try {
    await loadContext(page);
    content = await render(view, page);
  } catch (error) {
    content = error.status === 401 ? keyForm(page.reload) : errorView(error, page);
  }
  if (page.signal.aborted) return;

  const focused = document.activeElement?.getAttribute("name");
  const scrolled = inPlace ? scrollY : 0;
  showNavigation(page);
  showTools(page);
  fill(main, content);
  main.ariaBusy = "false";
  scrollTo(0, scrolled);
  moveFocus(focused, inPlace);
}

async function loadContext(page) {
  const [datasets, access] = await Promise.all([getAll("v1/datasets"), get("v1/access")]);
  const named = (id) => datasets.find((dataset) => dataset.id === id);
  const newest = datasets.toSorted((a, b) => Date.parse(b.updated_at) - Date.parse(a.updated_at))[0];
  page.datasets = datasets;
  page.canWrite = !access.read_only;
  page.dataset = page.params.dataset ? named(page.params.dataset) : (named(stored.get("dataset")) ?? newest);
  if (page.dataset) {
    stored.set("dataset", page.dataset.id);
    page.remember({ dataset: page.dataset.id });
  }
}

function render(view, page) {
  const start = h("a.button.primary", { href: "#/overview" }, "Go to the overview");
  if (!view) return empty("There is no such page", "The address may be mistyped.", start, "h1");
  if (page.params.dataset && !page.dataset) {
    return empty(`There is no dataset “${page.params.dataset}”`, "It may have been deleted.", start, "h1");
  }
  if (view.needsData && !page.dataset) {
    const add = page.canWrite && h("a.button.primary", { href: page.link("data") }, "Add a case file");
    return empty(
      "No data yet",
      "Forecasts start from a case file, just as your agency publishes it.",
      add,
      "h1",
    );
  }
  return view.render(page);
}

function errorView(error, page) {
  // A screen that nobody attends must come back after an outage.
  if (error.status === 0 || error.status >= 500) setTimeout(page.reload, RETRY);
  const back = h("a", { href: page.link("overview", { forecast: null }) }, "Go to the overview");
  return [h("h1", "This view could not be shown"), failure(error, page.reload), h("p", back)];
}

function showNavigation(page) {
  const navigation = document.getElementById("views");
  if (!navigation.children.length)
    fill(
      navigation,
      [...VIEWS.values()].map(({ title }) => h("a", title)),
    );
  [...VIEWS.keys()].forEach((name, index) => {
    const link = navigation.children[index];
    link.href = page.link(name);
    link.ariaCurrent = name === page.view ? "page" : null;
  });
}

function showTools(page) {
  const choices = page.datasets.map((dataset) => [dataset.id, dataset.name ?? dataset.id]);
  const choose = (dataset) => page.go(page.view, { dataset, forecast: null });
  const signOut = () => {
    forgetKey();
    page.reload();
  };
  fill(
    document.getElementById("tools"),
    !page.canWrite && h("span.badge", "Read only"),
    choices.length > 0 &&
      select({ name: "dataset", "aria-label": "Dataset" }, choices, page.dataset?.id, choose),
    storedKey() && button("Forget key", signOut, "quiet"),
  );
}

/** Back to the control that caused the change, or else to the top, where a screen reader starts anew. */
function moveFocus(name, inPlace) {
  const same = name ? [...document.getElementsByName(name)] : [];
  const target = main.querySelector("[autofocus]") ?? same.find((radio) => radio.checked) ?? same[0];
  if (target) target.focus({ preventScroll: true });
  else if (!inPlace && main.dataset.visited) main.focus({ preventScroll: true });
  main.dataset.visited = "true";
}

addEventListener("hashchange", () => show());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => show({ inPlace: true }));
document.getElementById("skip").addEventListener("click", () => main.focus());
show();
loadPlotly().catch(() => {}); // An early start. Each chart reports a failure itself.
