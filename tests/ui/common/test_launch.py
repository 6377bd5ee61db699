import subprocess
import sys

import pytest

# The server's own start-up, with listening and every way out of the machine replaced by mocks.
START = """
import sys
from unittest import mock

from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server import server_util

from tvgraver.ui.common import launch

def started(*_, **__):
    bootstrap._print_url(False)
    assert not server_util.is_url_from_allowed_origins("http://elsewhere.invalid")
    print(config.get_option("server.address"), lookup.call_count)

with (
    mock.patch.object(net_util, "_make_blocking_http_get", return_value=None) as lookup,
    mock.patch.object(net_util, "get_internal_ip", return_value=None),
    mock.patch.object(bootstrap, "run_asgi_app", started),
):
    launch.serve("0.0.0.0", None, open_browser=False)
"""


@pytest.mark.slow
def test_hosting_for_a_class_asks_no_outside_service_for_our_address():
    assert subprocess.check_output([sys.executable, "-c", START], text=True).endswith("0.0.0.0 0\n")


@pytest.mark.slow
def test_the_server_can_listen_before_the_solver_is_imported():
    script = (
        "import runpy, sys, tvgraver.cli.app\n"
        "from tvgraver._core.resources import APP_FOLDER\n"
        "runpy.run_path(str(APP_FOLDER / 'app.py'))\n"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
