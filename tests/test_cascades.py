"""Cascades by hand, the conservation of water, and water values against finite differences."""

import numpy as np
import pytest
import toys
from pytest import approx
from test_benders import assert_agrees, benders
from test_model_by_hand import CHEAP_THEN_DEAR
from toys import Result, merged, random_study

from forebay.study.checks import check_case
from forebay.study.schema import Case

HM3 = 0.0036  # of one m³/s for an hour
# 10 m³/s reach a dam whose plant makes 2 MW of each; a junction below it has a plant that makes 1.
RIVER = merged(
    CHEAP_THEN_DEAR,
    {
        "reservoirs": {"dam": {"max_hm3": 100 * HM3, "inflow_m3s": 10}, "weir": {}},
        "hydro_plants": {
            "upper": {"zone": "z", "from": "dam", "to": "weir", "mw_per_m3s": 2, "existing_mw": 30},
            "lower": {"zone": "z", "from": "weir", "mw_per_m3s": 1, "existing_mw": 100},
        },
    },
)


def water(result, column, reservoir, scenario=None):
    return result.hourly("water", column, reservoir, scenario)


def test_water_is_turbined_twice_and_valued_by_the_hm3():
    result = Result(RIVER)
    assert (result.output("upper"), result.output("lower")) == (approx([10, 30]), approx([5, 15]))
    assert np.diff(water(result, "volume_hm3", "dam")) == approx([-5 * HM3])
    assert result.hourly("opportunity_costs", "value_per_hm3", "dam") == approx([30 / HM3] * 2)
    assert result.stored_value("dam") == approx([10, 10])


@pytest.mark.parametrize(("route", "lower"), [(None, [5, 15]), ("weir", [0, 20])])
def test_spilled_water_takes_its_own_route(route, lower):
    assert Result(RIVER, reservoirs={"dam": {"spills_to": route}}).output("lower") == approx(lower)


@pytest.mark.parametrize(
    ("keys", "turbined"),
    [
        ({"min_flow_m3s": 8}, [8, 12]),
        ({"max_hm3": 3 * HM3, "min_hm3": HM3}, [8, 12]),
        ({"initial_hm3": 50 * HM3, "final_hm3": 46 * HM3}, [9, 15]),
        ({"initial_hm3": 50 * HM3, "loss_per_hour": 0.1}, [0, 0.9 * 55 + 10 - 50]),
    ],
)
def test_ecological_flow_volumes_and_losses(keys, turbined):
    assert water(Result(RIVER, reservoirs={"dam": keys}), "turbined_m3s", "dam") == approx(turbined)


def test_a_pump_lifts_water_in_the_cheap_hour():
    pump = {"zone": "z", "to": "dam", "mw_per_m3s": 4, "existing_mw": 20}
    result = Result(RIVER, reservoirs={"dam": {"inflow_m3s": 0}}, pumps={"p": pump})
    assert result.hourly("dispatch", "charge_mw", "p") == approx([20, 0])
    assert result.horizon_cost == approx(6500 + 20 * 10 - 15 * 100)


@pytest.mark.parametrize("method", ["extensive", "benders"])
@pytest.mark.parametrize("keys", [{"min_flow_m3s": 12}, {"initial_hm3": 0, "final_hm3": 24 * HM3}])
def test_fictitious_inflow_is_reported(keys, method):
    result = Result(
        RIVER, reservoirs={"dam": keys}, time={"block_hours": 1}, solve={"method": method, "gap": 1e-6}
    )
    assert result.fictitious_hm3 == approx(4 * HM3 * 4380, rel=1e-4)
    assert "water that does not exist" in result.warnings[0]


def test_reserve_needs_water_behind_it_and_uses_what_is_called():
    reserve = {
        "contingency_mw": 50,
        "duration_hours": 4,
        "shortfall_cost_per_mw_hour": 1,
        "called_share": 0.01,
    }
    study = merged(RIVER, {"profiles": {"load": [50]}, "reservoirs": {"dam": {"max_hm3": 10 * HM3}}})
    result = Result(study, reserves={"r": reserve | {"providers": ["upper", "lower"]}})
    assert result.hourly("reserves", "reserve_mw", "upper") == approx([5])
    assert result.hourly("reserves", "reserve_mw", "lower") == approx([0])  # it turbines all that it gets
    assert result.output("upper") == approx([20 - 0.05])
    assert result.output("lower") == approx([10])  # the water that is called arrives too


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"reservoirs": {"weir": {"spills_to": "dam"}}}, "water would flow in a loop"),
        ({"hydro_plants": {"lower": {"to": "see"}}}, "hydro_plants.lower.to: there is no reservoir 'see'"),
        ({"pumps": {"p": {"zone": "z", "to": "dam", "mw_per_m3s": 2.5}}}, "energy from nothing"),
    ],
)
def test_loops_and_dangling_routes_are_errors(changes, problem):
    study = merged(RIVER, changes)
    study["profiles"] = {"load": {"values": [1]}}
    (found,) = check_case(Case.model_validate(study))
    assert problem in found


def basin_study(seed, hours):
    """Two reservoirs above a third, which pumps back into one of them."""
    study = random_study(seed, hours, fuel_scenarios=1)
    del study["storage"]["lake"]
    study["generators"]["solar"]["max_mw"] = 900
    river, size = study["profiles"].pop("river"), hours * HM3
    study["profiles"] |= {"high": 60 * river, "side": 30 * river[::-1], "low": 10 * river}
    study["scenarios"]["water"]["outcomes"]["dry"]["scale"] = {"high": 0.4, "side": 0.6}
    study["reservoirs"] = {
        "r1": {"max_hm3": 5 * size, "inflow_m3s": "high", "spills_to": "r3", "loss_per_hour": 1e-4},
        "r2": {
            "max_hm3": 3 * size,
            "min_hm3": size,
            "initial_hm3": 2 * size,
            "inflow_m3s": "side",
            "spills_to": "weir",
        },
        "weir": {"spills_to": "r3"},
        "r3": {"max_hm3": 2 * size, "inflow_m3s": "low", "min_flow_m3s": 2},
    }
    plant = {"zone": "north", "to": "r3"}
    study["hydro_plants"] = {
        "h1": plant | {"from": "r1", "mw_per_m3s": 2, "existing_mw": 120},
        "h2": plant | {"from": "r2", "mw_per_m3s": 1.5, "existing_mw": 60},
        "h3": {"zone": "north", "from": "r3", "mw_per_m3s": 1, "existing_mw": 100},
    }
    study["pumps"] = {"p": {"zone": "north", "from": "r3", "to": "r2", "mw_per_m3s": 2, "existing_mw": 30}}
    return study


TIMES = {
    "hourly": (96, {"block_hours": 24}),
    "linked": (247, {"method": "representative", "count": 3, "extremes": []}),
    "blocks": (24 * 40, {"method": "blocks"}),
    "load_levels": (24 * 40, {"method": "load_levels", "count": 3}),
    "average": (48, {"method": "average"}),
}


@pytest.mark.parametrize("name", TIMES)
def test_water_is_conserved_and_stays_within_bounds_by_both_methods(name):
    hours, time = TIMES[name]
    study = merged(basin_study(71, hours), {"time": time})
    exact, ours = Result(study), benders(study)
    assert_agrees(ours, exact)
    for result in (exact, ours):
        rows = result.table("water.parquet").query("scenario == 'wet'")
        rows["net"] = (
            rows.eval("inflow_m3s + from_upstream_m3s + net_pumped_m3s - turbined_m3s - spill_m3s") * HM3
        )
        assert rows["fictitious_m3s"].max() < 1e-6
        leaves = rows.query("reservoir == 'r3'").eval("turbined_m3s + spill_m3s").sum() * HM3
        assert rows["inflow_m3s"].sum() * HM3 - leaves == approx(rows["net"].sum(), abs=1e-6)
        for reservoir, keys in study["reservoirs"].items():
            own = rows[rows["reservoir"] == reservoir]
            volume = own["volume_hm3"].to_numpy()
            assert (
                keys.get("min_hm3", 0) - 1e-5 <= volume.min()
                and volume.max() <= keys.get("max_hm3", 0) + 1e-5
            )
            before = np.append(keys.get("initial_hm3", volume[-1]), volume[:-1]) * (
                1 - keys.get("loss_per_hour", 0)
            )
            if name in ("hourly", "linked"):
                assert volume == approx(before + own["net"].to_numpy(), abs=1e-5)
            elif "loss_per_hour" not in keys:
                assert (volume - before).sum() == approx(own["net"].sum(), abs=1e-5)


def slopes(study, monkeypatch, unchanged, entries):
    """The cost's slope on either side when some rows of the dry year get more: (name, where, amount)."""
    from forebay.solve import step

    build, costs = step.build_problem, []
    problem = build(*toys.prepare(study))
    dry = problem.programs[problem.timeline.weathers.index("dry")]
    monkeypatch.setattr(step, "build_problem", lambda *_: problem)
    lower, upper, change = dry.row_lower.copy(), dry.row_upper.copy(), np.zeros(len(dry.row_lower))
    for rows, where, amount in entries:
        change[problem.layout.constraints[rows].sel(where).values] += amount / problem.layout.unit_mw
    for size in (-0.01, 0.01):
        dry.row_lower[:], dry.row_upper[:] = lower + size * change, upper + size * change
        costs.append(Result(study).expected_cost)
    dry.row_lower[:], dry.row_upper[:] = lower, upper
    monkeypatch.undo()
    return np.diff([costs[0], unchanged, costs[1]]) / 0.01 / 0.3


@pytest.mark.parametrize(("stock", "name"), [("storage", "battery"), ("water", "r1"), ("water", "r3")])
def test_both_parts_of_the_opportunity_cost_are_slopes_of_the_cost(stock, name, monkeypatch):
    """The whole is the worth of a unit more in an hour. The inter-period part is that of a unit more
    handed on at the period's end, and the rest is the worth of having it only until then."""
    study = merged(basin_study(72, 144), {"time": TIMES["linked"][1]})
    result = Result(study)
    timeline, hour = result.solved.timeline, 100
    step = timeline.step_of_hour[hour]
    last, visits = timeline.last_step[timeline.period[step]], timeline.weight_h[step]
    kept = {"battery": 0.999, "r1": 0.9999, "r3": 1}[name] ** (last - step)
    units = 3 if name == "r3" else 1  # of water in a MWh: from r1 it yields three times as much
    below = [] if stock == "storage" else sorted({name, "r3"})
    filling = [("water_filling", {"asset": below, "exit": last}, units)] * bool(
        bool(below) and timeline.period[step] != timeline.visit_period[-1]
    )
    whole = [(f"{stock}_balance", {"asset": name, "step": step}, units), *filling]
    inter = [(f"{stock}_exit", {"asset": name, "exit": last}, units * kept), *filling]
    intra = [whole[0], (*inter[0][:2], -units * kept)]
    for column, entries in (("value_per_mwh", whole), ("inter_per_mwh", inter), ("intra_per_mwh", intra)):
        left, right = slopes(study, monkeypatch, result.expected_cost, entries) / visits
        assert left - 0.01 <= -result.hourly("opportunity_costs", column, name, "dry")[hour] <= right + 0.01
        assert right - left < 0.2 * result.stored_value(name, "dry")[hour]


def test_water_values_are_the_slope_in_the_inflow_also_with_integer_commitment():
    unit = {"unit_mw": 50, "min_output": 0.5, "start_up_cost_per_mw": 1}
    study = merged(RIVER, {"commitment": {"mode": "integer"}, "generators": {"cheap": unit, "dear": unit}})
    study["profiles"]["load"] = [80, 190]
    base, wetter = (Result(study, reservoirs={"dam": {"inflow_m3s": inflow}}) for inflow in (10, 10.1))
    saved = (base.horizon_cost - wetter.horizon_cost) / (0.2 * HM3)
    assert base.hourly("opportunity_costs", "value_per_hm3", "dam") == approx([saved] * 2)
    assert base.duals == "fixed_integers"
