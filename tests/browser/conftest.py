import pytest
from playwright.sync_api import expect

from tests.serving import chromium_path, running_app, running_browser

PATIENCE = 120_000  # the first visit to a page may compile its kernels
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None:
        pytest.skip("Chromium is not on PATH")
    with running_browser() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(browser):
    with running_app() as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Open a path as a new visitor. A script error, a traceback or an outside request fails."""
    pages, faults = [], []

    def check_request(request):
        if request.url.startswith("http") and not request.url.startswith(server.url):
            faults.append(request.url)

    def visit(path="", **options):
        options = {
            "viewport": {"width": 1366, "height": 768},
            "reduced_motion": "reduce",
            **options,
        }
        page = browser.new_context(**options).new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", check_request)
        page.goto(path if "://" in path else f"{server.url}/{path}")
        pages.append(page)
        return page

    yield visit
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.context.close()
    assert not faults
