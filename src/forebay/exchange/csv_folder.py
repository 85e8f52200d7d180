"""Faults in a hand-edited CSV folder that PyPSA would read as something else, without a word."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from forebay.errors import InputError
from forebay.exchange.differences import Differences

NETWORK_FILES = ("network", "snapshots", "investment_periods", "scenarios")
WEIGHTINGS = ("snapshot", "objective", "stores", "generators", "weightings")
TRUTH_VALUES = {"True", "TRUE", "true", "1", "1.0", "False", "FALSE", "false", "0", "0.0", ""}
Rows = list[tuple[int, list[str]]]  # each with its line


def check_folder(folder: Path, empty_network: Any, differences: Differences) -> None:
    if not (folder / "buses.csv").is_file():
        raise InputError(f"{folder}: there is no buses.csv, so it is no CSV folder of PyPSA's")
    if (folder / "scenarios.csv").is_file():
        return  # its files have other headers, and it is refused for its scenarios
    kinds = {kind.list_name: kind.defaults for kind in empty_network.components.values()}
    problems: list[str] = []
    names: dict[str, set[str]] = {}
    for file in sorted(folder.glob("[!.]*.[cC][sS][vV]"), key=lambda file: file.stem):  # series come last
        kind, _, attribute = file.stem.partition("-")
        if file.suffix != ".csv" or not (kind in kinds or file.stem in NETWORK_FILES):
            differences.omit("files", "PyPSA reads no file of this name; left out", file.name)
            continue
        try:
            rows = _rows(file)
        except InputError as error:
            problems += error.problems
            continue
        if attribute.endswith("-pw"):
            continue
        problems += _ragged(file, rows)
        if file.stem == "snapshots":
            problems += _misspelt(file, rows[0][1], pd.Index(WEIGHTINGS))
        elif attribute:
            problems += _series(file, rows, names.get(kind, set()))
        elif kind in kinds:
            problems += _static(file, rows, kinds[kind])
            names[kind] = {cells[0] for _, cells in rows[1:]}
    if problems:
        raise InputError(problems)


def _rows(file: Path) -> Rows:
    try:
        with file.open(encoding="utf-8-sig", newline="") as stream:
            reader = csv.reader(stream)
            rows = [(reader.line_num, cells) for cells in reader if len(cells) > 1 or "".join(cells).strip()]
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{file}: PyPSA reads only CSV in UTF-8; save it as that") from None
    if not rows:
        raise InputError(f"{file}: is empty")
    if len(rows[0][1]) == 1 and set(rows[0][1][0]) & set(";\t|\0"):
        raise InputError(f"{file}: PyPSA reads only CSV in UTF-8, with commas between the cells")
    return rows


def _ragged(file: Path, rows: Rows) -> Iterator[str]:
    width = len(rows[0][1])
    if odd := [(line, len(cells)) for line, cells in rows if len(cells) != width]:
        yield f"{file}, line {odd[0][0]}: has {odd[0][1]} cells, but the header in the first line has {width}"


def _misspelt(file: Path, header: list[str], known: pd.Index) -> Iterator[str]:
    for title in header[1:]:
        meant = "_".join(title.lower().replace("-", " ").split())
        if title not in known and meant in known:
            yield f"{file}: PyPSA ignores the column {title!r}; write {meant!r}"
        elif title and header.count(title) > 1:
            yield f"{file}: there are several columns {title!r}"


def _series(file: Path, rows: Rows, names: set[str]) -> Iterator[str]:
    if (first := rows[0][1][0]) in names:
        yield f"{file}: PyPSA takes the first column, {first!r}, for the snapshots; put one before it"
        return
    for line, cells in rows[1:]:
        if text := next((cell for cell in cells[1:] if not _is_number(cell)), None):
            yield f"{file}, line {line}: {text!r} is no number to PyPSA"
            break
    order = pd.to_numeric(pd.Series([cells[0] for _, cells in rows[1:]]), errors="coerce")
    if order.notna().all() and not order.is_monotonic_increasing:
        yield f"{file}: its rows are out of order, and PyPSA takes them as they stand"


def _is_number(cell: str) -> bool:
    try:
        float(cell or 0)
    except ValueError:
        return False
    return True


def _static(file: Path, rows: Rows, defaults: pd.DataFrame) -> Iterator[str]:
    header, body = rows[0][1], [row for row in rows[1:] if len(row[1]) == len(rows[0][1])]
    yield from _misspelt(file, header, defaults.index)
    if "name" in header[1:]:
        yield f"{file}: PyPSA takes the first column for the names; move `name` there"
    for column, title in enumerate(header):
        kind = defaults["typ"].get(title) if column else None
        if kind in (bool, int, float):
            fits, what = (
                (TRUTH_VALUES.__contains__, "True or False") if kind is bool else (_is_number, "a number")
            )
            for line, cells in [row for row in body if not fits(row[1][column])][:1]:
                yield f"{file}, line {line}, column {title}: expected {what}, not {cells[column]!r}"
    if len(body) < len(rows) - 1:
        return
    read = pd.read_csv(file, usecols=[0]).iloc[:, 0]
    seen: set[str] = set()
    for (line, (name, *_)), as_read in zip(body, read, strict=False):
        if not name.strip():
            yield f"{file}, line {line}: the name is missing"
        elif name != str(as_read) or name != name.strip():
            yield f"{file}, line {line}: PyPSA misreads the name {name!r}; rename it, or use NetCDF"
        elif name in seen:
            yield f"{file}, line {line}: {name!r} is given twice"
        seen.add(name)
