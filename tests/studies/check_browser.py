"""report.html in a real browser: at a desk, on a phone and in print."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from validation.reporting.files import write_report
from validation.reporting.json_report import read_report

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
UNREADABLE = """() => [...document.querySelectorAll("svg")].flatMap(plot => {
    const frame = plot.getBoundingClientRect();
    const pixels = plot.getAttribute("font-size") * frame.width / plot.viewBox.baseVal.width;
    const texts = [...plot.querySelectorAll("text")].filter(text => text.textContent);
    const boxes = texts.map(text => text.getBoundingClientRect());
    const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    const bad = box => pixels < 11 || box.left < frame.left - 1 || box.right > frame.right + 1
        || boxes.some(other => meet(box, other));
    return texts.filter((_, at) => bad(boxes[at])).map(text => text.textContent);
})"""


def test_the_page_renders_offline_and_fits_a_phone(tmp_path):
    write_report(
        read_report(Path(__file__).parents[1] / "unit/data/report-format-1.json"), tmp_path
    )
    chromium = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    )
    address, events = (tmp_path / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
        for event in ("request", "dialog", "pageerror", "console"):
            page.on(event, lambda happened: events.append(getattr(happened, "url", happened)))
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 740})
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            first = page.locator(".findings li").first
            assert first.inner_text().startswith("FAIL")
            assert first.bounding_box()["y"] < 370
            assert all(plot.bounding_box()["width"] > 250 for plot in page.locator("svg").all())
            assert page.evaluate(UNREADABLE) == []
        assert page.locator("svg").count() > 15
        assert page.pdf().startswith(b"%PDF")
    assert set(events) == {address}
