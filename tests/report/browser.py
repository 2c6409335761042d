"""A report in Chromium, with no network."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def browsing(path):
    if not CHROMIUM:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
        page, trouble = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda request: request.url.startswith(("data:", "file:")) or trouble.append(request.url))
        page.goto(path.absolute().as_uri())
        settle(page)
        yield page
        assert page.evaluate("[...document.images].every(image => image.complete && image.naturalWidth)")
        browser.close()
    assert not trouble


def settle(page):
    page.wait_for_selector("#viewer[aria-busy=false]")


def choose(page, **labels):
    for name, label in labels.items():
        page.select_option(f"select[name={name}]", label=label)
    settle(page)


def point_at(page, across, up, panel=0):
    """What the viewer reads at these shares of a panel."""
    area = page.locator("#frames .area").nth(panel)
    box = area.bounding_box()
    area.hover(position={"x": across * box["width"], "y": (1 - up) * box["height"]}, force=True)
    return page.inner_text("#pointer")


def colour_at(page, row, column=0):
    """Rows count from the top."""
    script = """(canvas, [x, y]) => {
        const context = document.createElement("canvas").getContext("2d");
        context.drawImage(canvas, -x, -y);
        return [...context.getImageData(0, 0, 1, 1).data].slice(0, 3);
    }"""
    return page.locator("#frames .plot canvas").first.evaluate(script, [column, row])
