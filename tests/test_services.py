"""Autonomy, curtailment, ratios and the finer points of storage, each by hand and binding."""

import pytest
from pytest import approx
from test_benders import assert_agrees, benders
from test_cascades import HM3, RIVER, basin_study
from test_model_by_hand import CHEAP_THEN_DEAR
from toys import Result, merged

YEARLY = {"zone": "z", "lifetime_years": 1}


def test_autonomy_sizes_the_energy_and_the_converter():
    store = YEARLY | {"capex_per_kw": 500, "capex_per_kwh": 500, "discharge_efficiency": 0.8}
    result = Result(CHEAP_THEN_DEAR, storage={"b": store}, autonomy={"hours": 3})
    assert (result.storage_mw, result.storage_mwh) == approx((100, 300 / 0.8))
    assert result.level("b") == approx([375, 375])
    assert result.table("services.csv").query("service == 'autonomy'")["share"].tolist() == [1]


def test_one_level_covers_the_sum_of_reserve_and_autonomy():
    store = YEARLY | {"capex_per_kw": 500, "capex_per_kwh": 500, "discharge_efficiency": 0.8}
    reserve = {"contingency_mw": 20, "duration_hours": 2, "providers": ["b"]}
    result = Result(CHEAP_THEN_DEAR, storage={"b": store}, autonomy={"hours": 3}, reserves={"r": reserve})
    assert (result.storage_mw, result.storage_mwh) == approx((100, (300 + 20 * 2) / 0.8))


def test_autonomy_on_linked_periods_follows_the_weighted_mean_demand():
    result = Result(
        CHEAP_THEN_DEAR,
        profiles={"load": [50] * 6 + [150] * 2},
        storage={"b": YEARLY | {"capex_per_kw": 500, "capex_per_kwh": 500}},
        autonomy={"hours": 2},
        time={"method": "representative", "period_hours": 2, "count": 2, "extremes": []},
    )
    assert (result.storage_mw, result.storage_mwh) == approx((75, 150))
    assert result.level("b") == approx([150] * 8)


@pytest.mark.parametrize(("volume", "held_mwh"), [(100, 60), (20, 40)])
def test_a_reservoir_gives_autonomy_within_its_turbines_and_its_water(volume, held_mwh):
    study = merged(RIVER, {"profiles": {"load": [100]}, "reservoirs": {"dam": {"max_hm3": volume * HM3}}})
    result = Result(study, autonomy={"hours": 2})
    assert result.hourly("autonomy", "autonomy_mwh", "upper") == approx([held_mwh])
    assert f"average {200 - held_mwh} MWh of the energy autonomy is missing" in result.warnings[0]


def test_a_penalty_within_the_storage_value_is_named():
    store = {"b": {"zone": "z", "existing_mw": 200, "hours": 2}}
    result = Result(CHEAP_THEN_DEAR, storage=store, autonomy={"hours": 1}, valuation={"storage_value": True})
    assert "Its penalty of 876,000,000 a year is part of the storage value" in result.warnings[0]


CALLED = {"contingency_mw": 20, "providers": ["b"], "called_share": 0.1}


@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_store_loses_its_round_trip_on_the_reserve_that_is_called(direction):
    store = {
        "zone": "z",
        "existing_mw": 40,
        "hours": 9,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.5,
    }
    reserve = CALLED | {"direction": direction}
    result = Result(CHEAP_THEN_DEAR, profiles={"load": [50]}, storage={"b": store}, reserves={"r": reserve})
    assert result.hourly("dispatch", "charge_mw", "b") == approx([20 * 0.1 * (1 - 0.8 * 0.5) / 0.8])


def test_a_store_that_cannot_charge_loses_all_that_is_called():
    lake = {"zone": "z", "existing_mw": 40, "hours": 9, "can_charge": False, "inflow": 0.25}
    storage = {"b": lake | {"discharge_efficiency": 0.5}}
    result = Result(CHEAP_THEN_DEAR, profiles={"load": [50]}, storage=storage, reserves={"r": CALLED})
    assert result.output("b") == approx([10 * 0.5 - 20 * 0.1])


@pytest.mark.parametrize(("limit", "shifted"), [({}, 50), ({"max_mw": 20}, 20), ({"max_mwh": 30}, 30)])
def test_a_store_grows_to_its_potential(limit, shifted):
    result = Result(CHEAP_THEN_DEAR, storage={"b": YEARLY | {"capex_per_kw": 1, "capex_per_kwh": 1} | limit})
    assert (result.storage_mw, result.storage_mwh) == approx((shifted, shifted))


@pytest.mark.parametrize(("cost", "output"), [(71, 40), (73, 0)])
def test_degradation_stops_a_cycle_that_it_makes_too_dear(cost, output):
    # A MWh drawn costs 8 to charge, and saves 80.
    store = {"zone": "z", "existing_mw": 50, "hours": 2, "discharge_efficiency": 0.8}
    result = Result(
        CHEAP_THEN_DEAR,
        generators={"cheap": {"variable_cost_per_mwh": 8}},
        storage={"b": store | {"degradation_cost_per_mwh": cost}},
    )
    assert result.output("b") == approx([0, output])


def test_charging_and_discharging_are_sized_and_priced_apart():
    charger = {"capex_per_kw": 3, "fixed_cost_per_kw_year": 1}
    store = YEARLY | {"capex_per_kw": 7, "capex_per_kwh": 0, "charge_efficiency": 0.5, "charger": charger}
    result = Result(CHEAP_THEN_DEAR, profiles={"load": [0, 150]}, storage={"h2": store})
    assert result.capacity.loc["h2", ["power_mw", "charger_mw"]].tolist() == approx([50, 100])
    assert result.expected_cost == approx(2000 * 4380 + 50 * 7000 + 100 * 4000)


def test_a_charger_limits_downward_reserve():
    store = {"zone": "z", "existing_mw": 40, "hours": 9, "charger": {"existing_mw": 15}}
    reserve = {"direction": "down", "contingency_mw": 50, "providers": ["b"], "shortfall_cost_per_mw_hour": 1}
    result = Result(CHEAP_THEN_DEAR, profiles={"load": [50]}, storage={"b": store}, reserves={"r": reserve})
    assert result.hourly("reserves", "reserve_mw", "b") == approx([15])


def test_every_cost_of_a_store():
    costs = {"charge_cost_per_mwh": 2, "variable_cost_per_mwh": 3, "degradation_cost_per_mwh": 5}
    fixed = {"fixed_cost_per_kw_year": 1, "fixed_cost_per_kwh_year": 2}
    store = {"zone": "z", "existing_mw": 50, "hours": 2, "discharge_efficiency": 0.8, **costs, **fixed}
    booked = Result(CHEAP_THEN_DEAR, storage={"b": store}).table("costs.csv").query("asset == 'b'")
    expected = {"fixed": 250_000, "variable": (50 * 2 + 40 * 3) * 4380, "degradation": 50 * 5 * 4380}
    assert booked.set_index("account")["expected_cost"].to_dict() == approx(expected)


# Each MW of wind costs 1 an hour. Beyond 100 MW, half of each is wasted in one hour.
WINDY = merged(
    CHEAP_THEN_DEAR,
    {
        "profiles": {"load": [100, 100], "wind": [1, 0.5]},
        "generators": {"wind": YEARLY | {"availability": "wind", "capex_per_kw": 8.76}},
    },
)


@pytest.mark.parametrize("method", ["extensive", "benders"])
@pytest.mark.parametrize(
    ("rule", "wind_mw", "cost"),
    [
        ({}, 200, 400),
        ({"max_share": 2 / 15}, 125, 625),
        ({"cost_per_mwh": 2}, 200, 600),
        ({"cost_per_mwh": 4}, 100, 700),
    ],
)
def test_curtailment_is_limited_or_penalised(rule, wind_mw, cost, method):
    result = Result(WINDY, curtailment=rule, time={"block_hours": 1}, solve={"method": method, "gap": 1e-6})
    assert (result.capacity.loc["wind", "power_mw"], result.horizon_cost) == approx((wind_mw, cost), rel=1e-4)


@pytest.mark.parametrize(
    ("ratio", "wind_mw"), [({"most": 0.75}, 150), ({"least": 1.5}, 300), ({"least": 0.6, "most": 0.6}, 120)]
)
def test_capacity_ratios(ratio, wind_mw):
    result = Result(WINDY, capacity_ratios={"mix": {"of": ["wind"], "to": ["cheap", "dear"], **ratio}})
    assert result.capacity.loc["wind", "power_mw"] == approx(wind_mw)


def test_a_line_loses_by_its_length():
    line = {
        "from": "z",
        "to": "far",
        "existing_mw": 99,
        "loss": 0.01,
        "length_km": 2000,
        "loss_per_1000_km": 0.015,
    }
    result = Result(
        CHEAP_THEN_DEAR,
        profiles={"load": [0]},
        zones={"far": {"demand": 48}},
        lines={"l": line | {"variable_cost_per_mwh": 2}},
    )
    assert (result.output("cheap"), result.price("far")) == (approx([50]), approx([12.5]))


def test_zones_a_cascade_autonomy_budgets_scenarios_and_a_cvar_limit_by_both_methods():
    hydrogen = {
        "zone": "north",
        "capex_per_kw": 500,
        "capex_per_kwh": 1,
        "lifetime_years": 20,
        "charger": {"capex_per_kw": 300},
    }
    study = merged(
        basin_study(81, 48),
        {
            "time": {"block_hours": 24},
            "generators": {"solar": {"max_mw": 4000}},
            "storage": {
                "h2": hydrogen | {"charge_efficiency": 0.7, "discharge_efficiency": 0.5},
                "battery": {"max_cycles_per_year": 250},
            },
            "autonomy": {"hours": 12},
            "curtailment": {"max_share": 0.05, "cost_per_mwh": 1},
            "reserves": {
                "r": {
                    "contingency_mw": 50,
                    "renewable_share": 0.1,
                    "renewable_basis": "available",
                    "called_share": 0.05,
                }
            },
            "scenarios": {
                "fuel": {"method": "gbm", "count": 2, "years": 9, "volatility": {"gas": 0.3, "coal": 0.3}}
            },
            "risk": {"alpha": 0.8},
        },
    )
    neutral, averse = Result(study), Result(study, risk={"weight": 0.9})
    study["risk"]["cvar_limit"] = (neutral.cvar + averse.cvar) / 2
    ours, exact = benders(study), Result(study)
    assert_agrees(ours, exact)
    assert exact.expected_cost > neutral.expected_cost * (1 + 1e-5)
    assert ours.cvar <= study["risk"]["cvar_limit"] * (1 + 1e-6)


def test_modules_without_a_tree():
    result = Result(WINDY, generators={"wind": {"module_mw": 70}}, solve={"method": "auto"})
    assert (result.capacity.loc["wind", "power_mw"], result.duals) == (approx(210), "fixed_integers")


def test_the_energy_of_each_period_is_limited():
    hydro = {"zone": "z", "existing_mw": 100, "energy_limit": "water"}
    profiles = {"load": [50, 150, 50, 150], "water": [0.1, 0.1, 0.3, 0.2]}
    result = Result(CHEAP_THEN_DEAR, profiles=profiles, generators={"hydro": hydro}, time={"block_hours": 2})
    assert result.output("hydro") == approx([0, 20, 0, 50])


def test_a_store_can_be_kept_from_burning_energy():
    store = {"zone": "z", "existing_mw": 30, "hours": 1, "charge_efficiency": 0.5, "one_way_at_a_time": True}
    subsidised = {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": -10}
    result = Result({"zones": {"z": {}}}, generators={"g": subsidised}, storage={"b": store})
    assert result.output("g") == approx([0], abs=1e-5)


@pytest.mark.parametrize(("within_mode", "held_mw"), [(False, 11), (True, 10)])
def test_a_store_that_keeps_to_its_mode_cannot_turn_from_charging_to_discharging(within_mode, held_mw):
    # Only 1 MW is spare to charge with. Within its mode the store holds that, or all 10 MW from idle.
    store = {"zone": "z", "existing_mw": 10, "hours": 9, "charge_efficiency": 0.5, "one_way_at_a_time": True}
    result = Result(
        {"profiles": {"load": [10, 10]}, "zones": {"z": {"demand": "load"}}},
        generators={"g": {"zone": "z", "existing_mw": 11}},
        storage={"b": store | {"reserve_within_mode": within_mode}},
        reserves={"r": {"contingency_mw": 20, "providers": ["b"], "shortfall_cost_per_mw_hour": 1}},
    )
    assert result.table("reserves.parquet")["reserve_mw"].max() == approx(held_mw)


@pytest.mark.parametrize(
    ("direction", "demand_mw", "sent_mw"), [("up", 0, 20), ("up", 30, 10), ("down", 30, 20)]
)
def test_reserve_is_sent_over_a_line_within_its_share_and_its_room(direction, demand_mw, sent_mw):
    reserve = {
        "zonal": True,
        "contingency_mw": {"far": 50},
        "line_share": 0.5,
        "shortfall_cost_per_mw_hour": 1,
    }
    result = Result(
        CHEAP_THEN_DEAR,
        zones={"far": {"demand": demand_mw}},
        lines={"l": {"from": "z", "to": "far", "existing_mw": 40}},
        reserves={"r": reserve | {"direction": direction}},
    )
    assert result.hourly("reserve_prices", "shortfall_mw", "far") == approx([50 - sent_mw] * 2)
