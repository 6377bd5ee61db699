"""Starting the server, from a checkout or from an installed wheel."""

import os
import socket

from streamlit.web import cli

from tvgraver._core.resources import APP_FOLDER
from tvgraver.ui.common.runtime import never_look_up_own_address


def serve(host: str, port: int | None, *, open_browser: bool) -> None:
    """Do what `streamlit run app.py` does, which reads the config.toml beside the script."""
    never_look_up_own_address()
    # Without an address to show, Streamlit asks an outside service for this machine's.
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else host
    flags = [f"--server.address={host}"]
    if "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:
        flags.append(f"--browser.serverAddress={shown}")
    if port is not None:
        flags.append(f"--server.port={port}")
    if not open_browser:
        flags.append("--server.headless=true")
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags], standalone_mode=False)
