"""What the dashboard costs the browser, on Mexico's 2,457 municipalities.

CASECAST_REFERENCE_DIR=... python -m benchmarks.dashboard
"""

import os
import statistics
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import Visitor, chromium
from tests.support.server import Server

ROUNDS = 3
ORIGIN = "2022-01-25"  # at the highest wave, when the most municipalities have a bubble
PAINTED = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def actions(visitor: Visitor) -> Iterator[tuple[str, Callable[[], object]]]:
    page = visitor.page

    def show_all() -> None:
        page.get_by_role("radio", name="2,457 regions").check()
        expect(page.locator("h1")).to_contain_text("2,457")

    def open_region() -> None:
        page.locator("a.name").first.click()
        page.get_by_role("heading", name="The season and its peak").wait_for()

    yield "Open the overview, nothing cached", lambda: page.goto(visitor.url)
    yield "Switch to all 2,457 municipalities", show_all
    yield "Sort them", lambda: page.locator("thead button").first.click()
    yield "Type a letter in the search", lambda: page.locator("[type=search]").press("a")
    yield "Open a region", open_region


def one_visit(visitor: Visitor) -> dict[str, float]:
    """Processor time of the page's main thread, in milliseconds. It includes the driving of the browser."""
    visitor.page.goto(f"{visitor.url}/health")  # so that the page stays in one process
    session = visitor.context.new_cdp_session(visitor.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = {one["name"]: one["value"] for one in session.send("Performance.getMetrics")["metrics"]}
        return 1000 * float(metrics["ThreadTime"])

    costs = {}
    for name, act in actions(visitor):
        before = busy()
        act()
        visitor.settle()
        visitor.page.evaluate(PAINTED)
        costs[name] = busy() - before
    visitor.context.close()
    return costs


def main() -> None:
    data = Path(os.environ["CASECAST_REFERENCE_DIR"]) / "data" / "mexico"
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/casecast.db", Path(folder) / "server.log") as server,
        chromium() as browser,
    ):
        server.upload("mexico", (data / "Casos_Diarios_Municipio_Confirmados_20220402.csv").read_bytes())
        regions = (data / "regions.csv").read_bytes()
        server.client.put("/v1/datasets/mexico/regions", content=regions).raise_for_status()
        server.job("forecast", "mexico", model="permissiveness", origin=ORIGIN)
        visits = [one_visit(Visitor(browser, server.url)) for _ in range(ROUNDS)]
    print("| Action | Milliseconds |\n|---|---|")
    for name in visits[0]:
        print(f"| {name} | {statistics.median(visit[name] for visit in visits):,.0f} |")


if __name__ == "__main__":
    main()
