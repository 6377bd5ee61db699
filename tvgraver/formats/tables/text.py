"""Turning a file's bytes into text, and typed text into lines."""

import re
import unicodedata

import chardet

MAX_TEXT_BYTES = 2**27
# A table has too few words to tell many encodings apart. These code pages have one byte for each
# character, so a table that is written back keeps its bytes even if the wrong one was chosen.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "iso8859-1"),
)
LINE_END = re.compile(r"\r*\n|\r")
# A spreadsheet's error value, such as #N/A or #DIV/0!, does not start a comment.
ERROR_VALUE = r"#\w/\w\b|#NV\b|#[^a-z\s#,;]+[!?]"
COMMENT = rf"[^\S\r\n]*(?!{ERROR_VALUE}|###+[,;|\t][-\d#])[#%]"
_MARKDOWN = r"\s*(```|~~~|[-=|: ]{3,}$)"  # a fence or a rule
_PLAIN_FORMS = str.maketrans(
    "\xa0\u2009\u202f\u3000\u2010\u2011\uff0c\uff1b", "    --,;", "\ufeff\u200b\u200e\u200f\u2060"
)


def decode_text(data: bytes) -> tuple[str, str] | None:
    """Return the text and its encoding, or None if the bytes are not text."""
    data = data.removesuffix(b"\x1a")  # DOS programs end a file with this byte
    encoding = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, no_match_encoding="iso8859-1"
    )["encoding"]
    return (data.decode(encoding, "replace"), encoding.lower()) if encoding else None


def typed_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines of typed or pasted text, without comments, Markdown and unseen marks."""
    lines = LINE_END.split(unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS)))
    return [
        (number, re.sub(r"\s#\s.*", "", line))
        for number, line in enumerate(lines, start=1)
        if re.search(r"[^\s,;]", line) and not re.match(f"{COMMENT}|{_MARKDOWN}", line)
    ]
