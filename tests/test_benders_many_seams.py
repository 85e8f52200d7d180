"""The eased penalty and the half steps, which small studies take only when they are made to."""

import pytest
from pytest import approx
from test_benders import DAYS, GAP, VARIANTS, assert_agrees, benders, rounds
from toys import Result, merged, random_study

from forebay.solve.benders import oracle, search

# 60 MWh of sun for a load of 200. A MWh in the tank is worth the 1,000 of lost load; the first penalty is 25.
SCARCE = {
    "profiles": {"load": [0, 0, 100, 100], "sun": [1, 1, 0, 0]},
    "zones": {"z": {"demand": "load"}},
    "generators": {"solar": {"zone": "z", "existing_mw": 30, "availability": "sun"}},
    "storage": {"tank": {"zone": "z", "existing_mw": 100, "hours": 2}},
    "time": {"block_hours": 2},
}
LEAST_COST = (200 - 60) * 1000
UNSETTLED = "load is shed at a price below the value of lost load"


@pytest.fixture(autouse=True)
def any_seam_is_many(monkeypatch):
    monkeypatch.setattr(oracle, "MANY_SEAMS", 1)


@pytest.mark.parametrize("name", ["linked days", "cvar weight", "yearly budget", "given levels", "scarcity"])
def test_the_optimum_is_the_extensive_forms(name):
    hours, changes = VARIANTS[name]
    study = merged(random_study(len(name), hours, fuel_scenarios=1), changes)
    assert_agrees(benders(study), Result(study))


def test_energy_that_an_eased_penalty_sells_too_cheaply_is_not_in_the_plan():
    result = benders(SCARCE, gap=1e-6)
    assert result.status == "optimal"
    assert result.horizon_cost == approx(LEAST_COST, rel=1e-5)
    assert result.stored_value("tank") == approx([1000] * 4, rel=1e-3)
    assert not any(UNSETTLED in warning for warning in result.warnings)


def test_prices_that_a_wide_gap_leaves_at_the_eased_penalty_are_flagged():
    result = benders(merged(SCARCE, {"generators": {"solar": {"fixed_cost_per_kw_year": 1e7}}}), gap=0.01)
    assert result.lost_load_mwh > 0 and result.price("z").max() < 900
    assert any(UNSETTLED in warning for warning in result.warnings)


def test_a_plan_from_stored_rounds_is_operated_at_the_full_penalty(tmp_path):
    first, second = benders(SCARCE, workdir=tmp_path), benders(SCARCE, workdir=tmp_path)
    assert rounds(second)["rounds_solved"] == 0
    assert (first.horizon_cost, second.horizon_cost) == approx((LEAST_COST, LEAST_COST), rel=GAP)


def test_a_stored_plan_that_needed_a_raised_penalty_is_operated_at_it(tmp_path, monkeypatch):
    monkeypatch.setattr(oracle, "MANY_SEAMS", 99)
    # The tank must not buy at 2,000 a MWh what saves 5,000 in missing reserve.
    reserve = {"contingency_mw": 100, "duration_hours": 1, "shortfall_cost_per_mw_hour": 5000}
    study = merged(SCARCE, {"reserves": {"r": reserve | {"providers": ["tank"]}}})
    study = merged(study, {"storage": {"tank": {"initial_level": 0, "final_level": 0}}})
    exact = Result(study)
    for _ in range(2):
        assert_agrees(benders(study, workdir=tmp_path), exact)


@pytest.mark.parametrize("after_rounds", [1, 3, 6, 12])
def test_a_time_limit_under_an_eased_penalty_still_gives_a_plan(monkeypatch, after_rounds):
    explore = search.Search._explore

    def running_out(self, trial):
        explore(self, trial)
        if len(self.oracle.history) >= after_rounds:
            self.deadline = 0

    monkeypatch.setattr(search.Search, "_explore", running_out)
    result = benders(SCARCE)
    assert result.status == "time_limit"
    assert LEAST_COST * (1 - 1e-6) <= result.horizon_cost <= 200 * 1000 * (1 + 1e-6)


def test_half_steps_leave_no_rest_of_what_does_not_pay(monkeypatch):
    monkeypatch.setattr(search, "DAMPING_FAILURES", 0)
    dear = {"zone": "north", "capex_per_kw": 9000, "lifetime_years": 20, "availability": "sun"}
    study = merged(random_study(30, 96, fuel_scenarios=1), {"time": DAYS, "generators": {"dear": dear}})
    ours = benders(study)
    assert_agrees(ours, Result(study))
    assert ours.capacity.loc["dear", "power_mw"] == 0
