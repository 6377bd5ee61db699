"""Spelling out mathematical symbols on a console that cannot show them, as often on Windows."""

import codecs
import io
import sys

_SPELLED = {
    "α": "alpha",
    "δ": "delta",
    "Δ": "Delta",
    "μ": "mu",
    "σ": "sigma",
    "Σ": "sum",
    "≤": "<=",
    "²": "^2",
    "½": "1/2",
    "·": "*",
    "…": "...",
    "−": "-",
    "×": "x",
    "’": "'",
    "–": "-",
}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    marks = error.object[error.start : error.end]
    return "".join(_SPELLED.get(mark) or ascii(mark)[1:-1] for mark in marks), error.end


def tolerate_encoding() -> None:
    codecs.register_error("tvgraver-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tvgraver-spell")
