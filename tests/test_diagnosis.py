"""A case without a plan names its cause. The amounts are worked out by hand."""

from dataclasses import replace

import pytest
from toys import Result, merged, prepare

from forebay.model.problem import build_problem
from forebay.model.tree import TreeProblem
from forebay.solve import diagnosis
from forebay.solve.diagnosis import diagnose, diagnose_tree
from forebay.solve.outcome import Outcome

METHODS = ["extensive", "benders"]
# Four hours of inflow bring 4 × 10 MWh in a wet year and half of it in a dry one; 30 MWh are asked for.
LAKE = {
    "profiles": {"river": [1, 1, 1, 1]},
    "time": {"block_hours": 2},
    "zones": {"z": {"demand": 5}},
    "storage": {
        "lake": {"zone": "z", "existing_mw": 10, "hours": 10, "inflow": "river", "can_charge": False}
        | {"initial_level": 0, "final_level": 0.3}
    },
    "scenarios": {
        "water": {
            "method": "listed",
            "outcomes": {"wet": {"probability": 0.5}, "dry": {"probability": 0.5, "scale": {"river": 0.5}}},
        }
    },
}
WET = {"water": {"outcomes": {"dry": {"scale": {"river": 1}}}}}
PAID = {
    "zones": {"z": {}},
    "generators": {"g": {"zone": "z", "variable_cost_per_mwh": -10, "capex_per_kw": 0}},
    "storage": {"b": {"zone": "z", "capex_per_kw": 0, "hours": 1, "charge_efficiency": 0.5}},
}
MIX = {
    "zones": {"z": {"demand": 5}},
    "generators": {
        "sun": {"zone": "z", "max_mw": 100, "capex_per_kw": 0},
        "wind": {"zone": "z", "existing_mw": 80},
    },
    "capacity_ratios": {"mix": {"of": ["sun"], "to": ["wind"], "least": 2}},
}


def on_tree(study, status, **nodes):
    nodes = {"now": {}} | {name: {"parent": "now", **node} for name, node in nodes.items()}
    problem = build_problem(*prepare(study, tree={"epoch_years": 5, "nodes": nodes}))
    tree = TreeProblem(problem, problem.case.tree, problem.case.tree.unfold(), problem.investment)
    return diagnose_tree(tree, Outcome(status))


@pytest.mark.parametrize("method", METHODS)
def test_a_level_out_of_reach_names_the_key_the_scenario_and_the_hours(method):
    result = Result(LAKE, solve={"method": method})
    assert result.status == "infeasible"
    assert "storage.lake.final_level is missed by 10 MWh in scenario dry in hour 3" in result.message
    assert "at most 10 MW of lake (existing_mw)" in result.message
    assert "the storage balance of lake in all hours" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_capacity_rules_that_contradict_each_other(method):
    assert Result(MIX, solve={"method": method}).message == (
        "no plan meets every constraint: capacity_ratios.mix.least is missed by 60 MW. It conflicts with "
        "at most 100 MW of sun (max_mw); at least 80 MW of wind (existing_mw)"
    )


def test_modules_that_cannot_meet_a_rule():
    study = merged(MIX, {"capacity_ratios": {"mix": {"least": 1, "most": 1}}})
    message = Result(study, generators={"sun": {"module_mw": 50}}).message
    assert "capacity_ratios.mix is missed by 20 MW" in message and "the module_mw of sun" in message


def test_a_yearly_limit_names_the_plant_that_breaks_it():
    # Of 20 MW, half may go unused; demand takes 5.
    study = {"profiles": {"sun": [1]}, "zones": {"z": {"demand": 5}}, "curtailment": {"max_share": 0.5}}
    message = Result(
        study, generators={"pv": {"zone": "z", "existing_mw": 20, "availability": "sun"}}
    ).message
    assert "curtailment.max_share is missed by 43,800 MWh a year" in message
    assert "at least 20 MW of pv (existing_mw)" in message and "energy balance of the zone z" in message


def test_a_negative_demand_that_nothing_can_take():
    message = Result({"profiles": {"load": [5, -2, -7, 5, -1]}, "zones": {"z": {"demand": "load"}}}).message
    assert "the energy balance of the zone z is missed by up to 7 MW in hours 1 to 2, 4" in message


def test_scenarios_that_each_have_a_plan_but_not_the_same():
    # A dull year needs 10 MW to fill the store, and a bright one can use the output of only 2.
    study = {
        "profiles": {"sun": [1]},
        "zones": {"z": {}},
        "generators": {"pv": {"zone": "z", "availability": "sun", "capex_per_kw": 0}},
        "storage": {"b": {"zone": "z", "existing_mw": 2, "hours": 1, "initial_level": 0, "final_level": 0.5}},
        "curtailment": {"max_share": 0},
    }
    outcomes = {"bright": {"probability": 0.5}, "dull": {"probability": 0.5, "scale": {"sun": 0.1}}}
    message = Result(study, scenarios={"sky": {"method": "listed", "outcomes": outcomes}}).message
    assert "storage.b.final_level is missed by 0.8 MWh in scenario dull" in message
    assert "curtailment.max_share in scenario bright" in message


def test_endless_investment_names_its_assets_and_its_gain():
    # A MW of store charges 2/3 and discharges 1/3 at once, which burns 1/3 MW at 10 a MWh.
    result = Result(PAID)
    assert result.status == "unbounded"
    assert "each further 1 MW of b, 0.3333 MW of g, 1 MWh of b earns 29,200 a year" in result.message
    assert "Give a max_mw to g" in result.message


def test_a_decomposition_that_gives_up_on_endless_investment_is_unbounded():
    outcome = diagnose(build_problem(*prepare(PAID)), Outcome("time_limit", plan=object(), gap=1.0))
    assert (outcome.status, outcome.plan) == ("unbounded", None) and "earns 29,200" in outcome.message


def test_a_tree_names_the_node_also_where_its_method_only_failed():
    outcome = on_tree(LAKE | {"scenarios": {}}, "failed", wet={}, dry={"scale": {"river": 0.5}})
    assert outcome.status == "infeasible"
    assert "in the node dry, storage.lake.final_level is missed by 10 MWh in hour 3" in outcome.message
    assert "in the node now, each further" in on_tree(PAID, "unbounded", later={}).message


@pytest.mark.parametrize("method", ["extensive", "column_generation"])
def test_an_unbounded_tree_is_not_called_optimal(method):
    tree = {"epoch_years": 5, "nodes": {"now": {}, "later": {"parent": "now"}}}
    result = Result(PAID, tree=tree, solve={"method": method})
    assert result.status == "unbounded" and "each further" in result.message


def test_a_tree_whose_nodes_want_different_decisions():
    study = merged(MIX, {"capacity_ratios": {"mix": {"least": 1, "most": 1}}})
    outcome = on_tree(study, "infeasible", later={"existing_mw": {"wind": 0}})
    assert outcome.status == "infeasible" and "no decisions suit all the nodes" in outcome.message


def test_a_verdict_that_is_not_confirmed_does_not_stand():
    problem = build_problem(*prepare(LAKE, scenarios=WET))
    assert diagnose(problem, Outcome("infeasible")).status == "failed"
    for kept in (
        Outcome("failed", message="why"),
        Outcome("infeasible", message="CVaR"),
        Outcome("time_limit"),
    ):
        assert diagnose(problem, kept) is kept
    limited = replace(problem, case=prepare(LAKE, risk={"cvar_limit": 1})[0])
    assert diagnose(limited, Outcome("infeasible")).message.startswith("risk.cvar_limit cannot be met")


def test_the_search_is_bounded_in_time(monkeypatch):
    monkeypatch.setattr(diagnosis, "MOST_SECONDS", 0)
    result = Result(LAKE)
    assert result.status == "infeasible" and "the search for the cause ended without" in result.message
