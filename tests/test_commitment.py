"""Each commitment constraint against a calculation by hand."""

import numpy as np
import pytest
from pytest import approx
from toys import Result


def serve(load, unit, mode="relaxed", **changes):
    """100 MW of a plant at 10 per MWh, with a flexible one at 100 behind it."""
    study = {
        "profiles": {"load": load},
        "zones": {"z": {"demand": "load"}},
        "commitment": {"mode": mode},
        "generators": {
            "base": {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": 10, "unit_mw": 100, **unit},
            "peak": {"zone": "z", "existing_mw": 500, "variable_cost_per_mwh": 100},
        },
    }
    return Result(study, **changes)


def online(result):
    return result.hourly("commitment", "online_mw", "base")


@pytest.mark.parametrize(("mode", "output"), [("off", 30), ("relaxed", 30), ("integer", 0)])
def test_a_whole_unit_cannot_run_below_its_minimum(mode, output):
    assert serve([30, 80], {"min_output": 0.5}, mode).output("base") == approx([output, 80])


def test_whole_units_fit_within_the_capacity_and_their_duals_are_labelled():
    result = serve([100, 45], {"unit_mw": 40, "no_load_cost_per_mw_hour": 2}, "integer")
    assert online(result) == approx([80, 80])
    assert result.horizon_cost == approx(125 * 10 + 20 * 100 + 160 * 2)
    assert result.price("z") == approx([100, 10])
    assert result.duals == "fixed_integers"
    assert any("integers fixed" in note for note in result.notes)


@pytest.mark.parametrize("mode", ["off", "relaxed", "integer"])
def test_outages_derate_with_or_without_commitment(mode):
    assert serve([100], {"outage_rate": 0.2, "min_output": 0.1}, mode).output("base") == approx([80])


def test_starts_stops_and_no_load_are_paid():
    unit = {
        "min_output": 0.5,
        "start_up_cost_per_mw": 7,
        "shut_down_cost_per_mw": 3,
        "no_load_cost_per_mw_hour": 1,
    }
    result = serve([20, 100], unit)
    assert online(result) == approx([40, 100])
    costs = result.table("costs.csv").groupby("account")["expected_cost"].sum() / 4380
    assert costs.to_dict() == approx({"variable": 1200, "start_up": 420, "shut_down": 180, "no_load": 140})


def test_ramps_limit_running_units_both_ways():
    assert serve([10, 100, 100, 100, 100], {"ramp_per_hour": 0.3}).output("base") == approx(
        [10, 40, 70, 70, 40]
    )


def test_by_default_a_unit_with_a_ramp_starts_and_stops_at_its_minimum():
    result = serve([0, 100, 100, 100, 100, 100], {"ramp_per_hour": 0.3, "min_output": 0.2}, "integer")
    assert result.output("base") == approx([0, 20, 50, 80, 50, 20])


@pytest.mark.parametrize(("ramp", "middle"), [({}, 100), ({"ramp_per_hour": 0.3}, 70)])
def test_start_up_and_shut_down_allowances(ramp, middle):
    unit = {"min_output": 0.2, "start_up_output": 0.6, "shut_down_output": 0.4, **ramp}
    assert serve([0, 100, 100, 100], unit, "integer").output("base") == approx([0, 60, middle, 40])


def test_ramping_costs_spare_the_minimum_output_of_a_start():
    result = serve([0, 60, 90], {"min_output": 0.5, "ramping_cost_per_mw": 2}, "integer")
    assert result.horizon_cost == approx(1500 + 2 * (10 + 30 + 40))


@pytest.mark.parametrize(("hours", "served"), [(2, 200), (3, 0)])
def test_minimum_up_time(hours, served):
    result = serve([0, 100, 100, 0, 0], {"min_output": 0.5, "min_up_hours": hours}, "integer")
    assert result.output("base").sum() == approx(served)


def test_minimum_down_time():
    result = serve([100, 90, 0, 80, 70, 100], {"min_output": 0.5, "min_down_hours": 3}, "integer")
    assert result.output("base") == approx([100, 90, 0, 0, 0, 100])


@pytest.mark.parametrize(("across", "starts"), [("wrap", 0), ("carry", 1)])
@pytest.mark.parametrize("method", ["extensive", "benders"])
def test_blocks_wrap_round_or_carry_their_units_over(across, starts, method):
    result = serve(
        [0, 0, 0, 100, 100, 100],
        {"min_output": 0.5, "start_up_cost_per_mw": 5},
        time={"block_hours": 3},
        commitment={"across_periods": across},
        solve={"method": method, "gap": 1e-6},
    )
    assert result.horizon_cost == approx(3000 + 500 * starts, rel=2e-6)
    assert any("wrap round" in note for note in result.notes) == (across == "wrap")


def test_representative_days_follow_their_predecessors_as_often_as_they_do_in_the_year():
    days = np.repeat([100, 100, 100, 0, 100, 0], 24)
    result = serve(
        days,
        {"min_output": 1, "start_up_cost_per_mw": 5},
        time={"method": "representative", "count": 2, "extremes": []},
        commitment={"across_periods": "carry"},
    )
    assert result.horizon_cost == approx(96 * 1000 + 2 * 500)


def test_starts_ramps_and_times_follow_the_duration_of_a_step():
    day = np.where(np.arange(24) < 4, 0, 100)
    blocks = {"method": "blocks", "start_hours": [0, 4]}
    unit = {"min_output": 1, "start_up_cost_per_mw": 5, "min_down_hours": 4}
    assert serve(day, unit, time=blocks).horizon_cost == approx(20_000 + 500)
    assert serve(day, unit | {"min_down_hours": 5}, time=blocks).output("base")[4] == approx(50)
    assert serve(day, {"ramp_per_hour": 0.1}, time=blocks).output("base")[4] == approx(40)


def test_a_reservoir_is_committed_like_any_plant():
    lake = {"zone": "z", "existing_mw": 50, "hours": 10, "inflow": 1, "can_charge": False}
    result = serve([20, 40], {}, "integer", storage={"lake": lake | {"unit_mw": 50, "min_output": 0.5}})
    assert result.output("lake") == approx([0, 40])
