"""Forms of time, units and workbooks that are easy to misread, each against values worked out by hand."""

import re
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

from forebay.errors import InputError
from forebay.ingest.step import ingest
from forebay.study.profiles import Profile


@pytest.fixture
def run(tmp_path):
    def run(content, **settings):
        path = tmp_path / "data"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        frame, notes = ingest({"x": Profile(file=str(path), **{"column": "load"} | settings)}, tmp_path)
        return frame["x"], notes

    return run


def lines(header, rows):
    return "\n".join([header, *rows])


def counting(header, stamps):
    """Each row's value is its position."""
    return lines(header, (f"{stamp},{n}" for n, stamp in enumerate(stamps)))


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("header", "first", "second", "settings"),
    [
        ("t", "2024-01-13 00:00-01:00", "2024-01-13 01:00-02:00", {}),
        ("t", "13-ene-2024 00:00", "13-ene-2024 01:00", {}),
        ("t", "13. Januar 2024 00:00", "13. Januar 2024 01:00", {}),
        ("t", "13-Jan-24 00:00", "13-Jan-24 01:00", {}),
        ("t", "Sat 13/01/2024 00:00", "Sat 13/01/2024 01:00", {}),
        ("t", "1/13/2024 12:00\u202fAM", "1/13/2024 1:00\u202fAM", {}),
        ("t", "2024-01-13T00", "2024-01-13T01", {}),
        ("t", "1/13/24 0:00", "1/13/24 1:00", {"day_first": False}),
        ("t", "01.13.2024 00:00", "01.13.2024 01:00", {"day_first": False}),
        ("t", "13.01.2024 00:00", "13.01.2024 01:00", {"day_first": False}),
        ("t", "45304", "45304.04167", {"time_format": "spreadsheet"}),
        ("t", "1705104000", "1705107600", {"time_format": "unix"}),
        ("t", "1705104000000", "1705107600000", {"time_format": "unix_ms"}),
        ("Interval End", "2024-01-13 01:00", "2024-01-13 02:00", {"stamped_at": "end"}),
        ("End,Start", "2024-01-13 01:00,2024-01-13 00:00", "2024-01-13 02:00,2024-01-13 01:00", {}),
        ("Datum,bis,von", "13.01.2024,01:00,00:00", "13.01.2024,02:00,01:00", {}),
        ("Date,Hours", "13-01-2024,00 - 01", "13-01-2024,01 - 02", {}),
        ("Date,Hour", "2024-01-13,H01", "2024-01-13,H02", {}),
        ("Date,Time", "2024-01-13 00:00,00:00", "2024-01-13 00:00,01:00", {}),
        ("Day,Month,Year,Hour", "13,Jan,2024,1", "13,Jan,2024,2", {}),
        ("Day,Month,Year,h", "13,1,2024,1", "13,1,2024,2", {"time_column": ["Day", "Month", "Year", "h"]}),
    ],
)
def test_stamps(run, header, first, second, settings):
    series, _ = run(f"{header},load\n{first},5\n{second},7\n", **settings)
    assert series.to_dict() == {pd.Timestamp("2024-01-13 00:00Z"): 5, pd.Timestamp("2024-01-13 01:00Z"): 7}


def test_an_offset_that_looks_like_a_range_stays_an_offset(run):
    series, _ = run(counting("t,load", (f"2024-01-13 0{hour}:00-03:00" for hour in range(5))))
    assert (series.index[0].isoformat(), len(series)) == ("2024-01-13T00:00:00-03:00", 5)


@pytest.mark.parametrize(
    "footer", ["Exported 2024-02-01 10:00", "2 rows written", "Source: us, 2024, page 3"]
)
def test_footers_with_figures(run, footer):
    assert run(f"t,load\n2024-01-13 00:00,5\n2024-01-13 01:00,7\n{footer}")[0].tolist() == [5, 7]
    assert run(f"hour,load\n1,5\n2,7\n{footer}")[0].tolist() == [5, 7]


def test_percent_signs(run):
    assert run("hour;load\n1;57,7 %\n2;100%")[0].tolist() == [0.577, 1]


@pytest.mark.parametrize(
    ("title", "parts"), [("Minute", (0, 15, 30, 45)), ("Delivery Interval", (1, 2, 3, 4))]
)
def test_quarter_hours_in_a_column_of_their_own(run, title, parts):
    stamps = (f"2024-01-13,{hour},{part}" for hour in (1, 2) for part in parts)
    series, _ = run(counting(f"Delivery Date,Delivery Hour,{title},load", stamps))
    assert (series.tolist(), series.index[0].hour) == ([1.5, 5.5], 0)


def test_midnight_under_the_date_of_the_day_that_ends(run):
    content = counting("t,load", (f"2024-01-{day} {h % 24}:00" for day in (13, 14) for h in range(1, 25)))
    with pytest.raises(InputError, match="stamped_at"):
        run(content)
    series, _ = run(content, stamped_at="end")
    assert (series.tolist(), series.index[0].isoformat()) == (list(range(48)), "2024-01-13T00:00:00+00:00")


@pytest.mark.parametrize(
    ("zone", "days", "an_hour"),
    [
        ("Europe/Madrid", {"2024-03-30": 24, "2024-03-31": 23, "2024-04-01": 24}, 1),
        ("Europe/Madrid", {"2024-10-26": 24, "2024-10-27": 25, "2024-10-28": 24}, 1),
        ("America/Santiago", {"2024-04-06": 25, "2024-04-07": 24}, 1),
        ("America/Santiago", {"2024-09-07": 24, "2024-09-08": 23}, 1),
        ("Europe/London", {"2024-10-26": 24, "2024-10-27": 25}, 2),
    ],
)
def test_days_numbered_through_a_clock_change(run, zone, days, an_hour):
    stamps = [f"{day},{period + 1}" for day, hours in days.items() for period in range(hours * an_hour)]
    rows = sorted(f"{stamp},{n // an_hour}" for n, stamp in enumerate(stamps))  # as text: 1, 10, 11, …
    series, notes = run(lines("date,period,load", rows), timezone=zone)
    assert (series.tolist(), notes["warnings"]) == (list(range(sum(days.values()))), [])
    assert series.index[0] == pd.Timestamp(min(days), tz=zone)


@pytest.mark.parametrize(
    ("day", "hours"),
    [("03-10", [1, 2, 4, 5]), ("03-10", [1, 3, 4, 5]), ("11-03", [1, 2, 2, 3]), ("11-03", [1, 1, 2, 3])],
)
def test_both_ways_to_stamp_the_end_of_an_hour_when_clocks_change(run, day, hours):
    content = counting("t,load", (f"2024-{day} {hour}:00" for hour in hours))
    series, _ = run(content, timezone="America/Chicago", stamped_at="end")
    assert series.tolist() == [0, 1, 2, 3]
    assert series.index[0] == pd.Timestamp(f"2024-{day}", tz="America/Chicago")


def test_offsets_given_only_in_the_repeated_hour(run):
    rows = ["02:00 (CET),3", "01:00,1", "02:00 (CEST),2", "03:00,4"]
    series, notes = run(lines("t,load", (f"27/10/2024 {row}" for row in rows)), timezone="Europe/Madrid")
    assert (series.tolist(), notes["warnings"]) == ([1, 2, 3, 4], [])


def test_the_repeated_hour_keeps_its_order_when_days_are_pasted_backwards(run):
    local = pd.date_range("2024-10-26", periods=49, freq="h", tz="Europe/Madrid")
    rows = [f"{stamp:%Y-%m-%d %H:%M},{n}" for n, stamp in enumerate(local)]
    assert run(lines("t,load", rows[24:] + rows[:24]), timezone="Europe/Madrid")[0].tolist() == list(
        range(49)
    )


@pytest.mark.parametrize(
    "titles", [range(1, 25), [f"H{h:02}" for h in range(24)], [f"{h}:00" for h in range(24)]]
)
def test_a_row_a_day_and_a_column_an_hour(run, titles):
    rows = [f"2024-01-{13 + day},{','.join(str(24 * day + h) for h in range(24))},999" for day in range(2)]
    content = lines(f"date,{','.join(map(str, titles))},Total", rows)
    series, _ = run(content, column=None)
    assert (series.tolist(), series.index[0].isoformat()) == (list(range(48)), "2024-01-13T00:00:00+00:00")
    assert "leave `column` out" in run(content, column=list(map(str, titles)))[1]["warnings"][0]


@pytest.mark.parametrize(("energy", "quarter"), [(False, 8), (True, 2)])
def test_a_file_that_moves_from_hours_to_quarter_hours(run, energy, quarter):
    hours = [f"{stamp},{n}" for n, stamp in enumerate(pd.date_range("2025-09-29", periods=48, freq="h"))]
    quarters = [f"{stamp},{quarter}" for stamp in pd.date_range("2025-10-01", periods=96, freq="15min")]
    series, notes = run(lines("t,load", hours + quarters), energy_per_row=energy)
    assert series.tolist() == [*range(48), *[8] * 24]
    assert [(repair["what"][:11], repair["hours"]) for repair in notes["repairs"]] == [("longer rows", 48)]


def test_a_leap_year_without_its_leap_day(run):
    stamps = [f"2020-{day} {hour}:00" for day in ("02-28", "03-01") for hour in range(24)]
    series, notes = run(counting("t,load", stamps))
    assert series.tolist() == [*range(24), *range(48)]
    assert [(r["what"], r["hours"]) for r in notes["repairs"]] == [("29 February repeats 28 February", 24)]


def test_dates_can_be_ignored_in_a_typical_year_of_mixed_months(run):
    assert run("time,load\n2007-01-31 23:00,5\n2012-02-01 00:00,7", time_column=[])[0].tolist() == [5, 7]


def test_a_workbook_with_notes_merged_dates_and_hour_24(run):
    clocks = [*map(time, range(1, 24)), timedelta(days=1)]
    book = workbook(
        ["Date", "Time", "load"], *([datetime(2024, 1, 13), clock, n] for n, clock in enumerate(clocks))
    )
    book.active.merge_cells("A2:A25")
    book.create_sheet("Read me", 0).append(["Measured in 2024"])
    series, _ = run(book, stamped_at="end")
    assert (series.tolist(), series.index[0].isoformat()) == (list(range(24)), "2024-01-13T00:00:00+00:00")


QUARTERS = [f"2024-01-13 00:{minute:02}" for minute in range(0, 60, 15)]
LONG_DAY = [f"2024-10-27,{hour}" for hour in range(1, 26)]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (counting("t,load\n,MWh", QUARTERS), {}, "energy_per_row"),
        (counting("t,unit,load", (f"{stamp},MWh" for stamp in QUARTERS)), {}, "energy_per_row"),
        (counting("IntervalEnd,load", QUARTERS), {}, "'IntervalEnd'.*stamped_at"),
        (counting("t,load", ["13/01/24 00:00"]), {}, "line 2.*day_first"),
        (counting("t,load", ["01/01/2024", "01/02/2024"]), {}, "line 3.*day_first"),
        (counting("t,load", (45304 + n / 96 for n in range(4))), {}, "line 2.*time_format: spreadsheet"),
        (counting("ts,load", (1705104000 + n * 900 for n in range(4))), {}, "line 2.*time_format: unix"),
        (counting("date,load", (45304, 45305)), {}, "line 2.*time_format: spreadsheet"),
        (counting("date,hour,load", LONG_DAY), {}, "line 26.*`timezone`"),
        (
            counting("date,hour,load", [f"2024-03-31,{h}" for h in range(1, 25) if h != 3] + LONG_DAY),
            {"timezone": "Europe/Madrid"},
            "line 49.*numbered through",
        ),
        (counting("date,load", QUARTERS), {"time_format": "%d %d"}, "line 2.*as a time"),
        ("t,load\n1,2\nвремя".encode("cp1251"), {}, "line 3.*`encoding`"),
        ("<!DOCTYPE html><p>Please log in", {}, "a web page"),
        (b"BZh91AY&SY", {}, "unpack it first"),
    ],
)
def test_ambiguous_files_are_refused_with_the_setting(run, content, settings, message):
    with pytest.raises(InputError, match=message):
        run(content, **settings)


@pytest.mark.parametrize(
    ("content", "settings", "message", "settled_by"),
    [
        (counting("Figures in MWh\nt,load", QUARTERS), {}, "energy_per_row", {"energy_per_row": True}),
        ("hour,load\n,kW\n1,5000", {}, "`factor: 0.001`", {"factor": 0.001}),
        ("load [GW]\n30", {"column": None}, "`factor: 1000`", {"peak": 5}),
        ("a,b,Total\n1,2,3\n5,1,6", {"column": "*"}, "'Total' is the sum", {"column": "?"}),
        ("load\n5\n-999\n7", {}, "-999 in 1 of its rows, first at hour 1", None),
        (
            counting("t,load", ["1 de enero de 2024", "2 de enero de 2024"]),
            {},
            "not read",
            {"time_column": []},
        ),
        (counting("t,load", [202401130000, 202401130015]), {}, "not read", {"time_column": []}),
        (
            counting("t,load", (f"2024-10-27 {hour}:00" for hour in (2, 0, 3, 2, 4, 1))),
            {"timezone": "Europe/Madrid"},
            "lines 2 and 5 .* may be swapped",
            None,
        ),
    ],
)
def test_doubts_are_warnings(run, content, settings, message, settled_by):
    (warning,) = run(content, **settings)[1]["warnings"]
    assert re.match(f"profiles.x: data: .*{message}", warning)
    if settled_by:
        assert run(content, **settings | settled_by)[1]["warnings"] == []


def test_ordinary_figures_raise_no_doubt(run):
    assert run("load\n9000\n9999\n11000")[1]["warnings"] == []
    assert run("a,b,c\n1,1,2\n3,3,6", column="*")[1]["warnings"] == []
