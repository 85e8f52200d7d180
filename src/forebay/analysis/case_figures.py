"""The figures by which cases are compared, read back from a case's result tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from forebay.files.atomic import read_json
from forebay.files.output import read_csv
from forebay.scenarios.calendar import month_spans, stage_end_hour
from forebay.timeline.types import HOURS_PER_YEAR

KEYS = ["measure", "item", "period", "scenario"]
Row = tuple[str, str, str, str, float]  # the keys and a value
Spans = dict[str, range]  # hours, by the period's name
UNBUILT_MWH = 1e-3


@dataclass(frozen=True)
class CaseTables:
    folder: Path
    settings: dict[str, Any]

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.folder / "case.json")["summary"]

    @property
    def has_plan(self) -> bool:
        return self.summary.get("expected_cost") is not None

    def _yearly(self, table: str, key: str) -> pd.DataFrame:
        names = dict.fromkeys((key, "technology"), str)
        path = self.folder / f"{table}.csv"
        return read_csv(path, dtype=names, keep_default_na=False, na_values=[""]).set_index(key)

    def hourly(self, table: str, key: str, column: str, scenario: str) -> pd.DataFrame:
        """[hour, item]. One scenario at a time, since a table can hold millions of rows."""
        path = self.folder / f"{table}.parquet"
        rows = pd.read_parquet(path, columns=["hour", key, column], filters=[("scenario", "==", scenario)])
        return rows.pivot(index="hour", columns=key, values=column)

    @cached_property
    def _first_prices(self) -> pd.DataFrame:
        return pd.read_parquet(self.folder / "prices.parquet", filters=[("hour", "==", 0)])

    @cached_property
    def probability(self) -> pd.Series:
        """Of the scenarios that have hourly tables."""
        probability = self._yearly("scenario_costs", "scenario")["probability"]
        return probability[probability.index.isin(self._first_prices["scenario"])]

    @cached_property
    def hours(self) -> int:
        return len(self.hourly("prices", "zone", "price_per_mwh", self.probability.index[0]))

    @cached_property
    def _time(self) -> pd.DatetimeIndex | None:
        first = self._first_prices
        return pd.date_range(first["time"].iloc[0], periods=self.hours, freq="h") if "time" in first else None

    @cached_property
    def months(self) -> Spans:
        return {
            f"month {number}" if self._time is None else f"{self._time[span.start]:%Y-%m}": span
            for number, span in enumerate(month_spans(self.hours, self._time), 1)
        }

    @cached_property
    def stages(self) -> Spans:
        """The stretches between branchings; none where the scenarios do not branch."""
        ends = {
            stage_end_hour(factor["stage"], outcome["after_stages"], self.hours, self._time)
            for factor in self.settings.get("scenarios", {}).values()
            for outcome in factor.get("outcomes", {}).values()
            if outcome.get("branches_from") is not None
        }
        spans = list(pairwise(sorted({0, *ends, self.hours})))
        return {f"stage {number}": range(*span) for number, span in enumerate(spans, 1) if len(spans) > 1}

    @cached_property
    def _capacity(self) -> pd.DataFrame:
        return self._yearly("capacity", "asset")

    @cached_property
    def _technology(self) -> pd.Series:
        return self._capacity.loc[~self._capacity["kind"].isin(["line", "pump"]), "technology"]

    def _stores_mwh(self, can_charge: bool) -> pd.Series:
        capacity = self._capacity
        is_chosen = (capacity["energy_mwh"] > UNBUILT_MWH) & (capacity["can_charge"] == can_charge)
        return capacity.loc[is_chosen, "energy_mwh"]

    @cached_property
    def _dams_hm3(self) -> pd.Series:
        sizes = {name: one["max_hm3"] for name, one in self.settings.get("reservoirs", {}).items()}
        return pd.Series({name: hm3 for name, hm3 in sizes.items() if hm3}, dtype=float)

    @cached_property
    def batteries(self) -> list[str]:
        """Any store that is built and can charge from the grid."""
        return list(self._stores_mwh(True).index)

    @cached_property
    def reservoirs(self) -> list[str]:
        return [*self._stores_mwh(False).index, *self._dams_hm3.index]

    def stored_values(self, scenario: str) -> pd.DataFrame:
        stores = [*self.batteries, *self.reservoirs]
        if not stores:
            return pd.DataFrame(index=range(self.hours))
        # Water that reaches no turbine has no value per MWh.
        return self.hourly("opportunity_costs", "asset", "value_per_mwh", scenario)[stores].dropna(axis=1)

    def yearly_figures(self) -> Iterator[Row]:
        """Expected over all scenarios."""
        yield "cost", "", "", "", self.summary["expected_cost"]
        output_mwh = self._yearly("energy", "asset")["output_mwh"]
        for technology, mwh in output_mwh.groupby(self._technology, sort=False).sum().items():
            yield "output_mwh", technology, "", "", mwh
        for name, size_mwh in self._stores_mwh(True).items():
            yield "cycles", name, "", "", output_mwh[name] / size_mwh

    def scenario_figures(self, scenario: str, months: Spans, stages: Spans) -> Iterator[Row]:
        output_mw = self.hourly("dispatch", "asset", "output_mw", scenario)
        for stage, hours in stages.items():
            for technology, mwh in output_mw.loc[hours].sum().groupby(self._technology).sum().items():
                yield "output_mwh", technology, stage, scenario, mwh
        for name, size_mwh in self._stores_mwh(True).items():
            yield "cycles", name, "", scenario, output_mw[name].mean() * HOURS_PER_YEAR / size_mwh

        values, levels = self.stored_values(scenario), self._reservoir_levels(scenario)
        means = {
            "price_per_mwh": self.hourly("prices", "zone", "price_per_mwh", scenario),
            "water_value_per_mwh": values.filter(self.reservoirs),
            "battery_value_per_mwh": values.filter(self.batteries),
        }
        for month, hours in months.items():
            # Load levels know a level only at the month's end.
            yield from (("level", name, month, scenario, x) for name, x in levels.loc[hours[-1]].items())
            for measure, table in means.items():
                yield from (
                    (measure, name, month, scenario, x) for name, x in table.loc[hours].mean().items()
                )

    def _reservoir_levels(self, scenario: str) -> pd.DataFrame:
        """[hour, reservoir], as a share of its size."""
        levels = pd.DataFrame(index=range(self.hours))
        for sizes, *place in (
            (self._stores_mwh(False), "dispatch", "asset", "level_mwh"),
            (self._dams_hm3, "water", "reservoir", "volume_hm3"),
        ):
            if len(sizes):
                table, key, column = place
                levels = levels.join(self.hourly(table, key, column, scenario)[sizes.index] / sizes)
        return levels
