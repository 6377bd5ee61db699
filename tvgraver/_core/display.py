"""How the solver's objects appear in a notebook, without the solver importing any drawing code.

An object's `_repr_html_`, which Jupyter calls, and its `figure` call `draw` here. The top-level
package, which Python imports before any of its modules, registers the function for each of them.
"""

import pkgutil
from typing import Any

_renderers: dict[str, str] = {}


def register(kind: str, renderer: str) -> None:
    """Name the function that draws a kind of object, as "module:function". It loads when used."""
    _renderers[kind] = renderer


def draw(kind: str, *parts: object) -> Any:
    """Call the registered function, which returns HTML or a figure.

    In place of HTML it may return None, which tells Jupyter to show the plain `repr`.
    """
    return pkgutil.resolve_name(_renderers[kind])(*parts)
