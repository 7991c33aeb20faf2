"""The dashboard in a real Chromium."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import Browser, Locator, ViewportSize, expect, sync_playwright

PATIENCE = 180_000  # milliseconds. It only stops a hang: tests time nothing.
DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 780}, "is_mobile": True, "has_touch": True}

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
_GO = """(address) => {
    history.pushState(null, "", address);
    dispatchEvent(new HashChangeEvent("hashchange"));
}"""
_SETTLED = """() => document.querySelector("main[aria-busy=false]")
    && !document.querySelector("[aria-busy=true], .loading, progress")
    && [...document.querySelectorAll(".plot")].every((plot) => plot.querySelector(".main-svg"))"""


def chromium_path() -> str | None:
    """The headless shell is the same engine without the windows, which cost seconds for each new profile."""
    return next(
        filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None
    )


@contextmanager
def chromium() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=_OFFLINE) as browser,
    ):
        yield browser


class Visitor:
    """A fresh browser profile, in Los Angeles, that notes whatever a page should never do."""

    def __init__(self, browser: Browser, url: str, **options: Any) -> None:
        self.url = url
        # Without a graphics card, a spinner takes a good part of a core from the work that it waits for.
        usual = {"timezone_id": "America/Los_Angeles", "reduced_motion": "reduce", **DESKTOP}
        self.context = browser.new_context(**usual | options)
        self.context.set_default_timeout(PATIENCE)
        self.page = self.context.new_page()
        self._faults: list[str] = []
        self._expected: list[str] = []
        self.page.on("console", lambda line: self._note(line.type in ("error", "warning"), line.text))
        self.page.on("pageerror", lambda error: self._note(True, f"uncaught: {error.stack}"))
        self.page.on("request", lambda sent: self._note(not self._is_own(sent.url), f"outside: {sent.url}"))

    def _is_own(self, url: str) -> bool:
        return url.removeprefix("blob:").startswith((f"{self.url}/", "data:"))

    def _note(self, is_fault: bool, text: str) -> None:
        if is_fault:
            self._faults.append(text)

    def expect_refusal(self, what: int | str) -> None:
        """Chromium logs every failed request as an error, even one that the page handles."""
        self._expected.append(f"status of {what}" if isinstance(what, int) else what)

    def faults(self) -> list[str]:
        return [fault for fault in self._faults if not any(text in fault for text in self._expected)]

    def start_again(self) -> None:
        """Leaves the page and forgets all but the browser's caches, which save seconds on plotly."""
        self.page.goto(f"{self.url}/health")
        self.page.evaluate("() => [localStorage, sessionStorage].forEach((storage) => storage.clear())")
        self.page.set_viewport_size(ViewportSize(**DESKTOP["viewport"]))
        self.page.mouse.move(0, 0)
        self._faults.clear()
        self._expected.clear()

    def open(self, address: str = "") -> None:
        """Within the page once it is loaded, as loading plotly takes a while."""
        if self.page.url.partition("#")[0] == f"{self.url}/":
            self.page.evaluate(_GO, address)
        else:
            self.page.goto(f"{self.url}/{address}")
        self.settle()

    def settle(self) -> None:
        """Until everything has loaded and every chart is drawn."""
        self.page.wait_for_function(_SETTLED)

    def see_heading(self, text: str) -> None:
        expect(self.page.get_by_role("heading", level=1)).to_contain_text(text)
        self.settle()

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name: str) -> None:
        self.page.get_by_role("link", name=name, exact=True).click()

    def card(self, title: str) -> Locator:
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, table: str) -> list[list[str]]:
        found = self.page.get_by_role("table", name=table, exact=True)
        cells: list[list[str]] = found.evaluate(
            "(table) => [...table.tBodies[0].rows].map((row) => [...row.cells].map((cell) => cell.innerText))"
        )
        return cells

    def figure(self, title: str) -> Any:
        """The traces and layout that plotly was given for a card's first chart."""
        self.settle()
        plot = self.card(title).locator(".plot").first
        return plot.evaluate("({data, layout}) => JSON.parse(JSON.stringify({data, layout}))")

    def traces(self, title: str) -> Any:
        return {trace.get("name"): trace for trace in self.figure(title)["data"]}

    def download(self, control: Locator) -> bytes:
        with self.page.expect_download() as download:
            control.click()
        return download.value.path().read_bytes()

    def violations(self) -> list[str]:
        """What axe-core finds against accessibility."""
        self.settle()
        if not self.page.evaluate("() => 'axe' in window"):
            self.page.evaluate(AXE_SCRIPT)
        found = self.page.evaluate("() => axe.run({resultTypes: ['violations']})")["violations"]
        return [f"{one['id']}: {node['html']}" for one in found for node in one["nodes"]]

    def overflows(self) -> bool:
        size = self.page.viewport_size
        return bool(size and self.page.evaluate("document.documentElement.scrollWidth") > size["width"])
