"""The known name that a wrong one was probably meant to be."""

import difflib
from collections.abc import Iterable


def suggest(name: str, known: Iterable[str]) -> str:
    """The tail of a message: the nearest known name, or else the known ones."""
    names = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name.casefold(), names, n=1):
        return f"; did you mean {names[nearest[0]]!r}?"
    shown = list(names.values())
    return f"; known: {', '.join(shown[:30])}{', …' if shown[30:] else ''}" if shown else ""
