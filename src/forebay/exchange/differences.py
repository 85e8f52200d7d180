"""What an import or an export leaves out or changes."""

from collections.abc import Iterator

from forebay.errors import InputError

MOST_NAMES = 8  # on one line of the terminal; the files that are written list them all
Groups = dict[tuple[str, str], list[str]]  # names, by place and text


class Differences:
    def __init__(self) -> None:
        self.omissions: Groups = {}
        self.notes: Groups = {}

    def omit(self, place: str, text: str, name: str | None = None) -> None:
        """Something that may change the optimum. `text` also says what is done in its place."""
        _add(self.omissions, place, text, name)

    def note(self, place: str, text: str, name: str | None = None) -> None:
        """Something that leaves the optimum as it is."""
        _add(self.notes, place, text, name)

    def lines(self, most_names: int | None = MOST_NAMES) -> list[str]:
        omitted = [f"Not carried over: {line}" for line in _lines(self.omissions, most_names)]
        return omitted + [f"Note: {line}" for line in _lines(self.notes, most_names)]

    def refuse_omissions(self) -> None:
        if self.omissions:
            advice = "Nothing was written. Add --allow-omissions to go on as described, to another optimum."
            raise InputError([*self.lines()[: len(self.omissions)], advice])


def _add(groups: Groups, place: str, text: str, name: str | None) -> None:
    names = groups.setdefault((place, text), [])
    if name is not None and name not in names:
        names.append(name)


def _lines(groups: Groups, most_names: int | None) -> Iterator[str]:
    for (place, text), names in groups.items():
        shown = names[:most_names]
        more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
        yield f"{place} ({', '.join(shown)}{more}): {text}." if names else f"{place}: {text}."
