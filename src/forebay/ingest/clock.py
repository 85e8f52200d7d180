"""From stamps on a wall clock to interval starts on a fixed offset from UTC."""

from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.study.profiles import Source, parse_timezone

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

Step: TypeAlias = pd.Timedelta | pd.DateOffset


def standard_offset(name: str, year: int) -> timedelta:
    """The zone's offset from UTC outside summer time."""
    zone = parse_timezone(name)
    return min(datetime(year, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))


def find_step(index: pd.DatetimeIndex) -> Step:
    """The usual distance between rows, in whole months where it is about that long."""
    gaps = pd.Series(index.unique().sort_values()).diff().dropna()
    if gaps.empty:
        return HOUR
    usual = gaps.mode().iloc[0]
    return usual if usual < 28 * DAY else pd.DateOffset(months=round(usual / DAY / 30.44))


def is_intraday(step: Step) -> bool:
    return isinstance(step, pd.Timedelta) and step < DAY


def is_swappable(time: datetime) -> bool:
    return time.day <= 12 and time.day != time.month


def swap_days_and_months(times: list[datetime], source: Source, path: Path) -> list[datetime]:
    """Days 1 to 12 moved to the date with day and month exchanged, at the same time on the wall clock."""
    if len({time.utcoffset() for time in times} - {None}) > 1:
        # A day that moves from winter to summer needs the offset of its new date, which only a zone gives.
        zone = parse_timezone(source.timezone or "UTC")
        for time in times:
            if time.tzinfo and time.astimezone(zone).utcoffset() != time.utcoffset():
                raise InputError(
                    f"{path}: the UTC offset changes within the file, so `swap_day_and_month` needs "
                    f"`timezone` to name the zone whose clocks showed {time}, such as Europe/Madrid"
                )
        times = [time.replace(tzinfo=None) for time in times]
    return [time.replace(month=time.day, day=time.month) if is_swappable(time) else time for time in times]


def to_fixed_clock(
    times: list[datetime], lines: list[int], has_values: np.ndarray, source: Source, path: Path
) -> pd.DatetimeIndex:
    """Index without clock changes; NaT for empty rows that stand for a skipped hour.

    It has no zone if neither the file nor the study gives one. Days and months keep their dates.
    """
    if source.timezone is not None and len({time.tzinfo is None for time in times}) > 1:
        zone = parse_timezone(source.timezone)  # some files give an offset only where clocks change
        times = [time.astimezone(zone).replace(tzinfo=None) if time.tzinfo else time for time in times]
    wall = pd.DatetimeIndex([time.replace(tzinfo=None) for time in times])
    offsets = [time.utcoffset() for time in times]
    stated = [offset for offset in offsets if offset is not None]
    if 0 < len(stated) < len(times):
        line = lines[offsets.index(None)]
        raise InputError(
            f"{path}, line {line}: this time stamp has no UTC offset, although others have; set `timezone`"
        )
    if not stated and source.timezone is None:
        return wall
    fixed = timezone(standard_offset(source.timezone, wall[0].year) if source.timezone else min(stated))
    if not is_intraday(find_step(wall)):
        return wall.tz_localize(fixed)
    if stated:
        return (wall - pd.TimedeltaIndex(stated)).tz_localize(UTC).tz_convert(fixed)
    # Of an hour that occurs twice, the earlier is summer time; in a file that runs backwards it comes last.
    summer = ~wall.duplicated(keep="first" if _share_ascending(wall) >= 0.5 else "last")
    second = np.array([time.fold == 1 for time in times])
    summer = np.where(wall.isin(wall[second]), ~second, summer)
    local = wall.tz_localize(parse_timezone(source.timezone or ""), ambiguous=summer, nonexistent="NaT")
    for at in np.flatnonzero(local.isna() & has_values)[:1]:
        raise InputError(
            f"{path}, line {lines[at]}: {wall[at]} does not exist in {source.timezone}, where clocks went "
            f"forward. If the file ignores summer time, set `timezone: {fixed.tzname(None)}`"
        )
    return local.tz_convert(fixed)


def _share_ascending(wall: pd.DatetimeIndex) -> float:
    moves = np.diff(wall.asi8)
    return float((moves > 0).sum() / max((moves != 0).sum(), 1))


def repeated_hour_doubts(times: list[datetime], lines: list[int]) -> list[str]:
    """In a file without an order, nothing tells which row of a repeated hour came first."""
    if any(time.tzinfo or time.fold for time in times):
        return []
    wall = pd.DatetimeIndex(times)
    if not wall.has_duplicates or not 0.2 < _share_ascending(wall) < 0.8:
        return []
    twins = np.flatnonzero(wall == wall[wall.duplicated()][0])
    return [
        f"lines {lines[twins[0]]} and {lines[twins[1]]} both have {wall[twins[0]]}, when clocks went back, "
        "and the rows are in no order, so the two may be swapped; sort the rows, or add UTC offsets"
    ]


def refuse_unstated_clock_change(index: pd.DatetimeIndex, path: Path) -> None:
    """One absent hour on a weekend night in spring is a clock change; filling it would shift the summer."""
    step = find_step(index)
    if index.tz is not None or not is_intraday(step):
        return
    for before in index[:-1][index[1:] - index[:-1] == step + HOUR]:
        absent = before + step
        if absent.dayofweek == 6 and absent.hour <= 3 and absent.month in (3, 4, 8, 9, 10):
            raise InputError(
                f"{path}: the hour from {absent} is absent, as on the night when clocks go forward; set "
                "`timezone` to the zone's name, such as Europe/Berlin (or to a fixed offset if it is a gap)"
            )


def refuse_unstated_end_stamps(times: list[datetime], step: Step, path: Path, title: str | None) -> None:
    """`title` is that of the time column, if it speaks of an end."""
    if title is not None and is_intraday(step):
        raise InputError(
            f"{path}: {title!r} seems to mark the end of each interval; set `stamped_at` to end, or to start "
            "if it does not"
        )
    wall = [time.replace(tzinfo=None) for time in times]
    first, last = min(wall), max(wall)
    after_midnight = timedelta(hours=first.hour, minutes=first.minute)
    if is_intraday(step) and after_midnight == step and (last.hour, last.minute) == (0, 0):
        raise InputError(
            f"{path}: the stamps run from {first} to {last}, so they seem to mark the end of each interval; "
            "set `stamped_at` to end, or to start if they do not"
        )
