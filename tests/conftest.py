import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tvgraver._core import compiled
from tvgraver._core.compiling import interpreter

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


# Tests run the compiled kernels, even with an empty cache, unless they ask for plain Python.
interpreter.MOST_ENTRIES = -1


@pytest.fixture(autouse=True)
def kernels_are_called_as_annotated():
    """Other types would make numba compile a second version in every process, with no cache."""
    before = {kernel: len(kernel.dispatcher.signatures) for kernel in compiled.KERNELS}
    yield
    for kernel in compiled.KERNELS:
        assert len(kernel.dispatcher.signatures) == before.get(kernel, 0), kernel.name


@pytest.fixture(autouse=True, scope="session")
def records_stay_out_of_the_users_state_folder(tmp_path_factory):
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture
def without_path_method(monkeypatch):
    """Send problems on a path to the search and to branch and bound, like any others."""
    monkeypatch.setattr("tvgraver.solvers.solve.path_layout", lambda model: None)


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
MOST_BROWSER_TESTS = 50


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    in_browser = [item for item in items if "browser" in item.fixturenames]
    if len(in_browser) > MOST_BROWSER_TESTS:
        raise pytest.UsageError(f"There are more than {MOST_BROWSER_TESTS} browser tests.")
    for item in in_browser:  # one process has the browser and the server, and the others the rest
        item.add_marker(pytest.mark.xdist_group("browser"))
    for item in items:
        if {"browser", "data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
