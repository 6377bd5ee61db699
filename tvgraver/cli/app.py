"""`tvgraver app`."""

import argparse
import socket

from tvgraver._core.checks import whole_number
from tvgraver._core.errors import InputError
from tvgraver.ui.common.launch import serve


def run(options: argparse.Namespace) -> int:
    if options.port is not None:
        whole_number("--port", options.port, least=1, most=65535)
    family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
    try:
        socket.create_server((options.host, options.port or 0), family=family).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {options.host}: {error.strerror}. Choose another --host or --port."
        ) from error
    serve(options.host, options.port, open_browser=not options.no_browser)
    return 0
