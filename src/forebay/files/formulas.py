"""Keeps a spreadsheet from running a name as a formula.

Such a cell gets an apostrophe in front, and its file a byte-order mark. In a file without the mark every
cell stands as written, so a name that begins with an apostrophe is never mistaken.
"""

import codecs
import re
from pathlib import Path

MARKED_ENCODING = "utf-8-sig"
_FORMULA = re.compile(r"'*([\t\r]|\s*[=+@-])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*([eE][+-]?\d+)?|\.\d+)")


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """For the cells of a file that `is_marked`."""
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def is_marked(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(len(codecs.BOM_UTF8)) == codecs.BOM_UTF8
