import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and the tests that press it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    if "TVGRAVER_DATA" not in os.environ:
        pytest.skip("TVGRAVER_DATA does not name the folder of outside test files")
    return Path(os.environ["TVGRAVER_DATA"])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("TVGRAVER_NO_SKIPS"):
        report.outcome = "failed"
    return report


# A browser test costs about six seconds. Past this many, extend one, or test below the browser.
MOST_BROWSER_TESTS = 48


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    in_browser = [item for item in items if "browser" in item.fixturenames]
    if len(in_browser) > MOST_BROWSER_TESTS:
        raise pytest.UsageError(f"There are more than {MOST_BROWSER_TESTS} browser tests.")
    for item in items:
        if {"browser", "data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
