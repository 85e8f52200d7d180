"""What a file says about its units, and signs that its figures do not mean what they are taken for."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.files.tables import TOTAL
from forebay.ingest.periods import hour_columns
from forebay.ingest.series import Reading
from forebay.study.profiles import Profile

PLACEHOLDERS = (-999.0, -9999.0, -99999.0, -999.9, -999.99, 9999.0, 99999.0, 999999.0)
_ENERGY = re.compile(r"(?<![/a-z])(?<!per.)[kmgt]wh(?![a-z])", re.IGNORECASE)
_NOT_MW = re.compile(r"(?<![/a-z])(?<!per.)([kg])wh?(?![a-z/])", re.IGNORECASE)


def doubts(reading: Reading, profile: Profile, name: str, rows_are_hours: bool) -> list[str]:
    """Warnings; an InputError where the file's own units contradict the settings."""
    values = reading.frame[list(reading.units)]
    found = [*reading.warnings, *_placeholders(values), *_totals(values), *_units(reading, values, profile)]
    if profile.energy_per_row is None and not rows_are_hours:
        advice = (
            "and its rows are not hours; set `energy_per_row` to true, or to false if it holds mean power"
        )
        is_rescaled = profile.divide_by_mw == "peak" or any(
            size is not None for size in (profile.annual_mwh, profile.peak, profile.mean)
        )
        for title, unit in reading.units.items():
            if _ENERGY.search(title) or (_ENERGY.search(unit) and not is_rescaled):
                raise InputError(f"{name}: {title!r} seems to hold energy, {advice}")
        if energy := _ENERGY.search(reading.titles):
            found.append(f"its title speaks of {energy[0]}, {advice}")
    if not rows_are_hours and len(hour_columns(list(values))) == values.shape[1]:
        found.append("the columns summed seem to be the hours of a day; leave `column` out to read them so")
    return [f"{name}: {warning}." for warning in found]


def _placeholders(values: pd.DataFrame) -> Iterator[str]:
    for title, column in values.items():
        marked = column.isin(PLACEHOLDERS)
        others = column[~marked]
        far = marked & ((column > 2 * others.max()) | (column < 2 * min(others.min(), 0)))
        if far.any():
            first = far.idxmax()
            yield (
                f"{title!r} is {column[first]:g} in {far.sum():,} of its rows, first at "
                f"{first if isinstance(first, pd.Timestamp) else f'hour {first}'}. If that marks a missing "
                "value, empty those cells and set `fill_gaps_hours`"
            )
            return


def _totals(values: pd.DataFrame) -> Iterator[str]:
    if values.shape[1] < 3:
        return
    table = values.dropna().to_numpy()
    total = table.sum(axis=1)
    for title, column in zip(values, table.T, strict=True):
        is_half = len(set(column[:200])) > 1 and np.allclose(2 * column, total, rtol=1e-3)
        # Plants of several sizes may follow one series, and one of them be half of the sum by chance.
        if is_half and (re.search(TOTAL, str(title).lower()) or np.linalg.matrix_rank(table, rtol=1e-4) > 1):
            yield f"{title!r} is the sum of the other columns chosen, so all counts twice; narrow `column`"
            return


def _units(reading: Reading, values: pd.DataFrame, profile: Profile) -> Iterator[str]:
    if profile.model_fields_set & {"divide_by_mw", "annual_mwh", "peak", "mean", "factor"}:
        return
    for title, unit in reading.units.items():
        if found := _NOT_MW.search(f"{title} {unit}"):
            is_kilo = found[1].lower() == "k"
            if not is_kilo or values[title].max() > 1:  # the kW of a 1 kW plant are per unit
                yield (
                    f"{title!r} is in {found[0]}, but profiles are in MW or per unit; "
                    f"set `factor: {0.001 if is_kilo else 1000}`"
                )
                return
