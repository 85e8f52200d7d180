"""From PyPSA's weighted snapshots to hours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.exchange.differences import Differences
from forebay.exchange.networks import Network
from forebay.model.program import Floats
from forebay.study.profiles import MAX_HOURS
from forebay.timeline.types import HOURS_PER_YEAR

WEIGHTINGS = ["objective", "stores", "generators"]


@dataclass(frozen=True)
class Clock:
    duration_h: Floats  # [snapshot]
    cost_factor: float  # from PyPSA's objective to a year
    energy_factor: float  # from its global constraints to a year
    start: pd.Timestamp | None  # where the snapshots are dates that follow one another

    @property
    def hours(self) -> int:
        return max(round(self.duration_h.sum()), 1)

    def by_hour(self, values: Floats) -> Floats:
        """Each hour's mean."""
        if _are_whole(self.duration_h):
            return np.repeat(values, self.duration_h.round().astype(int))
        ends, sums = (np.append(0.0, np.cumsum(x)) for x in (self.duration_h, values * self.duration_h))
        edges = np.linspace(0, ends[-1], self.hours + 1)
        return (np.diff(np.interp(edges, ends, sums)) / np.diff(edges)).clip(values.min(), values.max())


def read_clock(network: Network, differences: Differences) -> Clock:
    place, given = "snapshot_weightings", network.snapshot_weightings.reindex(columns=WEIGHTINGS)
    weights = given.apply(pd.to_numeric, errors="coerce").astype(float)
    is_sound = (np.isfinite(weights) & (weights >= 0)).all() & (weights.sum() > 0)
    if not is_sound.all():
        cause = "every snapshot needs a number of hours that is not negative, and not all may be 0"
        raise InputError(f"{place}.{column}: {cause}" for column in weights.columns[~is_sound])
    objective = weights["objective"].to_numpy()
    stores = [network.c.storage_units, network.c.stores]
    if any(kind.static["active"].any() for kind in stores):
        duration_h = weights["stores"].to_numpy()
    else:  # then time does not pass, and only the shares of the year matter
        candidates = [weights["stores"].to_numpy(), objective, objective / objective[objective > 0].min()]
        fitting = (one for one in candidates if _are_whole(one) and _in_proportion(one, objective))
        duration_h = next(fitting, candidates[-1] if objective.sum() < 2 * len(objective) else objective)
    if duration_h.sum() > MAX_HOURS:
        raise InputError(f"{place}: the snapshots last {duration_h.sum():,.0f} hours, over a hundred years")

    if not _are_whole(duration_h):
        differences.omit(place, "snapshots do not last whole hours; each hour takes their mean")
    elif (duration_h != 1).any():
        differences.note(place, "each snapshot is repeated for as many hours as it lasts")
    for column in ["objective"] + ["generators"] * bool(len(network.c.global_constraints.static)):
        if not _in_proportion(weights[column].to_numpy(), duration_h):
            differences.omit(
                f"{place}.{column}",
                "out of proportion to the snapshots' lengths, as with typical days; all hours count alike",
            )
    index, start = network.snapshots, None
    if isinstance(index, pd.DatetimeIndex):
        steps_h = np.diff(index) / np.timedelta64(1, "h")
        if np.allclose(steps_h, duration_h[:-1]) and index[0] == index[0].floor("h"):
            start = index[0]
        else:
            differences.note("snapshots", "their dates do not follow their weightings, so hours are counted")
    return Clock(
        duration_h, HOURS_PER_YEAR / objective.sum(), HOURS_PER_YEAR / weights["generators"].sum(), start
    )


def _are_whole(hours: Floats) -> bool:
    return np.allclose(hours, hours.round(), rtol=0, atol=1e-6)


def _in_proportion(one: Floats, other: Floats) -> bool:
    return np.allclose(one / one.sum(), other / other.sum(), rtol=1e-6, atol=0)
