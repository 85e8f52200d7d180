"""Capacity credit, the out-of-sample test, the value of information and limited foresight, by hand."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from toys import HOURS_PER_YEAR, Result, merged, prepare, random_study

from forebay.appraisal.intervals import margins
from forebay.appraisal.planned import Planned
from forebay.appraisal.step import appraise
from forebay.scenarios.gbm import fresh_draws, gbm_branches, motion_of
from forebay.scenarios.step import make_scenarios, make_weathers
from forebay.solve.step import solve_case
from forebay.study.appraisal_checks import check_appraisal
from forebay.study.every_hour import every_hour
from forebay.study.uncertainty import Gbm
from forebay.timeline.step import make_timeline

approx = pytest.approx


def tried(study, key, settings, workdir=None, **changes):
    """The findings of one appraisal, prepared as the workflow prepares it."""
    study = merged(merged(study, changes), {"valuation": {key: settings}})
    case, scenarios, timeline = prepare(study)
    planned = Planned(case, scenarios, timeline, solve_case(case, scenarios, timeline, workdir), 1, workdir)
    factors = case.valuation.out_of_sample.factors(case.factors) if key == "out_of_sample" else case.factors
    roles, profiles = case.profile_roles(), pd.DataFrame(study.get("profiles", {"none": [0.0]}), dtype=float)
    hourly = make_timeline(every_hour(case), make_weathers(factors, profiles, list(roles), Path()), roles)
    return appraise(key, planned, make_scenarios(factors, Path())[0], hourly, Path())


def listed(**outcomes):
    equal = {name: {"probability": 1 / len(outcomes)} | outcome for name, outcome in outcomes.items()}
    return {"method": "listed", "outcomes": equal}


# 100 MW of plant against a day of 50 MW with a peak of 120 MW for four hours: 80 MWh a day go unserved.
PEAK = {
    "profiles": {"load": [50] * 20 + [120] * 4},
    "zones": {"z": {"demand": "load"}},
    "generators": {"plant": {"zone": "z", "existing_mw": 100}},
    "storage": {"cell": {"zone": "z", "hours": 1, "discharge_efficiency": 0.8}},
}
CELL = {"storage": "cell", "power_mw": 10, "hours": [1, 2, 8]}
SPREAD_OVER_THE_PEAK = [0.8 * 1 / 4, 0.8 * 2 / 4, 1.0]


def test_credit_is_the_energy_spread_over_the_peak_up_to_the_power():
    found = tried(PEAK, "capacity_credit", CELL)
    table = found.tables["capacity_credit"]
    assert list(table.capacity_credit) == approx(SPREAD_OVER_THE_PEAK)
    assert (table.plan_unserved_mwh[0], table.added_load_mw[0]) == approx((80 * 365, 0))
    assert not found.warnings


def test_only_a_store_that_cannot_charge_is_credited_with_its_inflow():
    # No plant is ever spare, so only an inflow could fill the added store.
    study = merged(PEAK, {"profiles": {"load": [100] * 20 + [120] * 4}, "storage": {"cell": {"inflow": 0.3}}})
    found = tried(study, "capacity_credit", CELL)
    assert list(found.tables["capacity_credit"].capacity_credit) == approx([0] * 3, abs=2e-3)
    assert not found.warnings
    found = tried(study, "capacity_credit", CELL, storage={"cell": {"can_charge": False}})
    assert list(found.tables["capacity_credit"].capacity_credit) == approx([0.3 * 0.8] * 3, abs=2e-3)
    assert "an inflow of its own" in found.warnings[0]


def test_load_is_taken_away_to_reach_a_stricter_standard():
    table = tried(PEAK, "capacity_credit", CELL | {"unserved_share": 0.01}).tables["capacity_credit"]
    assert (table.added_load_mw[0], table.unserved_share[0]) == approx((-20 + 14.8 / 4, 0.01))


def test_a_plan_without_unserved_energy_is_loaded_up_to_the_standard():
    table = tried(PEAK, "capacity_credit", CELL, generators={"plant": {"existing_mw": 150}}).tables[
        "capacity_credit"
    ]
    assert table.plan_unserved_mwh[0] == 0
    assert table.added_load_mw[0] == approx(30 + 2e-5 * 1480 / 4)
    assert list(table.capacity_credit) == approx(SPREAD_OVER_THE_PEAK, abs=1e-3)


def test_credit_weighs_the_scenarios_and_sees_the_peak_that_averaging_hides():
    # The store's 8 MWh are used in both years, and added load is shed for 4 hours in one and 2 in the other.
    brief = {"probability": 0.75, "profiles": {"load": "brief"}}
    found = tried(
        PEAK,
        "capacity_credit",
        CELL | {"hours": 1},
        profiles={"brief": [50] * 22 + [120] * 2},
        scenarios={"year": listed(long={"probability": 0.25}, brief=brief)},
        time={"method": "average"},
    )
    assert found.tables["capacity_credit"].credit_mw[0] == approx(8 / (0.25 * 4 + 0.75 * 2))
    assert "18,250 MWh a year unserved, and on the modelled steps 0 MWh" in found.warnings[0]


def test_room_behind_a_full_line_is_not_credited_and_reserves_give_way():
    # The south has 10 MW to spare at its own two-hour peak, with or without the store.
    table = tried(
        PEAK,
        "capacity_credit",
        CELL | {"hours": 1},
        profiles={"south": [30] * 2 + [10] * 22},
        zones={"south": {"demand": "south"}},
        generators={"other": {"zone": "south", "existing_mw": 45}},
        lines={"tie": {"from": "south", "to": "z", "existing_mw": 5}},
        storage={"cell": {"zone": "south"}},
        reserves={"spinning": {"contingency_mw": 30, "shortfall_cost_per_mw_hour": 5000}},
    ).tables["capacity_credit"]
    assert table.plan_unserved_mwh[0] == approx(60 * 365)
    assert table.credit_mw[0] == approx(8 / 2, abs=0.01)


# 100 MW of gas are built for 100 MW of load; oil at 50 takes over where gas is dearer.
FUELLED = {
    "profiles": {"load": [100, 100], "low": [80, 60], "high": [130, 110], "mid": [90, 90]},
    "zones": {"z": {"demand": "load"}},
    "fuels": {"gas": {"price": 40}},
    "generators": {"gas": {"zone": "z", "fuel": "gas", "capex_per_kw": 10, "lifetime_years": 1}},
}
YEARS = {name: {"profiles": {"load": name}} for name in ("low", "high", "mid")}
GBM = {"method": "gbm", "count": 3, "years": 4, "volatility": {"gas": 0.25}}


def test_unused_years_give_cost_and_lost_load_with_students_interval():
    found = tried(FUELLED, "out_of_sample", {"weather_years": YEARS})
    table = found.tables["out_of_sample"].set_index("measure")
    costs = 1e6 + HOURS_PER_YEAR * np.array([70 * 40, 100 * 40 + 20 * 1000, 90 * 40])
    margin = 4.302653 * costs.std(ddof=1) / math.sqrt(3)
    cost = table.loc["total_cost"]
    assert cost.planned == approx(1e6 + HOURS_PER_YEAR * 4000)
    assert (cost["mean"], cost.low, cost.high) == approx(costs.mean() + np.array([0, -margin, margin]))
    assert list(table.loc["lost_load_mwh", ["planned", "mean", "low"]]) == approx(
        [0, 20 * HOURS_PER_YEAR / 3, 0]
    )
    assert cost.covers == "weather" and "3 weather years are few" in found.warnings[0]


def test_the_reserve_margin_stays_that_of_the_plan():
    found = tried(
        FUELLED, "out_of_sample", {"weather_years": {"high": YEARS["high"]}}, reserve_margin={"margin": 0.3}
    )
    assert found.tables["out_of_sample"]["mean"][0] == approx(1.3e6 + HOURS_PER_YEAR * 120 * 40)


def test_one_year_gives_no_interval_and_a_factor_that_stays_keeps_its_probabilities():
    growth = listed(flat={"probability": 0.75}, fall={"probability": 0.25, "scale": {"load": 0.5}})
    found = tried(
        FUELLED,
        "out_of_sample",
        {"weather_years": {"low": YEARS["low"]}, "replaces": ["year"]},
        scenarios={"growth": growth, "year": listed(usual={}, mid=YEARS["mid"])},
    )
    cost = found.tables["out_of_sample"].iloc[0]
    assert cost["mean"] == approx(1e6 + HOURS_PER_YEAR * 40 * 70 * 0.875)
    assert found.notes == ["The weather years take the place of these factors: year."]
    assert math.isnan(cost.low) and math.isnan(cost.high) and "one weather year" in found.warnings[0]


@pytest.mark.parametrize("way", ["one block", "weeks", "integers"])
def test_fresh_draws_are_bounded_and_cover_the_closed_form(way, monkeypatch):
    oil = {"zone": "z", "existing_mw": 200, "variable_cost_per_mwh": 50}
    gas = {"existing_mw": 100, "max_mw": 100, "unit_mw": 10, "min_output": 0.5 * (way != "one block")}
    monkeypatch.setattr("forebay.appraisal.out_of_sample.EXTENSIVE_COLUMNS", 0)
    found = tried(
        FUELLED,
        "out_of_sample",
        {"fuel_draws": 400, "weather_years": {"low": YEARS["low"], "mid": YEARS["mid"]}},
        generators={"oil": oil, "gas": gas},
        scenarios={"fuel": GBM},
        commitment={"mode": "integer" if way == "integers" else "relaxed"},
    )
    runs, cost = found.tables["out_of_sample_scenarios"], found.tables["out_of_sample"].iloc[0]
    price = 40 * fresh_draws([motion_of("fuel", Gbm(**GBM), Path())], 400, 0)["gas"]
    exact = HOURS_PER_YEAR * np.outer(np.minimum(price, 50), [70, 90]).ravel()
    assert (runs.total_cost_lower_bound <= exact * (1 + 1e-7)).all() and (
        runs.total_cost >= exact * (1 - 1e-7)
    ).all()
    assert cost["mean"] == approx(exact.mean(), rel=1e-3) and runs.exact.sum() < 60
    # E min(price, 50) for a lognormal price with a mean of 40 and a log deviation of 0.5.
    d, normal = (math.log(40 / 50) + 0.125) / 0.5, lambda x: (1 + math.erf(x / math.sqrt(2))) / 2
    truth = HOURS_PER_YEAR * 80 * (40 * normal(-d) + 50 * normal(d - 0.5))
    assert abs(cost["mean"] - truth) < cost.fuel_margin < 0.05 * truth
    assert cost.weather_margin == approx(12.7062 * exact.mean() / 8, rel=2e-3)


def test_co2_has_an_interval_only_where_no_dispatch_is_in_doubt():
    # Gas and coal nearly tie, and a large fixed cost leaves the gap room for running the wrong one.
    plant = {"zone": "z", "existing_mw": 100, "fixed_cost_per_kw_year": 5000}
    fuel = GBM | {"years": 1, "volatility": {"gas": 0.04}}
    study = {
        "zones": {"z": {"demand": 100}},
        "fuels": {"gas": {"price": 30}, "coal": {"price": 30.5}},
        "generators": {f: plant | {"fuel": f, "co2_t_per_mwh": t} for f, t in (("gas", 0.4), ("coal", 0.9))},
        "scenarios": {"fuel": fuel},
    }
    found = tried(study, "out_of_sample", {"fuel_draws": 50})
    table = found.tables["out_of_sample"]
    assert list(table.is_estimate) == list(table.high.isna()) == list(table.low.isna()) == [False, True, True]
    assert "estimates without an interval" in found.warnings[0]

    found = tried(study, "out_of_sample", {"fuel_draws": 50}, solve={"gap": 0})
    price = 30 * fresh_draws([motion_of("fuel", Gbm(**fuel), Path())], 50, 0)["gas"]
    tonnes, co2 = (
        100 * HOURS_PER_YEAR * np.where(price < 30.5, 0.4, 0.9),
        found.tables["out_of_sample"].iloc[2],
    )
    assert (co2["mean"], co2.fuel_margin) == approx((tonnes.mean(), 2.009575 * tonnes.std(ddof=1) / 50**0.5))
    assert not co2.is_estimate and not found.warnings


def test_fresh_draws_are_not_the_studys_even_with_its_seed():
    factor = Gbm(**GBM | {"count": 50})
    used = {branch.price_factor["gas"] for branch in gbm_branches("fuel", factor, Path())[0]}
    assert not used & set(fresh_draws([motion_of("fuel", factor, Path())], 50, factor.seed)["gas"])


@pytest.mark.parametrize(("years", "weather_std"), [(2, 1.0), (2, 0.1), (4, 0.3), (12, 1.0)])
def test_the_crossed_interval_covers_as_often_as_it_says(years, weather_std):
    random, covered, naive = np.random.default_rng(0), [], []
    for _ in range(1500):
        fuel, weather = random.normal(size=(50, 1)), random.normal(size=years)
        values = fuel + weather_std * weather + 0.3 * fuel * weather
        covered.append(abs(values.mean()) <= math.hypot(*margins(values, 0.95)))
        naive.append(abs(values.mean()) <= 1.96 * values.std() / math.sqrt(values.size))
    assert np.mean(covered) > 0.935 > 0.85 > np.mean(naive)


# Demand is 50 or 150 MW. A MW costs 0.876 million a year, and a MW that is shed 8.76 million.
NEWSVENDOR = {
    "profiles": {"load": [100]},
    "zones": {"z": {"demand": "load"}},
    "generators": {"plant": {"zone": "z", "capex_per_kw": 876, "lifetime_years": 1}},
    "scenarios": {"demand": listed(low={"scale": {"load": 0.5}}, high={"scale": {"load": 1.5}})},
}


def information(study, **changes):
    return (
        tried(study, "value_of_information", True, **changes)
        .tables["value_of_information"]
        .set_index("measure")
    )


@pytest.mark.parametrize("method", ["extensive", "benders"])
def test_the_newsvendors_values_of_information(method, tmp_path):
    table = information(NEWSVENDOR, workdir=tmp_path, solve={"method": method, "gap": 0.01})
    assert len(list(tmp_path.glob("cuts/*"))) == (method == "benders")  # shared with the solve
    exact = 876e3 * np.array([100 + 0.5 * 50 * 10, 150, 100, 200, 50])
    assert (table.low <= exact * (1 + 1e-6)).iloc[1:3].all() and table.low.iloc[4] <= exact[4] * (1 + 1e-6)
    assert (table.high >= exact * (1 - 1e-6)).iloc[[1, 2, 4]].all()
    assert list(table.value) == approx(exact, rel=1e-6 if method == "extensive" else 0.06)


def test_a_risk_averse_study_values_information_by_its_own_goal():
    table = information(NEWSVENDOR, risk={"alpha": 0.5, "weight": 0.5})
    assert list(table.value / 876e3) == approx([(350 + 600) / 2, 150, (100 + 150) / 2, 325, 25])


def test_perfect_information_knows_the_peak():
    table = information(NEWSVENDOR, reserve_margin={"margin": 0.2})
    assert table.value["value_of_perfect_information"] == approx(876e3 * 0.5 * 1.2 * 100)


def test_penalties_in_the_value_of_the_stochastic_solution_are_named():
    # The mean plan has 110 MW. Under the high demand of 104 MW it lacks 4.4 MW of reserve.
    demand = listed(low={"scale": {"load": 0.96}}, high={"scale": {"load": 1.04}})
    reserve = {"up": {"demand_share": 0.1, "shortfall_cost_per_mw_hour": 500}}
    found = tried(NEWSVENDOR, "value_of_information", True, scenarios={"demand": demand}, reserves=reserve)
    table, penalties = found.tables["value_of_information"], 0.5 * 4.4 * 500 * HOURS_PER_YEAR
    assert list(table.penalties) == approx([penalties, 0, 0, penalties, 0], abs=1)
    assert table.value[3] == approx(penalties - 4.4 * 876e3)
    assert len(found.warnings) == 1 and "holds 9,636,000 of penalties" in found.warnings[0]


def test_perfect_information_knows_the_capital_cost():
    other = {"zone": "z", "capex_per_kw": 1000, "lifetime_years": 1}
    capex = listed(cheap={"capex_factors": {"plant": 0.5}}, dear={"capex_factors": {"plant": 1.5}})
    table = information(NEWSVENDOR | {"scenarios": {"capex": capex}}, generators={"other": other})
    assert list(table.value.iloc[3:]) == approx([0, 100e3 * (876 - (438 + 1000) / 2)], abs=1)


def test_perfect_information_over_many_prices_lies_within_its_bounds():
    wind = {"zone": "z", "capex_per_kw": 450, "lifetime_years": 1}
    study = merged(FUELLED, {"generators": {"wind": wind}, "scenarios": {"fuel": GBM | {"count": 60}}})
    prices = prepare(study)[1].fuel_prices({"gas": 40.0})["gas"]
    exact = 100 * np.minimum(10e3 + HOURS_PER_YEAR * prices, 450e3).mean()
    row = information(study).loc["plan_per_scenario"]
    assert row.low * (1 - 1e-7) <= exact <= row.high * (1 + 1e-7) and row.high - row.low <= 1e-3 * exact


# Two hours. Power costs 10, but 100 in the second hour of `spike`. The store holds 10 MWh.
def two_hours(probability_of_spike=0.5):
    spike = {"probability": probability_of_spike, "profiles": {"load": "spike"}}
    return {
        "profiles": {"load": [50, 50], "spike": [50, 120]},
        "zones": {"z": {"demand": "load"}},
        "generators": {
            "base": {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": 10},
            "peak": {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": 100},
        },
        "storage": {
            "cell": {
                "zone": "z",
                "existing_mw": 20,
                "hours": 0.5,
                "charge_efficiency": 0.8,
                "initial_level": 0,
            }
        },
        "scenarios": {"year": listed(calm={"probability": 1 - probability_of_spike}, spike=spike)},
        "valuation": {"storage_value": True},
    }


def test_an_operator_who_cannot_see_the_spike_loses_all_of_its_value():
    found = tried(two_hours(), "limited_foresight", {"window_hours": [1, 2], "step_hours": 1})
    blind, seeing = (row for _, row in found.tables["limited_foresight"].iterrows())
    year = HOURS_PER_YEAR / 2
    assert blind.perfect_storage_value == approx(0.5 * (1000 - 125) * year)
    assert (seeing.limited_cost, seeing.foresight_share) == approx((seeing.perfect_cost, 0), abs=1e-6)
    # Each year goes by the other's water value: `spike` stores nothing, and `calm` stores in vain.
    assert blind.limited_storage_value == approx(0.5 * (100 - 125) * year)
    assert blind.foresight_share == approx(1 + 25 / 875) and blind.water_values == "other_weathers"


COPIES = {"growth": listed(same={}, more={"scale": {"load": 1.001}})}
BLIND = {"window_hours": 1, "step_hours": 1}


def test_a_scaled_copy_of_a_year_is_no_other_weather_and_penalties_are_named():
    # Without the store's 10 firm MW, 10 of the 210 are missing.
    margin = {"margin": 0.75, "peak_mw": 120, "firm_share": {"cell": 0.5}, "shortfall_cost_per_kw_year": 100}
    found = tried(two_hours(), "limited_foresight", BLIND, scenarios=COPIES, reserve_margin=margin)
    row = found.tables["limited_foresight"].iloc[0]
    assert row.limited_storage_value == approx(1e6 + 0.5 * (100 - 125) * HOURS_PER_YEAR / 2)
    assert (row.perfect_value_penalties, row.limited_value_penalties) == approx((1e6, 1e6))
    assert len(found.warnings) == 2 and all("holds 1,000,000 of penalties" in one for one in found.warnings)


def test_copies_of_one_year_are_warned_of():
    found = tried(two_hours() | {"scenarios": COPIES, "valuation": {}}, "limited_foresight", BLIND)
    assert found.tables["limited_foresight"].water_values[0] == "own_past"
    assert "one weather, or scaled copies" in found.warnings[0]


def test_water_values_carry_energy_beyond_the_window():
    # Both years have the spike, so the other's water value tells the operator all that matters.
    study = merged(two_hours(), {"profiles": {"load": [60, 125]}})
    row = (
        tried(study, "limited_foresight", {"window_hours": 1, "step_hours": 1})
        .tables["limited_foresight"]
        .iloc[0]
    )
    assert (row.limited_storage_value, row.foresight_share) == approx((875 * HOURS_PER_YEAR / 2, 0), abs=1e-6)


def test_a_lake_left_emptier_is_paid_for():
    # Going by `wet`, `dry` spends more in the first hour than the 10 MWh that follow.
    study = two_hours() | {
        "profiles": {"load": [130, 50], "rain": [0, 1], "drizzle": [0, 0.5]},
        "storage": {
            "lake": {"zone": "z", "existing_mw": 20, "hours": 2, "inflow": "rain", "can_charge": False}
            | {"initial_level": 0.5}
        },
        "scenarios": {"water": listed(wet={}, dry={"profiles": {"rain": "drizzle"}})},
    }
    found = tried(study, "limited_foresight", {"window_hours": 1, "step_hours": 1})
    dry = found.tables["limited_foresight_scenarios"].set_index("scenario").loc["dry"]
    assert dry.end_shortfall_mwh > 1
    assert dry.repayment == approx(dry.end_shortfall_mwh * 100 * HOURS_PER_YEAR / 2)
    assert dry.limited_cost == approx(dry.perfect_cost)


def test_a_yearly_limit_holds_and_one_weather_is_warned_of():
    # One cycle in six hours, which perfect foresight spends on the spike of 100 and not on those of 50.
    cell = {"existing_mw": 10, "hours": 1, "charge_efficiency": 1, "max_cycles_per_year": HOURS_PER_YEAR / 6}
    study = merged(two_hours(), {"storage": {"cell": cell}}) | {"scenarios": {}}
    study["profiles"] = {"load": [50, 110, 50, 110, 50, 130]}
    study["generators"]["middle"] = {"zone": "z", "existing_mw": 15, "variable_cost_per_mwh": 50}
    found = tried(study, "limited_foresight", {"window_hours": 2, "step_hours": 2})
    row = found.tables["limited_foresight"].iloc[0]
    assert row.perfect_storage_value == approx(900 * HOURS_PER_YEAR / 6)
    assert 0 < row.limited_storage_value <= row.perfect_storage_value * (1 + 1e-9)
    assert row.repayment == approx(0, abs=1e-3) and row.water_values == "own_past"
    assert len(found.warnings) == 1 and "one weather" in found.warnings[0]


def test_a_co2_cap_is_exceeded_rather_than_load_shed_and_then_repaid():
    # Going by `quiet`, `late` emits all 20 t in the first hour, and then needs 5 MW of the dirty plant.
    study = {
        "profiles": {"load": [30, 0], "late": [30, 40]},
        "zones": {"z": {"demand": "load"}},
        "generators": {
            "dirty": {"zone": "z", "co2_t_per_mwh": 1, "existing_mw": 50, "variable_cost_per_mwh": 10},
            "clean": {"zone": "z", "existing_mw": 35, "variable_cost_per_mwh": 60},
        },
        "storage": {"cell": {"zone": "z", "hours": 1}},
        "co2_cap_t_per_year": 20 * HOURS_PER_YEAR / 2,
        "reserve_margin": {"margin": 2, "firm_share": {"cell": 0}, "shortfall_cost_per_kw_year": 1},
        "scenarios": {"year": listed(quiet={}, late={"profiles": {"load": "late"}})},
    }
    found = tried(study, "limited_foresight", {"window_hours": 1, "step_hours": 1})
    late = found.tables["limited_foresight_scenarios"].set_index("scenario").loc["late"]
    assert (late.limits_exceeded, late.limited_lost_load_mwh) == (1, 0) and "exceeds" in found.warnings[0]
    assert late.repayment == approx(5 * (60 - 10) * HOURS_PER_YEAR / 2)
    assert late.limited_cost == approx((20 * 10 + 50 * 60) * HOURS_PER_YEAR / 2 + 35 * 1000)


def test_no_rolling_dispatch_beats_the_perfect_one_which_is_the_studys():
    study = merged(
        random_study(1, hours=48), {"time": {"block_hours": 24}, "valuation": {"storage_value": True}}
    )
    found = tried(
        study, "limited_foresight", {"window_hours": [6, 30], "step_hours": 6, "fuel_prices": "each"}
    )
    runs, row, whole = (
        found.tables["limited_foresight_scenarios"],
        found.tables["limited_foresight"].iloc[0],
        Result(study),
    )
    assert (row.perfect_cost, row.perfect_storage_value) == approx(
        (whole.expected_cost, whole.storage_value), rel=1e-5
    )
    assert len(runs) == 16 and (runs.limited_cost >= runs.perfect_cost * (1 - 1e-9)).all()
    assert row.least_storage_value <= row.limited_storage_value


def test_windows_carry_units_cascades_reserves_and_policies():
    units = {"min_output": 0.3, "ramp_per_hour": 0.4, "min_up_hours": 3, "start_up_cost_per_mw": 20}
    found = tried(
        random_study(2, hours=48, fuel_scenarios=1),
        "limited_foresight",
        {"window_hours": [24, 48]},
        generators={"ccgt": units, "steam": {"energy_limit": 0.6}},
        zones={"north": {"shift_down_share": 0.05}},
        reservoirs={"dam": {"max_hm3": 2, "inflow_m3s": 20, "initial_hm3": 1}},
        hydro_plants={"fall": {"zone": "north", "from": "dam", "existing_mw": 60, "mw_per_m3s": 1.5}},
        reserves={"spinning": {"contingency_mw": 40}},
        curtailment={"max_share": 0.02},
        time={"block_hours": 30},
    )
    runs = found.tables["limited_foresight_scenarios"]
    excess = (runs.limited_cost / runs.perfect_cost - 1).groupby(runs.window_hours)
    assert excess.min().min() > -1e-9 and excess.max()[48] < excess.max()[24] < 0.2


TEST = {"out_of_sample": {"weather_years": {"low": YEARS["low"]}}}
STORE = {"storage": {"cell": {"zone": "z", "hours": 1}}}
BRANCHES = listed(a={}, b={"branches_from": "a"})


@pytest.mark.parametrize(
    ("valuation", "changes", "cause"),
    [
        ({"capacity_credit": {"storage": "cel"}}, STORE, "there is no store 'cel'"),
        ({"out_of_sample": {}}, {}, "has seen every hour and price already"),
        ({"out_of_sample": {"weather_years": {"same": {}}}}, {}, "the plan was made on this weather"),
        (TEST, {"scenarios": {"year": listed(a={}, b=YEARS["low"])}}, "the plan was made on this weather"),
        ({"out_of_sample": {"weather_years": dict.fromkeys("ab", YEARS["low"])}}, {}, "would count twice"),
        ({"out_of_sample": {"weather_years": {"a": {"profiles": {"load": "x"}}}}}, {}, "no profile 'x'"),
        (merged(TEST, {"out_of_sample": {"replaces": ["x"]}}), {}, "there is no factor 'x'"),
        (
            TEST,
            {"scenarios": {"w": listed(a={"scale": {"load": 2}, "fuel_prices": {"gas": 9}})}},
            "prices 'gas'",
        ),
        (TEST, {"scenarios": {"w": BRANCHES}}, "outcomes that branch"),
        ({"value_of_information": True}, {}, "nothing is uncertain"),
        ({"value_of_information": True}, {"scenarios": {"f": GBM}, "risk": {"cvar_limit": 5}}, "cvar_limit"),
        ({"limited_foresight": {}}, {}, "no store and no reservoir"),
        ({"limited_foresight": {"window_hours": 12}}, STORE, "shorter than step_hours"),
        (
            {"limited_foresight": {"window_hours": 36}},
            STORE | {"zones": {"z": {"shift_down_share": 0.1}}},
            "whole days",
        ),
        (
            {"limited_foresight": {}},
            merged(STORE, {"storage": {"cell": {"one_way_at_a_time": True}}}),
            "has no water values",
        ),
    ],
)
def test_what_cannot_be_served_is_refused(valuation, changes, cause):
    from forebay.study.schema import Case

    profiles = {"profiles": {name: {"values": values} for name, values in FUELLED["profiles"].items()}}
    case = Case.model_validate(merged(FUELLED | profiles, changes | {"valuation": valuation}))
    (problem,) = check_appraisal(case)
    assert problem.startswith(f"valuation.{next(iter(valuation))}") and cause in problem
