"""Rows without dates are consecutive hours, unless another column shows that they are not."""

import re
from datetime import timedelta
from itertools import pairwise

from forebay.errors import InputError
from forebay.files.numbers import looks_numeric
from forebay.files.tables import Table, as_text
from forebay.ingest.stamps import count_format, parse_stamp
from forebay.ingest.time_columns import part_of

_YEAR = r"(?:19|20)\d\d"
_HOUR = timedelta(hours=1)


def unread_dates(table: Table, columns: list[int]) -> list[str]:
    """Warnings for columns that seem to hold dates; an InputError if those are not an hour apart."""
    for column in columns:
        texts = [as_text(cells[column]) for _, cells in table.rows[:30]]
        seen = f"line {table.rows[0][0]}: {table.header[column]!r} seems to hold dates, such as {texts[0]!r}"
        layout = None if re.fullmatch(rf"{_YEAR}[01]\d[0-3]\d[0-2]\d", texts[0]) else count_format(texts[0])
        if layout and (step := _even_step(texts, layout)):
            advice = f"set `time_format: {layout}` and name it in `time_column`, or set `time_column: []`"
            if step == _HOUR and not part_of(table.header[column]):
                return [f"{seen}, which are not read; {advice}"]
            if step < 24 * _HOUR or part_of(table.header[column]):  # whole numbers may just count the rows
                raise InputError(f"{table.path}, {seen}; {advice}")
        elif len(set(texts)) > 1 and all(map(_has_a_year, texts)):
            return [
                f"{seen}, which are not read, so the rows are taken as consecutive hours; set `time_column` "
                "and `time_format`, or `time_column: []`"
            ]
    return []


def _even_step(texts: list[str], layout: str) -> timedelta | None:
    times = [time for text in texts if (time := parse_stamp(text, layout=layout))]
    steps = {abs(later - earlier) for earlier, later in pairwise(times)}
    if len(times) < max(3, len(texts)) or len(steps) > 1:
        return None
    return (
        step
        if (step := steps.pop()) in (24 * _HOUR, _HOUR, _HOUR / 2, _HOUR / 4, _HOUR / 6, _HOUR / 12)
        else None
    )


def _has_a_year(text: str) -> bool:
    if looks_numeric(text):
        return bool(re.fullmatch(rf"{_YEAR}[01]\d[0-3]\d(\d\d){{0,3}}", text))
    return bool(re.search(rf"(?<!\d){_YEAR}(?!\d)", text)) and len(re.findall(r"\d+", text)) > 1


def check_hour_counts(table: Table, columns: list[int]) -> None:
    for column in (column for column in columns if part_of(table.header[column]) == "hour"):
        texts = [as_text(cells[column]).split(":")[0] for _, cells in table.rows]
        for (line, _), before, text in zip(table.rows[1:], texts, texts[1:], strict=False):
            if re.fullmatch(r"[\d.]+", text) and not (
                text.isdecimal() and before.isdecimal() and int(text) - int(before) in (1, -23)
            ):
                raise InputError(
                    f"{table.path}, line {line}: {table.header[column]!r} goes from {before} to {text}, but "
                    "the rows of a file without dates must be consecutive hours. If these are dates, set "
                    "`time_column` and `time_format`; to ignore the column, set `time_column: []`"
                )
