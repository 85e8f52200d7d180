"""The network that an export fills in, before PyPSA sees it."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from forebay.exchange.differences import Differences
from forebay.exchange.finished import Finished
from forebay.exchange.networks import Network
from forebay.model.investment import Key
from forebay.timeline.types import HOURS_PER_YEAR

Attributes = dict[str, Any]  # each one value, or an array [scenario] or [scenario, hour]


class Sketch:
    def __init__(self, finished: Finished, differences: Differences, holds_all: bool) -> None:
        """With `holds_all`, no capacity is extendable."""
        self.finished, self.differences, self.holds_all = finished, differences, holds_all
        self.components: dict[str, dict[str, Attributes]] = defaultdict(dict)
        self.capital_cost = 0.0  # what PyPSA's objective holds of the plan

    def add(self, kind: str, name: str, **attributes: Any) -> str:
        """Returns the name, which is changed where it is taken."""
        while name in self.components[kind]:
            name += "'"
        self.components[kind][name] = attributes
        return name

    def carrier(self, technology: str, owner: str, **rates: float) -> str:
        """The technology's carrier, or one of the `owner`'s own if its rates differ."""
        for name in (technology, owner):
            if self.components["Carrier"].setdefault(name, rates) == rates:
                return name
        return self.add("Carrier", owner, **rates)

    def sized(self, nominal: str, parts: dict[Key, float], hold_because: str = "") -> Attributes:
        """One capacity of PyPSA's, a unit of which is so much of each of the study's `parts`."""
        table = self.finished.investment.table.loc[list(parts)]
        per_unit = np.array(list(parts.values()))
        (first, size), *_ = parts.items()
        built = self.finished.built[first] / size
        least, most = (table["least"] / per_unit).max(), (table["most"] / per_unit).min()
        module = table["module"].iloc[0] / size
        if module and not math.isclose(least / module, round(least / module)):
            hold_because = "what exists is no whole number of modules"
        is_free = most > least * (1 + 1e-9) and not self.holds_all
        if hold_because and is_free:
            self.differences.note("capacities", f"not extendable, as {hold_because}", first[0])
        if hold_because or not is_free:
            return {nominal: built, f"{nominal}_opt": built}
        cost = float((table["annuity"] + table["fixed"]) @ per_unit)
        self.capital_cost += cost * built
        limits = {"": least, "_min": least, "_max": most, "_mod": module, "_opt": built, "_extendable": True}
        return {nominal + end: value for end, value in limits.items()} | {"capital_cost": cost}

    def network(self, pypsa: Any) -> Network:
        weathers, probability = self.finished.weathers, self.finished.scenarios.probability
        network = pypsa.Network(name=self.finished.case.name)
        time = weathers.time
        network.set_snapshots(range(weathers.hours) if time is None else time.tz_convert(None))
        network.snapshot_weightings[["objective", "generators"]] = HOURS_PER_YEAR / weathers.hours
        for kind in sorted(self.components, key=lambda kind: kind not in ("Carrier", "Bus")):
            if members := self.components[kind]:
                static = pd.DataFrame.from_dict({name: _first(one) for name, one in members.items()}, "index")
                static = static.reindex(list(members))
                defaults = network.c[kind].defaults["default"]
                network.add(
                    kind, static.index, **{key: static[key].fillna(defaults.get(key, 0.0)) for key in static}
                )
        if len(probability) > 1:
            network.set_scenarios((probability / probability.sum()).to_dict())
        for kind, members in self.components.items():
            _add_what_varies(network, kind, members, list(probability.index))
        return network


def _first(attributes: Attributes) -> Attributes:
    """The static values of the first scenario."""
    return {
        key: value[0] if np.ndim(value) else value for key, value in attributes.items() if np.ndim(value) < 2
    }


def _add_what_varies(
    network: Network, kind: str, members: dict[str, Attributes], scenarios: list[str]
) -> None:
    series: dict[str, dict[Any, Any]] = defaultdict(dict)
    for name, attributes in members.items():
        labels = [(scenario, name) for scenario in scenarios] if len(scenarios) > 1 else [name]
        for key, value in attributes.items():
            if np.ndim(value) == 1:
                network.c[kind].static.loc[labels, key] = value
            elif np.ndim(value) == 2:
                series[key] |= {
                    at: own for at, own in zip(labels, value, strict=True) if not np.isnan(own).all()
                }
    for key, columns in series.items():
        names = network.c[kind].static.index.names
        network.c[kind].dynamic[key] = pd.DataFrame(columns, network.snapshots).rename_axis(columns=names)
