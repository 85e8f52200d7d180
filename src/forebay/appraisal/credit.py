"""Capacity credit: the steady load that one more store lets the plan carry, at equal unserved energy."""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from forebay.appraisal.findings import Findings, NotAppraised
from forebay.appraisal.planned import Planned, mapped, tally
from forebay.appraisal.year import Year
from forebay.model.problem import build_problem
from forebay.model.program import Floats
from forebay.scenarios.types import Scenarios
from forebay.study.appraisal import CapacityCredit
from forebay.study.assets import Generator, Storage
from forebay.study.schema import Case
from forebay.study.units import Commitment
from forebay.timeline.types import HOURS_PER_YEAR, Timeline

LEAST_UNSERVED_SHARE = 2e-5
PEAK_SHARE = 0.01  # the default size of the store
TOLERANCE = 1e-3  # of the store's power
MOST_TRIALS = 200
# What can serve load. Reserves, commitment and policies all give way before load is shed.
PHYSICAL = ("zones", "fuels", "lines", "reservoirs", "hydro_plants", "pumps", "discount_rate")
ADDED = "(added store)"


def capacity_credit(planned: Planned, scenarios: Scenarios, hourly: Timeline) -> Findings:
    settings, case = planned.case.valuation.capacity_credit, planned.case
    assert settings is not None
    system, like = Adequacy(planned, settings, scenarios, hourly), case.storage[settings.storage]
    zone = like.zone
    powers = settings.power_mw or [PEAK_SHARE * system.peak_mw]
    finest = 0.1 * TOLERANCE * min(powers)
    everywhere = system.mean_mw / system.mean_mw.sum()
    here = np.array([float(name == zone) for name in system.zones])
    demand_mwh = float(system.mean_mw.sum()) * HOURS_PER_YEAR

    own_mwh = system.unserved(0 * here, everywhere)[0]
    wanted_mwh = (settings.unserved_share or LEAST_UNSERVED_SHARE) * demand_mwh
    added_mw, reference_mwh = 0.0, own_mwh
    if settings.unserved_share or own_mwh < wanted_mwh:
        reach = (
            (0.0, system.bound_mw(wanted_mwh))
            if own_mwh <= wanted_mwh
            else (-system.relief_mw(everywhere), 0.0)
        )
        added_mw = most_load(
            lambda mw: system.unserved(mw * everywhere, everywhere), wanted_mwh, *reach, finest
        )
        reference_mwh = system.unserved(added_mw * everywhere, everywhere)[0]

    def carried(low_mw: float, high_mw: float, tolerance_mw: float, *store: float) -> float:
        def unserved(mw: float) -> tuple[float, float]:
            return system.unserved(added_mw * everywhere + mw * here, here, *store)

        return most_load(unserved, reference_mwh, low_mw, high_mw, tolerance_mw)

    # Behind a full line a zone may have room to spare, which is not the store's doing.
    spare_mw = (
        carried(0.0, max(system.bound_mw(reference_mwh) - added_mw, 0.0), finest) if len(here) > 1 else 0.0
    )
    rows = []
    for power_mw in sorted(set(powers)):
        mw = power_mw
        for hours in sorted(set(settings.hours), reverse=True):
            # A shorter store carries no more, unless a longer one's minimum level leaks more.
            most_mw = power_mw if _leaks(like) else mw
            mw = carried(spare_mw, spare_mw + most_mw, TOLERANCE * power_mw, power_mw, hours) - spare_mw
            rows.append((settings.storage, zone, power_mw, hours, mw, mw / power_mw))
    table = pd.DataFrame(
        sorted(rows), columns=["asset", "zone", "power_mw", "hours", "credit_mw", "capacity_credit"]
    )
    table = table.assign(
        unserved_mwh=reference_mwh,
        unserved_share=reference_mwh / demand_mwh,
        added_load_mw=added_mw,
        plan_unserved_mwh=own_mwh,
    )
    modelled_mwh, warnings = float(planned.solution.total("lost_load_mwh").sum()), []
    if own_mwh > 1.1 * modelled_mwh + 1e-7 * demand_mwh:
        warnings.append(
            f"on every hour the plan leaves at least {own_mwh:,.0f} MWh a year unserved, and on the modelled "
            f"steps {modelled_mwh:,.0f} MWh: the time aggregation hides peaks."
        )
    if not like.can_charge:
        warnings.append(
            f"{settings.storage} cannot charge, so the added store has an inflow of its own, in proportion "
            "to its power. The credit is that of this energy as well as of storing it."
        )
    return Findings({"capacity_credit": table}, warnings)


def most_load(
    unserved: Callable[[float], tuple[float, float]], limit: float, low: float, high: float, tolerance: float
) -> float:
    """The most load between `low` and `high` at which unserved energy stays within `limit`.

    `unserved` is convex and also gives its slope, so each tangent from above bounds the answer.
    """
    guess = high
    for _ in range(MOST_TRIALS):
        trial = max(min(guess, high - tolerance), low)
        mwh, slope = unserved(trial)
        if mwh <= limit * (1 + 1e-7):
            low, guess = trial, high
        else:
            reach = mwh / slope if slope > 0 else 0.0
            high = trial - reach * (1 - limit / mwh)
            # Tangents creep down a tail that grows like a cube; aim as if it were one.
            guess = max(trial - 3 * reach * (1 - (limit / mwh) ** (1 / 3)), (low + high) / 2)
        if high - low <= tolerance * (1 + 1e-6):
            return max(high, low)
    raise NotAppraised("the load that the plan can carry was not found")


class Adequacy:
    """The least unserved energy of the plan on every hour of every weather, whatever it costs.

    Each zone's load is raised by a constant and a firm generator offsets it. Added load is then a lack of
    firm capacity, of either sign, and the block solver gives its slope.
    """

    def __init__(
        self, planned: Planned, settings: CapacityCredit, scenarios: Scenarios, hourly: Timeline
    ) -> None:
        case = _physical_case(planned.hourly_case(), planned.case.storage[settings.storage])
        self.problem = problem = build_problem(case, scenarios, hourly)
        layout, index = problem.layout, problem.investment.table.index
        self.zones, self.threads, self.built = sorted(case.zones), planned.threads, planned.built(problem)
        self.firm = index.get_indexer([(_firm(zone), "power") for zone in self.zones])
        self.store = index.get_indexer([(ADDED, "power"), (ADDED, "energy")])
        self.probability = np.bincount(problem.weather, problem.probability, len(problem.programs))
        self.lost = layout.variables["lost_load"].values
        balance = layout.constraints["zone_balance"].values
        self.demand_mw = np.array([one.row_lower[balance] for one in problem.programs]) * layout.unit_mw
        self.mean_mw = np.maximum(self.probability @ self.demand_mw.mean(axis=2), 0.0)
        self.peak_mw = float(self.demand_mw.sum(axis=1).max())
        if not self.mean_mw.any():
            raise NotAppraised("there is no demand to serve")
        self.most_mw = float(self.built[index.get_level_values("quantity") == "power"].sum()) + self.peak_mw
        self.raised_mw = self.most_mw + max(settings.power_mw or [self.peak_mw])

        available = layout.constraints["available_limit"].values
        supply_mw = [
            -(one.matrix[:, : len(index)] @ self.built)[available].sum(axis=0) for one in problem.programs
        ]
        self.lacking_mw, self.weight_h = self.demand_mw.sum(axis=1) - supply_mw, hourly.weight_h

        counted = layout.lines["account"].isin(["lost_load", "fictitious_inflow"]).to_numpy(float)
        costs = sp.csr_array(counted[None]) @ layout.ledger / case.value_of_lost_load
        self.years, self.store_leaks = [], _leaks(case.storage[ADDED])
        self.served: list[list[Floats]] = [[] for _ in problem.programs]  # loads met in full, with no store
        for program in problem.programs:
            raised = np.zeros(len(program.row_lower))
            raised[balance] = self.raised_mw / layout.unit_mw
            bounds = {"row_lower": program.row_lower + raised, "row_upper": program.row_upper + raised}
            self.years.append(Year(problem, replace(program, **bounds), costs))

    def bound_mw(self, limit_mwh: float) -> float:
        """No more load can be added, even with no lines and no store ever empty.

        It keeps the search from loads that are shed all year, which are very slow to solve.
        """

        def unserved(mw: float) -> tuple[float, float]:
            short_mw, weights = self.lacking_mw + mw, self.probability[:, None] * self.weight_h
            return float((weights * short_mw.clip(min=0)).sum()), float((weights * (short_mw > 0)).sum())

        return most_load(unserved, limit_mwh, -self.peak_mw, self.most_mw, 1e-9 * self.most_mw)

    def relief_mw(self, shares: Floats) -> float:
        """So much less load, in these shares, leaves no zone with any."""
        return float((self.demand_mw.max(axis=(0, 2))[shares > 0] / shares[shares > 0]).max())

    def unserved(
        self, added_mw: Floats, direction: Floats, power_mw: float = 0.0, hours: float = 0.0
    ) -> tuple[float, float]:
        """Expected MWh a year with load added to each zone, and their rise per MW more in `direction`."""
        unit_mw, capacity = self.problem.layout.unit_mw, self.built.copy()
        capacity[self.firm], capacity[self.store] = self.raised_mw - added_mw, (power_mw, power_mw * hours)

        def run(weather: int) -> tuple[float, float]:
            was_served = any((added_mw <= met).all() for met in self.served[weather])
            if was_served and not (power_mw and self.store_leaks):
                return 0.0, 0.0
            year, demand_mw = self.years[weather], self.demand_mw[weather] + added_mw[:, None]
            year.block.upper[self.lost] = np.maximum(demand_mw, 0.0) / unit_mw
            found = year.run(np.ones(1), capacity / unit_mw)
            if found.cost <= 0 and not power_mw:
                self.served[weather].append(added_mw)
            lost_mwh = float(tally(self.problem, found.amounts, "lost_load_mwh")) * unit_mw
            return max(lost_mwh, 0.0), -found.slope[self.firm] @ direction

        mwh, slope = self.probability @ mapped(self.threads, run, range(len(self.years)))
        store = f" and {power_mw:g} MW for {hours:g} h" * bool(power_mw)
        print(f"with {added_mw.sum():,.1f} MW more load{store}: {mwh:,.1f} MWh unserved", file=sys.stderr)
        return float(mwh), float(slope)


def _leaks(store: Storage) -> bool:
    """Whether it needs energy even when it is not used."""
    return bool(store.min_level and store.self_discharge_per_hour)


def _firm(zone: str) -> str:
    return f"(firm supply) {zone}"


def _physical_case(case: Case, like: Storage) -> Case:
    # The added store ends the year where it began, so it brings no energy of its own.
    added = like.model_copy(update={"charger": None, "initial_level": None, "final_level": None})
    if like.can_charge:
        added = added.model_copy(update={"inflow": None})
    either_way = {"one_way_at_a_time": False, "reserve_within_mode": False}
    stores = {name: s.model_copy(update=either_way) for name, s in (case.storage | {ADDED: added}).items()}
    return Case.model_construct(
        **{key: getattr(case, key) for key in PHYSICAL},
        generators=case.generators | {_firm(zone): Generator(zone=zone) for zone in case.zones},
        storage=stores,
        commitment=Commitment(mode="off"),
        time=case.time,
    )
