"""One profile as hourly values on its own clock, before it meets the others."""

from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.files.unpack import MAX_ROWS
from forebay.ingest.clock import DAY, HOUR, Step, find_step, is_intraday, standard_offset
from forebay.ingest.doubts import doubts
from forebay.ingest.generate import complete, generate_years
from forebay.ingest.resolution import HELD, at_one_resolution
from forebay.ingest.series import SWAPPED, SeriesReader
from forebay.study.profiles import MAX_HOURS, Profile

LEAP_DAY_REPEATED = "29 February repeats 28 February"
TYPICAL_YEAR = 2025
"""Calendar of generated profiles that name no year."""


@dataclass
class Hourly:
    """Values on consecutive hours: a DatetimeIndex without a zone, or a RangeIndex. NaN marks a gap."""

    values: pd.Series
    offset: timedelta | None = None
    """Of the index from UTC, where known."""
    follows_others: bool = False
    """A generated year that takes the period of the other profiles."""
    placed: bool = False
    """Had no dates, and was cut to the period that the study gives."""
    changes_with_clock: bool = False
    """Has dates and detail within the day, so that its time zone matters."""
    repairs: dict[str, pd.Index] = field(default_factory=dict)
    """The hours touched, by what was done."""
    warnings: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        return isinstance(self.values.index, pd.DatetimeIndex)


def stated_start(profile: Profile) -> pd.Timestamp | None:
    if profile.year is not None:
        return pd.Timestamp(year=profile.year, month=1, day=1)
    return None if profile.start is None else pd.Timestamp(profile.start)


def stated_period(profile: Profile, start: pd.Timestamp) -> pd.DatetimeIndex:
    end = start + (profile.hours * HOUR if profile.hours else pd.DateOffset(years=1))
    return pd.date_range(start, end, freq="h", inclusive="left")


def load_hourly(profile: Profile, reader: SeriesReader) -> Hourly:
    start = stated_start(profile)
    if profile.generate is not None:
        hourly = _generated(profile)
    elif profile.values is not None:
        hourly = Hourly(pd.Series(profile.values, dtype=float))
    else:
        hourly = _from_file(profile, reader)
    if not hourly.dated and (start is not None or profile.hours is not None):
        hourly = _place_undated(hourly, profile, start)
    if hourly.dated and hourly.offset is None and profile.timezone is not None:
        hourly.offset = standard_offset(profile.timezone, hourly.values.index[0].year)
    return hourly


def _generated(profile: Profile) -> Hourly:
    assert profile.generate is not None
    start = stated_start(profile)
    period = stated_period(profile, start or pd.Timestamp(year=TYPICAL_YEAR, month=1, day=1))
    mean = profile.mean if profile.annual_mwh is None else profile.annual_mwh / 8760
    years = period[-1].year - period[0].year + 1
    values = generate_years(complete(profile.generate), period[0].year, years, mean)
    return Hourly(values, follows_others=start is None and profile.hours is None)


def _place_undated(hourly: Hourly, profile: Profile, start: pd.Timestamp | None) -> Hourly:
    """Without dates of its own, a series begins at `start` or on 1 January of `year`."""
    length = len(hourly.values)
    whole = start is not None and (profile.repeat or profile.year is not None)
    wanted = len(stated_period(profile, start)) if whole else profile.hours or length
    if not profile.repeat and (wanted > length or (wanted < length and profile.hours is None)):
        raise InputError(f"has {length:,} values and no dates, but the period asked for has {wanted:,} hours")
    index = pd.RangeIndex(wanted) if start is None else pd.date_range(start, periods=wanted, freq="h")
    repairs = {what: index[hours[hours < wanted]] for what, hours in hourly.repairs.items()}
    values = pd.Series(np.resize(hourly.values.to_numpy(), wanted), index)
    return Hourly(values, placed=True, repairs=repairs, warnings=hourly.warnings)


def _from_file(profile: Profile, reader: SeriesReader) -> Hourly:
    columns = [profile.column] if isinstance(profile.column, str) else profile.column or []
    reading = reader.read(profile, columns, profile.swap_day_and_month)
    frame = reading.frame.copy()
    name = Path(profile.file or profile.url or "").name
    dated = isinstance(frame.index, pd.DatetimeIndex)
    offset = frame.index[0].utcoffset() if dated else None
    step: Step = HOUR
    repairs: dict[str, pd.Index] = {}
    if dated:
        frame = at_one_resolution(frame.tz_localize(None), profile, name)
        step = find_step(frame.index)
        frame, late = _on_grid(frame, step, name)
        if late:
            repairs[
                f"stamps moved back by {late.total_seconds() / 60:g} minutes to the start of their interval"
            ] = frame.index.floor("h").unique()
    swapped = frame.pop(SWAPPED) > 0 if profile.swap_day_and_month else False
    held = frame.pop(HELD) > 0 if HELD in frame else False
    warnings = doubts(reading, profile, name, rows_are_hours=step == HOUR)
    ends = frame.index + step if dated else None
    row_hours = np.ones(len(frame)) if ends is None else ((ends - frame.index) / HOUR).to_numpy()
    if profile.energy_per_row:
        frame = frame.div(row_hours, axis=0)
    zeros = (frame == 0) & profile.zero_is_missing
    frame, filled = _fill_gaps(frame.mask(zeros), row_hours, profile.fill_gaps_hours)
    parts = pd.DataFrame(
        {
            "value": frame.sum(axis=1, skipna=False),
            SWAPPED: swapped,
            HELD: held,
            "gap filled with a straight line": (filled & ~zeros).any(axis=1),
            "zero taken as a gap and filled with a straight line": (filled & zeros).any(axis=1),
        },
        dtype=float,
    )
    if dated:
        parts = _to_hours(parts, step)
    repairs |= {what: parts.index[parts[what] > 0] for what in parts.columns[1:]}
    values = parts["value"]
    if dated:
        values, repairs[LEAP_DAY_REPEATED] = _with_leap_days(values)
    changes_with_clock = dated and is_intraday(step)
    return Hourly(values, offset, changes_with_clock=changes_with_clock, repairs=repairs, warnings=warnings)


def _with_leap_days(values: pd.Series) -> tuple[pd.Series, pd.Index]:
    """Many sources keep every year to 8,760 hours. A leap day that alone is absent repeats the 28th."""
    absent = values.index[values.isna() & (values.index.month == 2) & (values.index.day == 29)]
    values, repeated = values.copy(), absent[:0]
    for year in absent.year.unique():
        day = absent[absent.year == year]
        around = values.reindex(day - DAY)
        if len(day) == 24 and around.notna().all() and pd.notna(values.get(day[-1] + HOUR)):
            values[day], repeated = around.to_numpy(), repeated.append(day)
    return values, repeated


def _on_grid(frame: pd.DataFrame, step: Step, name: str) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Evenly spaced rows, NaN where absent, and how far the stamps lay after the start of their interval."""
    first, last = frame.index[0], frame.index[-1]
    late = pd.Timedelta(0)
    if last - first > MAX_HOURS * HOUR:
        raise InputError(f"{name}: runs from {first} to {last}, more than 100 years; is a date mistyped?")
    if isinstance(step, pd.Timedelta):
        if step < HOUR / 60 or (max(step, HOUR) % min(step, HOUR)):
            raise InputError(
                f"{name}: rows {step.total_seconds() / 60:g} minutes apart do not fit into hours"
            )
        if (last - first) / step * max(1, frame.shape[1] / 10) > MAX_ROWS:
            raise InputError(
                f"{name}: runs from {first} to {last} in steps of {step.total_seconds() / 60:g} minutes, "
                "which makes too many rows; is a date mistyped?"
            )
        late = first - first.floor(min(step, HOUR))
    grid = pd.date_range(first, last, freq=step)
    for stray in frame.index.difference(grid)[:1]:
        raise InputError(
            f"{name}: the row for {stray} breaks the even spacing of the others; mend or remove it"
        )
    return frame.reindex(grid).set_axis(grid - late), late


def _fill_gaps(
    frame: pd.DataFrame, row_hours: np.ndarray, limit_hours: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fill whole gaps up to the limit, and no part of a longer one. At either end, hold the nearest value."""
    filled = frame.isna()
    for title in frame:
        absent = frame[title].isna().to_numpy()
        gap = np.cumsum(~absent)
        gap_hours = np.bincount(gap, row_hours * absent)[gap]
        filled[title] = absent & (gap_hours <= limit_hours + 1e-9) & (not absent.all())
    return frame.mask(filled, frame.interpolate(limit_direction="both")), filled


def _to_hours(frame: pd.DataFrame, step: Step) -> pd.DataFrame:
    """Average shorter rows, a gap in any of them being a gap in the hour; hold longer ones."""
    if isinstance(step, pd.Timedelta) and step < HOUR:
        hours = frame.resample("h")
        return hours.mean().where(hours.count() == HOUR // step)
    index = pd.date_range(frame.index[0], frame.index[-1] + step, freq="h", inclusive="left")
    return frame.reindex(index, method="ffill")
