"""A network's components, each of which knows which of its attributes have been read.

Whatever no conversion has read is named in the end, so an attribute that PyPSA gains later is not lost.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.exchange.differences import Differences
from forebay.exchange.networks import Network
from forebay.exchange.snapshots import Clock
from forebay.model.program import Floats

# Labels, and what only a load flow or investment periods use.
WITHOUT_EFFECT = {
    *("type", "carrier", "color", "nice_name", "unit", "location", "x", "y", "length", "terrain_factor"),
    *("v_nom", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "control", "q_set", "weight", "v_ang_min"),
    *("r", "g", "b", "num_parallel", "model", "tap_ratio", "tap_side", "tap_position"),
    *("build_year", "lifetime", "discount_rate", "max_growth", "max_relative_growth", "cyclic_delay"),
    *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    *("e_initial_per_period", "e_cyclic_per_period"),
}
OF_COMMITMENT = {
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *("up_time_before", "down_time_before", "ramp_limit_start_up", "ramp_limit_shut_down"),
}
KINDS_WITHOUT_EFFECT = ("shunt_impedances", "shapes")
DERIVED_KINDS = ("line_types", "transformer_types", "sub_networks")
NO_EFFECT = "left out, as PyPSA's optimum does not depend on it"


class Item:
    def __init__(
        self, kind: Any, name: str, static: dict[str, Any], clock: Clock, found: Differences
    ) -> None:
        self.kind, self.table, self.name, self.static = kind, kind.list_name, name, static
        self.clock, self.differences = clock, found
        self.read = {"active"}
        self.is_left_out = False

    def __getitem__(self, attribute: str) -> Any:
        """One that cannot vary in time."""
        self.read.add(attribute)
        return self.static[attribute]

    def series(self, attribute: str) -> Floats | float:
        """By hour, or one number where it does not vary."""
        given, value = self.kind.dynamic.get(attribute), self[attribute]
        if given is None or self.name not in given:
            return float(value)
        values = pd.to_numeric(given[self.name], errors="coerce").to_numpy(float)
        if not np.isfinite(values).all():
            snapshot = given.index[np.isfinite(values).argmin()]
            raise InputError(
                f"{self.table}.{attribute} ({self.name}): is no number in the snapshot {snapshot}"
            )
        return float(values[0]) if np.ptp(values) == 0 else self.clock.by_hour(values)

    def number(self, attribute: str) -> float:
        """One that may vary in PyPSA, but not here."""
        values = self.series(attribute)
        if isinstance(values, np.ndarray):
            self.omit(attribute, "varies in time; its mean is used")
        return float(np.mean(values))

    def omit(self, attribute: str, text: str) -> None:
        self.differences.omit(f"{self.table}.{attribute}", text, self.name)

    def note(self, attribute: str, text: str) -> None:
        self.differences.note(f"{self.table}.{attribute}", text, self.name)

    def leave_out(self, cause: str) -> None:
        self.differences.omit(self.table, f"{cause}; left out altogether", self.name)
        self.is_left_out = True

    def name_unread(self, defaults: dict[str, Any], outputs: set[str], varying: set[str]) -> None:
        """`varying` are the attributes for which it has a series."""
        for attribute in sorted((self.static.keys() | varying) - self.read - outputs):
            value, default = self.static.get(attribute), defaults.get(attribute)
            is_default = _is_blank(value) or (attribute in defaults and value == default)
            if is_default and attribute not in varying:
                continue
            if self._has_effect(attribute, attribute in defaults, None if attribute in varying else value):
                self.omit(attribute, "has no counterpart in a study; left out")
            else:
                self.differences.note(f"attributes of {self.table}", NO_EFFECT, attribute)

    def _has_effect(self, attribute: str, is_known: bool, value: Any) -> bool:
        if not is_known:  # a user's own column, unless it is a limit on a bus or a further port of a link
            return bool(re.fullmatch(r"nom_(min|max)_.+|bus\d+", attribute))
        if attribute in OF_COMMITMENT:
            return bool(self.static.get("committable"))
        if attribute in ("ramp_limit_up", "ramp_limit_down") and value is not None:
            return bool(value < 1 or self.table != "generators")
        if port := re.fullmatch(r"(?:efficiency|delay|cyclic_delay)(\d+)", attribute):
            return not _is_blank(self.static.get(f"bus{port[1]}"))
        return attribute not in WITHOUT_EFFECT


def _is_blank(value: Any) -> bool:
    return value is None or bool(pd.isna(value)) or value == ""


class Items:
    """The active components, by PyPSA's name of their table."""

    def __init__(self, network: Network, clock: Clock, differences: Differences) -> None:
        self.differences = differences
        self.tables: dict[str, list[Item]] = {}
        problems, buses = [], set(network.c.buses.static.index)
        for kind in network.components.values():
            table = kind.list_name
            if table in KINDS_WITHOUT_EFFECT and len(kind.static):
                differences.note(table, NO_EFFECT)
            if table in DERIVED_KINDS + KINDS_WITHOUT_EFFECT:
                continue
            rows = kind.static.to_dict("index")
            self.tables[table] = []
            for name, row in rows.items():
                if not row.get("active", True):
                    differences.note(table, "not active, and so left out", name)
                    continue
                self.tables[table].append(Item(kind, name, row, clock, differences))
                problems += [
                    f"{table}.{port} ({name}): there is no bus {row[port]!r}"
                    for port in ("bus", "bus0", "bus1")
                    if port in row and row[port] not in buses and table != "global_constraints"
                ]
            for attribute, series in kind.dynamic.items():
                for name in series.columns.difference(kind.static.index):
                    differences.omit(f"{table}.{attribute}", "a series of no such component; left out", name)
            for attribute, curves in kind.piecewise.items():
                for name in curves.columns.unique(0):
                    differences.omit(f"{table}.{attribute}", "a piecewise curve; left out", name)
        if problems:
            raise InputError(problems)

    def take(self, table: str) -> list[Item]:
        """A table that is never taken is named as a whole."""
        for item in self.tables[table]:
            item.read.add("name")
        return self.tables[table]

    def name_unread(self) -> None:
        for items in filter(None, self.tables.values()):
            kind = items[0].kind
            defaults = kind.defaults["default"].to_dict()
            outputs = set(kind.defaults.index[kind.defaults["status"].str.startswith("Output")])
            given = {key: set(series.columns[series.notna().any()]) for key, series in kind.dynamic.items()}
            for item in items:
                if "name" not in item.read:
                    item.leave_out("a study has no such component")
                if not item.is_left_out:
                    item.name_unread(defaults, outputs, {key for key in given if item.name in given[key]})
