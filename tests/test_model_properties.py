"""Duals against finite differences, linked periods against hourly time, and what must not matter."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from toys import Result, merged, random_study

from forebay.errors import InputError
from forebay.model import problem

TIMES = {
    "hourly": {"block_hours": 24},
    "blocks": {"method": "blocks"},
    "linked": {"method": "representative", "count": 3, "extremes": []},
    "unlinked": {"method": "representative", "count": 3, "extremes": [], "linked": False},
}


def nudged_slopes(study, time, result, nudges, monkeypatch):
    """The objective's slope on either side of each (profile, step, MW per unit) of the dry weather.

    Building takes longer than solving, so the nudged years are built at once, as weathers of one timeline.
    """
    case, timeline = result.solved.case, result.solved.timeline
    dry, changes = timeline.weathers.index("dry"), list(product(nudges, (-0.01, 0.01)))
    profiles = {name: values[[dry] * len(changes)] for name, values in timeline.profiles.items()}
    for weather, ((profile, step, mw_per_unit), amount) in enumerate(changes):
        profiles[profile][weather, step] += amount / mw_per_unit
    nudged = replace(timeline, weathers=list(map(str, range(len(changes)))), profiles=profiles)
    unit_mw, costs = problem._unit_mw(case, timeline), []
    layout, plain = problem.build_programs(case, timeline, unit_mw)
    for program in problem.build_programs(case, nudged, unit_mw)[1]:
        programs = [*plain[:dry], program, *plain[dry + 1 :]]
        monkeypatch.setattr(problem, "build_programs", lambda *_, programs=programs: (layout, programs))
        costs.append(Result(study, time=time).expected_cost)
    return (np.reshape(costs, (-1, 2)) - result.expected_cost) / [-0.01, 0.01]


@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
def test_prices_and_opportunity_costs_are_the_slopes_of_the_cost(time, monkeypatch):
    study = random_study(3, hours=144, fuel_scenarios=1)
    study["profiles"]["gift"] = np.full(144, 1e-4)
    study["storage"]["battery"] |= {"inflow": "gift", "existing_mw": 150, "max_mw": 150}
    result = Result(study, time=time)
    timeline, power_mw = result.solved.timeline, result.capacity["power_mw"]
    trials = [
        (19, "north_load", 1, result.price("north", "dry")),
        (60, "river", power_mw["lake"], -result.stored_value("lake", "dry")),
        (92, "gift", power_mw["battery"], -result.stored_value("battery", "dry")),
    ]
    nudges = [(profile, timeline.step_of_hour[hour], mw_per_unit) for hour, profile, mw_per_unit, _ in trials]
    slopes = nudged_slopes(study, time, result, nudges, monkeypatch)
    for (hour, _, _, dual), both in zip(trials, slopes, strict=True):
        left, right = both / (0.3 * timeline.weight_h[timeline.step_of_hour[hour]])
        assert left - 1e-2 <= dual[hour] <= right + 1e-2
        assert abs(dual[hour]) > 1
        assert right - left < 0.5 * abs(dual[hour])


def test_with_every_day_its_own_representative_linked_periods_equal_hourly_time():
    study = random_study(4, hours=130)
    hourly = Result(study)
    linked = Result(study, time={"method": "representative", "count": 6})
    assert linked.expected_cost == approx(hourly.expected_cost, rel=1e-8)
    assert linked.storage_mwh == approx(hourly.storage_mwh, rel=1e-5)


@pytest.mark.parametrize("linked", [True, False])
def test_only_linked_days_carry_water_from_the_wet_season_to_the_dry(linked):
    lake = {"zone": "z", "existing_mw": 10, "hours": 60, "inflow": "river", "can_charge": False}
    result = Result(
        {"profiles": {"river": np.repeat([2.0, 0.0], 120)}, "zones": {"z": {"demand": 10}}},
        generators={"gas": {"zone": "z", "existing_mw": 10, "variable_cost_per_mwh": 50}},
        storage={"lake": lake},
        time={"method": "representative", "count": 2, "extremes": [], "linked": linked},
    )
    assert result.horizon_cost == approx(50 * (1200 - 600 * linked))


@pytest.mark.parametrize(
    "time", [TIMES["linked"], TIMES["unlinked"], {**TIMES["linked"], "period_hours": 50}]
)
def test_rebuilt_levels_follow_the_flows_and_keep_their_bounds_in_every_hour(time):
    study = random_study(5, hours=24 * 12 + 7, fuel_scenarios=1)
    result = Result(study, time=time)
    for name, store in study["storage"].items():
        level, size = result.level(name, "wet"), result.capacity.loc[name]
        assert level.min() >= 0 and level.max() <= size["energy_mwh"] + 1e-5
        charge, spill = (
            result.hourly("dispatch", column, name, "wet") for column in ("charge_mw", "spill_mw")
        )
        flows = (
            charge * store.get("charge_efficiency", 1)
            - result.output(name, "wet") / store["discharge_efficiency"]
        )
        timeline = result.solved.timeline
        if "inflow" in store:
            river = timeline.profiles["river"][timeline.weathers.index("wet")][timeline.step_of_hour]
            flows += river * size["power_mw"] - spill
        expected = np.roll(level, 1) * (1 - store.get("self_discharge_per_hour", 0)) + flows
        inside = np.ones(len(level), bool)
        inside[timeline.visit_start_hour] = timeline.linked
        assert level[inside] == approx(expected[inside], abs=1e-4)


def test_order_names_and_size_change_nothing():
    study = random_study(6)
    plain = Result(study)
    renamed = merged(study, {})
    for key in ("generators", "storage"):
        renamed[key] = {name[::-1]: asset for name, asset in reversed(study[key].items())}
    renamed["zones"] = dict(reversed(study["zones"].items()))
    other = Result(renamed)
    assert other.expected_cost == approx(plain.expected_cost, rel=1e-9)
    assert other.capacity.loc["ralos", "power_mw"] == approx(plain.capacity.loc["solar", "power_mw"])

    for name in ("north_load", "south_load"):
        study["profiles"][name] = study["profiles"][name] * 1e-4
    for asset in (*study["generators"].values(), *study["storage"].values(), *study["lines"].values()):
        asset.update({key: asset[key] * 1e-4 for key in ("existing_mw", "max_mw") if key in asset})
    assert Result(study).expected_cost == approx(plain.expected_cost * 1e-4, rel=1e-8)


def test_the_ledger_adds_up_and_storage_is_worth_the_difference_of_two_optima():
    study = random_study(7)
    result = Result(study, valuation={"storage_value": True})
    assert result.table("costs.csv")["expected_cost"].sum() == approx(result.expected_cost, rel=1e-9)
    del study["storage"]["battery"]
    assert result.storage_value == approx(Result(study).expected_cost - result.expected_cost, rel=1e-6)
    assert result.storage_value > 0


@pytest.mark.parametrize("solver", ["scip", "clarabel"])
def test_another_solver_gives_the_same_optimum_and_prices(solver):
    pytest.importorskip("pyscipopt" if solver == "scip" else solver)
    study = random_study(8, hours=24, fuel_scenarios=1)
    ours, theirs = Result(study), Result(study, solve={"solver": solver})
    assert theirs.expected_cost == approx(ours.expected_cost, rel=1e-7)
    mine, other = (
        0.3 * r.price("north", "dry").mean() + 0.7 * r.price("north", "wet").mean() for r in (ours, theirs)
    )
    assert other == approx(mine, rel=1e-4)


def test_a_solver_that_is_not_installed_is_named():
    with pytest.raises(InputError, match="'nosuch' is not installed"):
        Result(random_study(8, hours=24), solve={"solver": "nosuch"})
