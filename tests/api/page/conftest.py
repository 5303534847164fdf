import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from lanematch.demo import generate
from tests.api.page.planner import Planner
from tests.service.harness import running

_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Not for the session: Playwright keeps an event loop running in this thread while it is open.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        is_required = os.environ.get("LANEMATCH_REQUIRE_SERVERS") == "1"
        (pytest.fail if is_required else pytest.skip)("chromium is not on PATH.")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with running(tmp_path_factory.mktemp("page") / "data") as started:
        started.client.upload("demo", generate(3000))
        yield started


@pytest.fixture
def planner(browser, service):
    """Every test ends with no console error, and no request to another host."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        planner = Planner(context.new_page(), service.url)
        yield planner
    assert planner.errors == []
    own = (f"{service.url}/", f"blob:{service.url}/")
    assert [url for url in planner.requests if not url.startswith(own)] == []
