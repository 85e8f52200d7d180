"""Each reserve constraint against a calculation by hand, and Benders with all of them on."""

import pytest
from pytest import approx
from test_benders import assert_agrees, benders
from toys import Result, merged, random_study

from forebay.study.checks import check_case
from forebay.study.schema import Case

SYSTEM = {
    "zones": {"z": {"demand": 100}},
    "generators": {
        "cheap": {"zone": "z", "existing_mw": 110, "variable_cost_per_mwh": 10, "unit_mw": 55},
        "dear": {"zone": "z", "existing_mw": 200, "variable_cost_per_mwh": 40, "unit_mw": 20},
    },
}
WINDY = merged(
    SYSTEM,
    {
        "profiles": {"wind": [0.3, 1]},
        "generators": {"wind": {"zone": "z", "existing_mw": 200, "availability": "wind"}},
    },
)


def hold(study, **reserve):
    return Result(study, reserves={"r": reserve})


def held(result, asset):
    return result.hourly("reserves", "reserve_mw", asset)


def required(result):
    return result.table("reserves.parquet").groupby("hour")["reserve_mw"].sum().tolist()


def price(result, zone="all"):
    return result.hourly("reserve_prices", "price_per_mw_hour", zone)


def test_the_price_is_the_lost_profit_and_the_cost_of_holding():
    result = hold(SYSTEM, contingency_mw=30, providers=["cheap"], cost_per_mw_hour={"cheap": 2})
    assert (result.output("cheap"), held(result, "cheap")) == (approx([80]), approx([30]))
    assert (price(result), result.price("z")) == (approx([32]), approx([40]))
    assert result.horizon_cost == approx(800 + 800 + 60)
    assert result.table("reserve_shares.csv").iloc[0].tolist() == [
        "r",
        "cheap",
        "cheap",
        approx(30 * 8760),
        1,
    ]


@pytest.mark.parametrize(
    ("rule", "mw"),
    [
        ({"contingency_mw": "largest_unit"}, [55, 55]),
        ({"contingency_mw": 5, "demand_share": 0.1, "renewable_share": 0.1}, [21, 25]),
        ({"renewable_share": 0.1, "renewable_basis": "available"}, [6, 20]),
        ({"contingency_mw": 18, "demand_share": 0.1, "renewable_share": 0.1, "combine": "max"}, [18, 20]),
        ({"contingency_mw": 18, "demand_share": 0.1, "combine": "max"}, [18, 18]),
        ({"renewable_share": 0.5, "renewables": ["cheap"]}, [20, 0]),
    ],
)
def test_the_parts_of_a_requirement(rule, mw):
    result = hold(WINDY, cost_per_mw_hour=1, **rule)
    assert required(result) == approx(mw)
    assert price(result)[0] == approx(1)


def test_a_largest_unit_that_is_not_built_is_pointed_out():
    giant = {"zone": "z", "unit_mw": 90, "capex_per_kw": 1e6, "lifetime_years": 1}
    result = hold(merged(SYSTEM, {"generators": {"giant": giant}}), contingency_mw="largest_unit")
    assert required(result) == approx([90]) and "is not built" in result.warnings[1]


def test_zones_hold_their_own_or_one_together():
    study = merged(SYSTEM, {"zones": {"y": {"demand": 0}}, "generators": {"dear": {"zone": "y"}}})
    assert hold(study, contingency_mw=30).warnings == []
    zonal = hold(study, zonal=True, contingency_mw={"z": 30, "y": 5}, shortfall_cost_per_mw_hour=300)
    assert zonal.hourly("reserve_prices", "shortfall_mw", "z") == approx([20])
    assert (price(zonal, "z"), price(zonal, "y")) == (approx([300]), approx([0]))
    assert "175,200 MW-hours a year of the reserve r are missing" in zonal.warnings[0]
    assert required(hold(study, zones=["y"], contingency_mw="largest_unit")) == approx([20])


def test_only_units_online_spin_and_no_faster_than_they_ramp():
    study = merged(SYSTEM, {"generators": {"dear": {"min_output": 0.5, "ramp_per_hour": 0.6}}})
    assert hold(study, contingency_mw=12, providers=["dear"]).output("dear") == approx([12])
    assert hold(study, contingency_mw=12, providers=["dear"], deployment_minutes=10).output("dear") == approx(
        [60]
    )
    assert hold(study, contingency_mw=12, providers=["dear"], max_share=0.2).output("dear") == approx([30])


def test_a_share_limits_a_plant_without_commitment_too():
    result = hold(SYSTEM, contingency_mw=30, max_share={"dear": 0.05})
    assert (held(result, "dear"), held(result, "cheap")) == (approx([10]), approx([20]))


@pytest.mark.parametrize("reservoir", [False, True])
def test_downward_reserve_lies_above_the_minimum_output(reservoir):
    plant = {"zone": "z", "existing_mw": 40, "variable_cost_per_mwh": 20, "unit_mw": 40, "min_output": 0.5}
    table = (
        {"storage": {"p": plant | {"hours": 9, "inflow": 1, "can_charge": False}}}
        if reservoir
        else {"generators": {"p": plant}}
    )
    study = merged(SYSTEM, {"commitment": {"mode": "integer"}, **table})
    assert hold(study, direction="down", contingency_mw=15, providers=["p"]).output("p") == approx([35])


def store(**keys):
    study = merged(SYSTEM, {"profiles": {"load": [50, 150]}, "zones": {"z": {"demand": "load"}}})
    return merged(study, {"storage": {"b": {"zone": "z", "existing_mw": 20, "hours": 10, **keys}}})


@pytest.mark.parametrize(("direction", "mw"), [("up", [40, 0]), ("down", [0, 40])])
def test_a_store_gives_reserve_by_ceasing_to_charge_or_to_discharge(direction, mw):
    result = hold(
        store(), direction=direction, contingency_mw=50, providers=["b"], shortfall_cost_per_mw_hour=1
    )
    assert held(result, "b") == approx(mw)


@pytest.mark.parametrize(
    ("direction", "keys", "mw"),
    [
        ("up", {"discharge_efficiency": 0.8}, 4),
        ("up", {"min_level": 0.4}, 3),
        ("down", {"discharge_efficiency": 0.8}, 4),
        ("up", {"can_charge": False}, 5),
        ("down", {"can_charge": False, "inflow": 1}, 5),
    ],
)
def test_a_store_needs_the_energy_or_the_room(direction, keys, mw):
    study = merged(SYSTEM, {"storage": {"b": {"zone": "z", "existing_mw": 20, "hours": 0.5, **keys}}})
    reserve = {
        "direction": direction,
        "contingency_mw": 50,
        "duration_hours": 2,
        "shortfall_cost_per_mw_hour": 1,
    }
    assert held(hold(study, providers=["b"], **reserve), "b") == approx([mw])


def test_products_share_the_room():
    reserve = {"contingency_mw": 15, "providers": ["cheap"]}
    assert Result(SYSTEM, reserves={"fast": reserve, "slow": reserve}).output("cheap") == approx([80])


def test_fast_start_plant_stands_by_and_demand_responds():
    study = merged(SYSTEM, {"generators": {"dear": {"min_output": 0.5}}})
    reserve = {
        "contingency_mw": 50,
        "providers": ["cheap"],
        "standing_share": {"dear": 0.1},
        "demand_response_mw": 20,
    }
    result = hold(study, **reserve)
    assert (held(result, "dear"), result.output("cheap")) == (approx([20]), approx([100]))
    # A MW more is held by the cheap plant, and the 1 MW then started takes 0.1 MW out of standby.
    assert hold(study, **reserve | {"contingency_mw": 59}).output("dear") == approx([10])


@pytest.mark.parametrize(("keys", "mw"), [({}, 100), ({"outage_rate": 0.2}, 80), ({"availability": 0.3}, 60)])
def test_standing_reserve_is_counted_once_and_only_as_far_as_it_is_available(keys, mw):
    reserve = {
        "contingency_mw": 90,
        "providers": [],
        "standing_share": {"dear": 0.5},
        "shortfall_cost_per_mw_hour": 1,
    }
    result = Result(
        SYSTEM, generators={"dear": {"min_output": 0.5, **keys}}, reserves={"a": reserve, "b": reserve}
    )
    assert required(result) == approx([mw])


def test_on_load_levels_a_reserve_needs_its_energy_in_every_level():
    study = merged(store(hours=0.05), {"time": {"method": "load_levels"}, "profiles": {"load": [50, 60]}})
    result = hold(study, contingency_mw=50, providers=["b"], shortfall_cost_per_mw_hour=1)
    assert held(result, "b") == approx([1, 1])


def test_forecast_errors_combine_and_a_calm_hour_covers_all_its_wind():
    study = merged(
        WINDY, {"profiles": {"wind": [0.5, 0.5, 0.2], "sun": [0, 0.1, 0.1], "sun_error": [0, 0.3, 0.05]}}
    )
    study["generators"]["sun"] = {"zone": "z", "existing_mw": 100, "availability": "sun"}
    result = hold(
        study, contingency_mw=7, cost_per_mw_hour=1, forecast_error={"wind": 0.1, "sun": "sun_error"}
    )
    equation_41 = 3 * ((20 + 30) / 2**0.5 + (1 - 1 / 2**0.5) * 10)
    assert required(result) == approx([7 + 60, 7 + equation_41, 7 + 40 + 15])
    assert equation_41 >= 3 * (20**2 + 30**2) ** 0.5


def test_names_that_match_nothing_are_errors():
    reserve = {"providers": ["chaep"], "contingency_mw": {"z": 1}, "zones": ["y"]}
    problems = "\n".join(check_case(Case.model_validate(SYSTEM | {"reserves": {"r": reserve}})))
    assert "no plant or technology 'chaep'" in problems and "needs `zonal: true`" in problems
    assert "reserves.r.zones: there is no zone 'y'" in problems


def secure_study(seed, hours=72):
    unit = {"min_output": 0.4, "ramp_per_hour": 0.3, "start_up_cost_per_mw": 40, "unit_mw": 80}
    reserves = {
        "up": {
            "contingency_mw": "largest_unit",
            "demand_share": 0.03,
            "renewable_share": 0.1,
            "combine": "max",
        },
        "down": {"direction": "down", "demand_share": 0.05, "zonal": True, "deployment_minutes": 15},
    }
    steam = unit | {
        "min_up_hours": 5,
        "min_down_hours": 3,
        "ramping_cost_per_mw": 2,
        "no_load_cost_per_mw_hour": 1,
    }
    changes = {
        "generators": {"ccgt": unit, "steam": steam},
        "reserves": reserves,
        "time": {"block_hours": 24},
    }
    return merged(random_study(seed, hours), changes)


@pytest.mark.parametrize("time", [{}, {"method": "representative", "count": 2, "extremes": []}])
def test_benders_equals_the_extensive_form_with_commitment_and_reserves(time):
    study = secure_study(41, 120 if time else 72)
    study["time"] = time or study["time"]
    assert_agrees(benders(study), Result(study))
