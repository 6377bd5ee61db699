"""Decoding a text file, and splitting it into numbered lines."""

import codecs
import re
import unicodedata

from tvgraver._core.errors import InputError

MAX_TEXT_BYTES = 2**27
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# A spreadsheet's #N/A or #DIV/0! in the first column does not start a comment.
_BLANK_OR_COMMENT = re.compile(r"\s*($|%|#(?!N/A|[A-Z/0]+[!?]))")
_NUMERIC = re.compile(r"[-+−]?\.?\d[\d.:/eETZ+-]*|(?i:nan)")
_MARKDOWN = re.compile(r"\s*(```|~~~|[-=|: ]{3,}$)")  # a fence or a rule
_PLAIN_FORMS = str.maketrans(
    "\xa0\u2009\u202f\u3000\u2010\u2011\uff0c\uff1b", "    --,;", "\ufeff\u200b\u200e\u200f\u2060"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes) -> str | None:
    """Return None if the bytes are not text."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(data) > 1:
        if not any(data[1:8:2]):
            encoding = "utf-16-le"
        elif not any(data[0:8:2]):
            encoding = "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if _CONTROL.search(text):
        return None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            f"it is past the limit of {MAX_TEXT_BYTES >> 20} MiB for text. Save it as .npy."
        )
    return text


def all_lines(text: str) -> list[tuple[int, str]]:
    """Each line with its number, counted from 1."""
    return list(enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a")), start=1))


def is_blank_or_comment(line: str) -> bool:
    return bool(_BLANK_OR_COMMENT.match(line))


def typed_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines of typed or pasted text, without comments, Markdown and unseen marks."""
    lines = numbered_lines(unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS)))
    return [(n, re.sub(r"\s#\s.*", "", line)) for n, line in lines if not _MARKDOWN.match(line)]


def numbered_lines(text: str) -> list[tuple[int, str]]:
    return [(number, line) for number, line in all_lines(text) if not is_blank_or_comment(line)]


def is_mostly_numbers(text: str) -> bool:
    """Whether the text looks like a matrix or a table, even a faulty one, and not like prose."""
    rows = [re.findall(r"[^\s,;|\"]+", line) for _, line in numbered_lines(text)]
    numeric = [row for row in rows if 2 * sum(map(bool, map(_NUMERIC.fullmatch, row))) > len(row)]
    return 2 * len(numeric) > len(rows) and sum(map(len, numeric)) > 1
