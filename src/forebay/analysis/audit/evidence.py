"""A case's inputs beside its tables. Arrays are [scenario, hour], for the scenarios that have hours."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.analysis.audit.findings import Finding, Floats, Ints, worst
from forebay.analysis.audit.succession import Succession
from forebay.analysis.audit.tables import Hourly, Incomplete, Yearly
from forebay.scenarios.types import Scenarios
from forebay.study.schema import Case
from forebay.timeline.types import HOURS_PER_YEAR, Timeline

# Of the peak demand: what a solver's answer may miss a row by, and still be accepted.
POWER_TOLERANCE = 1e-5
KEYS = {
    "dispatch": ("asset",),
    "flows": ("asset",),
    "prices": ("zone",),
    "commitment": ("asset",),
    "reserves": ("product", "asset"),
    "reserve_prices": ("product", "zone"),
    "water": ("reservoir",),
    "autonomy": ("asset",),
    "frequency": (),
}


class Evidence:
    def __init__(self, case: Case, scenarios: Scenarios, timeline: Timeline, folder: Path) -> None:
        self.case, self.inputs, self.timeline, self.folder = case, scenarios, timeline, folder
        self._hourly: dict[str, Hourly] = {}
        self._yearly: dict[str, Yearly] = {}
        self._sizes: dict[str, dict[str, Floats]] = {}

    def hourly(self, name: str) -> Hourly:
        if name not in self._hourly:
            scenarios = None if name == "prices" else self.scenarios
            path = self.folder / f"{name}.parquet"
            self._hourly[name] = Hourly(path, KEYS[name], self.timeline.hours, scenarios)
        return self._hourly[name]

    def yearly(self, name: str, *keys: str) -> Yearly:
        if name not in self._yearly:
            self._yearly[name] = Yearly(self.folder / f"{name}.csv", *keys)
        return self._yearly[name]

    @property
    def unread(self) -> list[str]:
        read = {"audit", *self._hourly, *self._yearly}
        tables = (file for file in self.folder.iterdir() if file.suffix in (".csv", ".parquet"))
        return sorted(file.name for file in tables if file.stem not in read)

    def close(self) -> None:
        for table in self._hourly.values():
            table.close()

    @property
    def scenarios(self) -> list[str]:
        if not (names := self.hourly("prices").scenarios):
            raise Incomplete("prices.parquet is empty")
        return names

    @cached_property
    def origins(self) -> pd.DataFrame:
        """For every scenario that could have hourly tables: its `input` scenario and its `node`."""
        names, tree = self.inputs.probability.index, self.case.tree
        if tree is None:
            return pd.DataFrame({"input": names, "node": ""}, index=names)
        rows, situations = {}, list(tree.situations)
        for node, situation in self.yearly("tree", "node").rows["situation"].items():
            for name in names[situations.index(situation) :: len(situations)]:
                others = name.removesuffix(situation).removesuffix("+")
                rows[f"{node}+{others}" if others else node] = name, node
        return pd.DataFrame.from_dict(rows, orient="index", columns=["input", "node"])

    @cached_property
    def operated(self) -> pd.DataFrame:
        """`origins` of the scenarios with hourly tables."""
        if unknown := [name for name in self.scenarios if name not in self.origins.index]:
            raise Incomplete(f"the study has no scenario {unknown[0]}")
        return self.origins.loc[self.scenarios]

    @cached_property
    def _weather(self) -> Ints:
        return pd.Index(self.timeline.weathers).get_indexer(self.inputs.weather[self.operated["input"]])

    @cached_property
    def succession(self) -> Succession:
        return Succession(self.case, self.timeline)

    @cached_property
    def zero(self) -> Floats:
        return np.broadcast_to(0.0, (len(self.scenarios), self.timeline.hours))

    def series(self, given: float | str | None) -> Floats:
        """A key that holds a profile's name or a number."""
        if isinstance(given, str):
            return self.timeline.profiles[given][self._weather][:, self.timeline.step_of_hour]
        return np.broadcast_to(float(given or 0.0), self.zero.shape)

    def size(self, asset: str, column: str = "power_mw") -> Floats:
        """[scenario, 1]"""
        if column not in self._sizes:
            assets = list(self.case.assets)
            if self.case.tree:
                keys = [(node, name) for node in self.operated["node"] for name in assets]
                values = self.yearly("tree_capacity", "node", "asset")(column, keys)
            else:
                values = np.tile(self.yearly("capacity", "asset")(column, assets), len(self.scenarios))
            self._sizes[column] = dict(zip(assets, values.reshape(-1, len(assets)).T, strict=True))
        return self._sizes[column][asset][:, None]

    def output(self, asset: str) -> Floats:
        return self.hourly("dispatch")("output_mw", asset)

    def charge(self, asset: str) -> Floats:
        return self.hourly("dispatch")("charge_mw", asset)

    def online(self, asset: str) -> Floats:
        return self.hourly("commitment")("online_mw", asset)

    def in_service(self, asset: str) -> Floats:
        return self.size(asset) * (1 - self.case.plants[asset].outage_rate)

    def available(self, asset: str) -> Floats:
        return self.in_service(asset) * self.series(self.case.plants[asset].available_share)

    def per_year(self, hourly: Floats) -> Floats:
        """[scenario]"""
        return hourly.mean(axis=1) * HOURS_PER_YEAR

    @cached_property
    def tolerance_mw(self) -> float:
        demands = [zone.demand for zone in self.case.zones.values()]
        profiles = self.timeline.profiles
        peak_mw = np.max(sum(profiles[one].clip(min=0) if isinstance(one, str) else one for one in demands))
        return POWER_TOLERANCE * (float(peak_mw) or 1.0)

    @cached_property
    def largest_cost(self) -> float:
        """The scale of money; the two parts of a cost may differ in sign."""
        table = self.yearly("scenario_costs", "scenario")
        return max(float((abs(table("investment_cost")) + abs(table("operating_cost"))).max(initial=0)), 1.0)

    def in_mw(self, check: str, item: str, excess: ArrayLike, hours: Ints | None = None) -> Finding:
        return self.found(check, item, excess, 1.0, "MW", hours)

    def in_mwh_a_year(self, check: str, item: str, excess: ArrayLike) -> Finding:
        return self.found(check, item, excess, HOURS_PER_YEAR, "MWh a year")

    def found(
        self, check: str, item: str, excess: ArrayLike, per_mw: float, unit: str, hours: Ints | None = None
    ) -> Finding:
        """`per_mw` is what an error of one MW comes to in this unit."""
        return worst(check, item, excess, self.tolerance_mw * per_mw, unit, self.scenarios, hours)
