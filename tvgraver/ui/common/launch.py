"""Starting the server, from a checkout or from an installed wheel."""

from streamlit.web import cli

from tvgraver._core.resources import APP_FOLDER
from tvgraver.solving.precompile import compile_simplex_aside


def serve(host: str, port: int | None, *, open_browser: bool) -> None:
    """Do what `streamlit run app.py` does, which reads the config.toml beside the script."""
    compile_simplex_aside()
    flags = [f"--server.address={host}"]
    if port is not None:
        flags.append(f"--server.port={port}")
    if not open_browser:
        flags.append("--server.headless=true")
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags], standalone_mode=False)
