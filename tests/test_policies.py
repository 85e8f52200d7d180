"""The CO2 cap, the renewable share, the reserve margin, retirement and DC power flow, by every method."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx
from toys import Result, merged, prepare, random_study

from forebay.model.power_flow import loops_among
from forebay.report import plan, policies
from forebay.study.checks import check_case

YEAR_H = 8760
ONE_NODE = {"epoch_years": 1, "nodes": {"now": {}}}
METHODS = {
    "extensive": {},
    "benders": {"solve": {"method": "benders", "gap": 1e-7}},
    "extensive tree": {"tree": ONE_NODE},
    "column generation": {"tree": ONE_NODE, "solve": {"method": "column_generation", "gap": 1e-7}},
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def hourly_capex(cost_per_mw_hour):
    return {"capex_per_kw": cost_per_mw_hour * YEAR_H / 1000, "lifetime_years": 1}


# 100 MW of demand. Coal costs 20 per MWh, and wind, at 25 an hour for half a MW, costs 50.
COAL_AND_WIND = {
    "profiles": {"breeze": [0.5] * 48},
    "time": {"block_hours": 24},
    "zones": {"z": {"demand": 100}},
    "generators": {
        "coal": {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": 20, "co2_t_per_mwh": 0.8},
        "wind": {"zone": "z", "availability": "breeze", **hourly_capex(25)},
    },
}
PEAKER = {"zone": "z", "variable_cost_per_mwh": 200, "outage_rate": 0.2, **hourly_capex(4)}
MARGIN = merged(
    COAL_AND_WIND,
    {"generators": {"peaker": PEAKER}, "reserve_margin": {"margin": 0.2, "firm_share": {"wind": 0.1}}},
)


def policy(result, name):
    return result.table("policy_prices.csv").query(f"policy == '{name}'")


@every_method
def test_a_co2_cap_is_priced_at_the_cost_of_replacing_coal(method):
    result = Result(merged(COAL_AND_WIND, method), co2_cap_t_per_year=0.8 * 60 * YEAR_H, co2_price=5)
    assert result.capacity.at["wind", "power_mw"] == approx(80, rel=1e-4)
    assert result.expected_cost == approx((60 * 24 + 40 * 50) * YEAR_H)
    (row,) = policy(result, "co2_cap").itertuples()
    assert (row.reached, row.price) == approx((row.limit, (50 - 20) / 0.8 - 5), rel=1e-3)
    assert result.price("z").mean() == approx(50, rel=1e-3)


@every_method
def test_a_renewable_share_is_priced_likewise(method):
    result = Result(merged(COAL_AND_WIND, method), renewable_share={"least": 0.3})
    assert result.expected_cost == approx((70 * 20 + 30 * 50) * YEAR_H)
    (row,) = policy(result, "renewable_share").itertuples()
    assert (row.reached, row.price) == approx((0.3, 50 - 20), rel=1e-3)
    assert "The renewable share counts wind, less all losses." in result.notes


def test_neither_losses_nor_lost_load_count_as_renewable():
    """Surplus wind in one hour of two gives at most half of the demand, and the lossy store 10 MWh more."""
    store = {"zone": "z", "existing_mw": 100, "hours": 0.1, "charge_efficiency": 0.1}
    result = Result(
        COAL_AND_WIND,
        profiles={"breeze": [1, 0]},
        generators={"wind": {"existing_mw": 500, "max_mw": 500}},
        storage={"heater": store},
        renewable_share={"least": 0.8},
    )
    served_mwh = 110 / 0.8
    assert result.lost_load_mwh == approx((200 - served_mwh) * YEAR_H / 2)
    assert policy(result, "renewable_share").reached.item() == approx(0.8)
    # A renewable MWh in the second hour lets 1.25 MWh be served, 0.25 of it by coal.
    assert result.price("z")[1] == approx(1.25 * 1000 - 0.25 * 20)


def test_a_cap_holds_in_each_scenario_and_is_free_where_it_is_slack():
    outcomes = {"calm": {"probability": 0.25, "scale": {"breeze": 0.5}}, "windy": {"probability": 0.75}}
    scenarios = {"weather": {"method": "listed", "outcomes": outcomes}}
    result = Result(COAL_AND_WIND, co2_cap_t_per_year=0.8 * 60 * YEAR_H, scenarios=scenarios)
    rows = policy(result, "co2_cap")
    assert rows.reached.to_numpy() == approx(0.8 * YEAR_H * np.array([60, 20]))
    # A MW of wind costs 25, saves 20 on 0.4375 MWh, and in the calm scenario avoids 0.25 * 0.8 t.
    assert rows.price.to_numpy() == approx([(25 - 20 * 0.4375) / (0.25 * 0.8) / 0.25, 0], abs=1e-6)

    tables = {"policy_prices": result.table("policy_prices.csv")}
    shown = SimpleNamespace(
        table=tables.get,
        scenario_costs=result.table("scenario_costs.csv"),
        tree=pd.DataFrame(),
        currency="EUR",
    )
    means, by_scenario = policies.prices(shown)
    assert means.rows == [["CO₂ cap", "mean", "420,480 t a year", "210,240 t a year", "81.25 EUR per t"]]
    assert [row[1] for row in by_scenario.rows] == ["calm", "windy"]


@every_method
def test_a_reserve_margin_is_priced_at_the_peaker(method):
    result = Result(merged(MARGIN, method))
    assert result.capacity.at["peaker", "power_mw"] == approx(20 / 0.8, rel=1e-3)
    assert result.expected_cost == approx((100 * 20 + 25 * 4) * YEAR_H)
    (row,) = policy(result, "reserve_margin").itertuples()
    assert (row.limit, row.reached, row.price) == approx((120, 120, 4 / 0.8 * YEAR_H), rel=1e-3)
    assert not result.warnings


@every_method
def test_a_margin_out_of_reach_is_paid_for_and_named(method):
    changes = {"generators": {"peaker": {"max_mw": 10}}, "reserve_margin": {"shortfall_cost_per_kw_year": 50}}
    result = Result(merged(MARGIN, method), **changes)
    assert result.expected_cost == approx((100 * 20 + 10 * 4) * YEAR_H + 12 * 50_000)
    assert policy(result, "reserve_margin").price.item() == approx(50_000, rel=1e-3)
    assert result.warnings[0].startswith("The reserve margin lacks 12.0 firm MW")


def test_a_margin_has_no_price_where_its_dual_may_lie_in_a_scenario_not_reported():
    scenarios = {"any": {"method": "listed", "outcomes": {name: {"probability": 0.5} for name in "ab"}}}
    assert policy(Result(MARGIN, scenarios=scenarios), "reserve_margin").price.tolist() == approx(
        [5 * YEAR_H] * 2
    )
    some = Result(MARGIN, scenarios=scenarios, solve={"hourly_scenarios": ["a"]})
    assert policy(some, "reserve_margin").price.isna().all() and any("has no price" in n for n in some.notes)


def test_the_peak_of_aggregated_time_is_named_and_can_be_given():
    study = merged(MARGIN, {"profiles": {"load": [80, 100] * 24}, "zones": {"z": {"demand": "load"}}})
    study["time"] = {"method": "average"}
    assert "over a peak of 90 MW" in Result(study).warnings[0]
    given = Result(study, reserve_margin={"peak_mw": 100})
    assert (policy(given, "reserve_margin").limit.item(), given.warnings) == (120, [])


OLD = {"zone": "z", "existing_mw": 100, "fixed_cost_per_kw_year": 10 * YEAR_H / 1000, "retirable_share": 1}
AGEING = {
    "profiles": {"load": [60] * 48},
    "time": {"block_hours": 24},
    "zones": {"z": {"demand": "load"}},
    "generators": {"old": OLD, "oil": {"zone": "z", "existing_mw": 100, "variable_cost_per_mwh": 25}},
}


@every_method
@pytest.mark.parametrize(("keys", "kept_mw"), [({}, 60), ({"retirable_share": 0.25}, 75)])
def test_idle_plant_retires(method, keys, kept_mw):
    result = Result(merged(AGEING, method), generators={"old": keys})
    old = result.capacity.loc["old"]
    assert (old.existing_mw, old.power_mw, old.new_mw) == approx((100, kept_mw, 0), rel=1e-4)
    assert result.expected_cost == approx(kept_mw * 10 * YEAR_H)
    assert result.table("costs.csv").expected_cost.sum() == approx(result.expected_cost)


def test_a_plan_that_retires_can_be_given():
    result = Result(AGEING, given={("old", "power"): 40.0, ("oil", "power"): 100.0})
    assert result.capacity.retired_mw.tolist() == approx([60, 0])
    assert result.expected_cost == approx((40 * 10 + 20 * 25) * YEAR_H)


def test_whole_units_retire_and_a_store_retires_with_its_energy():
    store = {"zone": "z", "existing_mw": 10, "existing_mwh": 40, "fixed_cost_per_kwh_year": 1}
    result = Result(
        AGEING, generators={"old": {"module_mw": 30}}, storage={"idle": store | {"retirable_share": 0.5}}
    )
    assert result.capacity.power_mw[["old", "idle"]].tolist() == approx([70, 5])
    assert result.storage_mwh == approx(20)

    shown = SimpleNamespace(
        capacity=result.table("capacity.csv"),
        study=SimpleNamespace(colours={"old": "grey"}),
        tree=pd.DataFrame(),
        table=lambda name: pd.DataFrame(),
    )
    table = plan.capacities(shown)[-1]
    assert (table.columns[4], table.rows[0][3:7]) == ("Retired\nMW", ["100", "30", "0", "70"])


@pytest.mark.parametrize("method", ["extensive", "column_generation"])
@pytest.mark.parametrize(
    ("keys", "high", "kept_mw"),
    [
        ({}, 0.9, [90, 30, 90]),  # a MW kept costs 10 now, and saves 0.9 * (25 - 10) later
        ({}, 0.5, [60, 30, 60]),  # and what has gone cannot come back
        ({"lead_time_years": 1}, 0.5, [100, 90, 90]),
    ],
)
def test_retirement_on_a_tree_is_for_good(method, keys, high, kept_mw):
    nodes = {
        "now": {},
        "low": {"parent": "now", "probability": 1 - high, "scale": {"load": 0.5}},
        "high": {"parent": "now", "probability": high, "scale": {"load": 1.5}},
    }
    result = Result(
        AGEING,
        generators={"old": keys},
        tree={"epoch_years": 1, "nodes": nodes},
        solve={"method": method, "gap": 1e-7},
    )
    old = result.table("tree_capacity.csv").query("asset == 'old'")
    assert old.power_mw.tolist() == approx(kept_mw, rel=1e-4)
    assert (old.power_mw + old.retired_mw).tolist() == approx([100] * 3)
    assert not old[["new_mw", "decided_mw"]].any(axis=None)


def line(start, end, mw, reactance_pu):
    return {"from": start, "to": end, "existing_mw": mw, "reactance_pu": reactance_pu}


# Two thirds of what a sends to c takes the direct line, and one third of what b sends.
TRIANGLE = {
    "profiles": {"load": [90] * 48},
    "time": {"block_hours": 24},
    "zones": {"a": {}, "b": {}, "c": {"demand": "load"}},
    "generators": {
        "cheap": {"zone": "a", "existing_mw": 200, "variable_cost_per_mwh": 10},
        "dear": {"zone": "b", "existing_mw": 200, "variable_cost_per_mwh": 40},
    },
    "lines": {"ab": line("a", "b", 99, 0.1), "cb": line("c", "b", 99, 0.1), "ac": line("a", "c", 50, 0.1)},
}


@every_method
def test_flows_divide_by_reactance(method):
    result = Result(merged(TRIANGLE, method))
    flows = [result.hourly("flows", "flow_mw", name)[0] for name in ("ab", "cb", "ac")]
    assert flows == approx([10, -40, 50])
    assert [result.price(zone)[0] for zone in "abc"] == approx([10, 40, 2 * 40 - 10], rel=1e-4)


def test_a_line_without_a_reactance_or_without_capacity_closes_no_loop():
    for lines in ({"ab": {"reactance_pu": None}}, {"ac": {"existing_mw": 0}}):
        assert Result(TRIANGLE, lines=lines).output("cheap")[0] == approx(90)


def test_parallel_lines_with_losses_share_what_is_sent():
    lines = {"one": line("a", "c", 99, 0.1) | {"loss": 0.1}, "two": line("c", "a", 99, 0.2) | {"loss": 0.1}}
    result = Result(TRIANGLE | {"lines": lines})
    assert [result.hourly("flows", "flow_mw", name)[0] for name in lines] == approx([200 / 3, -100 / 3])


def test_a_one_way_line_carries_nothing_back():
    lines = {
        "ca": line("c", "a", 99, None) | {"one_way": True},
        "bc": line("b", "c", 99, None) | {"one_way": True},
    }
    assert Result(TRIANGLE | {"lines": lines}).output("dear")[0] == approx(90)


@pytest.mark.parametrize("seed", range(5))
def test_the_loops_of_a_mesh_are_closed_independent_and_complete(seed):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(12, 2, replace=False) for _ in range(8 + 4 * seed)]
    incidence = np.array([np.eye(12)[start] - np.eye(12)[end] for start, end in ends])
    found = list(loops_among({str(number): tuple(map(str, pair)) for number, pair in enumerate(ends)}))
    ways = np.array([[loop.get(str(number), 0) for number in range(len(ends))] for loop in found])
    assert len(found) == len(ends) - np.linalg.matrix_rank(incidence)
    assert not found or (np.linalg.matrix_rank(ways) == len(found) and not (ways @ incidence).any())


def test_a_reactance_that_no_longer_fits_its_line_is_named():
    grown = Result(TRIANGLE, lines={"ac": hourly_capex(1)})
    assert grown.warnings[0].startswith("The line ac grows from 50 to 60 MW")
    unbuilt = Result(
        TRIANGLE, lines={"ab": {"existing_mw": 0, **hourly_capex(1000)}, "ac": {"existing_mw": 99}}
    )
    assert unbuilt.warnings[0].startswith("The line ab is not built")


def everything(seed, **size):
    study = random_study(seed, hours=48, **size)
    retiring = {"retirable_share": 1, "fixed_cost_per_kw_year": 70}
    return merged(
        study,
        {
            "time": {"block_hours": 24},
            "co2_cap_t_per_year": 1.1e5,
            "renewable_share": {"least": 0.972},
            "reserve_margin": {"margin": 0.4}
            | {"firm_share": {"solar": 0, "wind": 0.1, "battery": 0.4, "lake": 0.8}},
            "generators": {"steam": retiring},
            "lines": {"tie": {"reactance_pu": 0.2}, "twin": line("south", "north", 150, 0.3)},
        },
    )


def mean_prices(result):
    table = result.table("policy_prices.csv")
    return (table.price * table.probability).groupby(table.policy).sum()


def test_benders_agrees_while_it_bounds_fuel_scenarios():
    study = everything(1, fuel_scenarios=4)
    whole = Result(study)
    two = [whole.solved.scenarios[0], whole.solved.scenarios[-1]]
    split = Result(study, solve={"method": "benders", "gap": 0.005, "hourly_scenarios": two})
    assert not split.table("scenario_costs.csv").exact.all()
    assert whole.expected_cost * (1 - 1e-6) <= split.expected_cost <= whole.expected_cost * 1.005
    assert split.co2_t <= 1.1e5 and "reserve_shortfall" not in set(split.table("costs.csv").account)
    price = mean_prices(whole)["reserve_margin"]
    assert policy(split, "reserve_margin").price.tolist() == approx([price] * 2, rel=0.05) and price > 0


def test_on_a_tree_the_methods_agree_and_prices_are_slopes_of_the_cost():
    growth = {"north_load": 1.2, "south_load": 1.2}
    nodes = {"now": {}, "more": {"parent": "now", "scale": growth}}
    study = merged(everything(1, fuel_scenarios=1), {"tree": {"epoch_years": 5, "nodes": nodes}})
    whole, split = Result(study), Result(study, solve={"method": "column_generation", "gap": 1e-3})
    assert split.expected_cost == approx(whole.expected_cost, rel=1e-3)
    prices = mean_prices(whole)
    assert prices.min() > 0 and mean_prices(split).tolist() == approx(prices.tolist(), rel=0.1)
    tighter = Result(study, co2_cap_t_per_year=1.1e5 - 100, solve={"hourly_scenarios": ["now"]})
    assert (tighter.expected_cost - whole.expected_cost) / 100 == approx(prices["co2_cap"], rel=1e-2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"reserve_margin": {"margin": 0.1}}, "firm_share: is required for wind"),
        ({"reserve_margin": {"margin": 0.1, "firm_share": {"wnd": 0}}}, "no plant or technology 'wnd'"),
        (
            {"reserve_margin": {"margin": 0.1, "firm_share": {"wind": 0, "b": 1}}}
            | {"storage": {"b": {"zone": "z", "capex_per_kwh": 1, **hourly_capex(1)}}},
            "storage.b.min_hours: is required",
        ),
        ({"renewable_share": {"least": 0.5, "renewables": []}}, "no plant counts as renewable"),
        ({"co2_cap_t_per_year": 0, "generators": {"coal": {"co2_t_per_mwh": 0}}}, "nothing to cap"),
        ({"generators": {"coal": {"retirable_share": 1}}}, "would save nothing"),
        ({"generators": {"wind": {"retirable_share": 1}}}, "cannot grow"),
        (
            {"generators": {"old": OLD}, "tree": ONE_NODE | {"nodes": {"now": {"existing_mw": {"old": 5}}}}},
            "cannot also retire it",
        ),
        ({"lines": {"l": line("z", "y", 1, 1) | {"retirable_share": 1}}}, "with a reactance cannot retire"),
    ],
)
def test_what_cannot_work_is_refused(changes, cause):
    try:
        problems = check_case(prepare(COAL_AND_WIND, **changes)[0])
    except ValidationError as error:
        problems = [str(error)]
    assert cause in " ".join(problems)
