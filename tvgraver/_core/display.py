"""How the solver's objects appear in a notebook, without the solver importing any drawing code.

Jupyter calls an object's `_repr_html_`, which asks `html_of` here. The top-level package, which
Python imports before any of its modules, registers the function that draws each kind of object.
"""

import pkgutil

_renderers: dict[str, str] = {}


def register(kind: str, renderer: str) -> None:
    """Name the function that draws a kind of object, as "module:function". It loads when used."""
    _renderers[kind] = renderer


def html_of(kind: str, *parts: object) -> str | None:
    """Call the registered function. None tells Jupyter to show the plain `repr` instead."""
    html: str | None = pkgutil.resolve_name(_renderers[kind])(*parts)
    return html
