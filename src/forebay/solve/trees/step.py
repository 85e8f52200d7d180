"""Solve a case that has a tree, and name the result."""

import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forebay.model.ledger import MONEY
from forebay.model.problem import Problem
from forebay.model.program import Floats
from forebay.model.risk import Goal
from forebay.model.tree import TreeProblem, with_foresight
from forebay.solve.choice import choose_tree_method
from forebay.solve.extensive import Extensive
from forebay.solve.facts import describe_outcome, facts_without_storage
from forebay.solve.goals import optimise
from forebay.solve.naming import name_plan
from forebay.solve.outcome import Method, Outcome, Plan
from forebay.solve.solution import Solution
from forebay.solve.subset import MOST_DISPATCH_ROWS, named_scenarios
from forebay.solve.trees.column_generation import ColumnGeneration
from forebay.solve.trees.plan import ExtensiveTree, TreePlan
from forebay.solve.untangle import untangle


def solve_tree(problem: Problem, workdir: Path | None, threads: int, label: str, started: float) -> Solution:
    case = problem.case
    assert case.tree is not None
    nodes = case.tree.unfold()
    full = TreeProblem(problem, case.tree, nodes, problem.investment)
    tree = replace(full, nodes=with_foresight(nodes, case.tree.stages or len(nodes)))
    method: Method[TreeProblem, TreePlan] = (
        ExtensiveTree()
        if choose_tree_method(tree) == "extensive"
        else ColumnGeneration(tree, workdir, threads)
    )
    outcomes: list[Outcome[TreePlan]] = []

    def solve(one: TreeProblem, name: str) -> Outcome[TreePlan]:
        outcomes.append(optimise(method, case.risk, one.probability, one, name, False))
        return outcomes[-1]

    finished = False
    try:
        outcome = without = solve(tree, label)
        facts = describe_outcome(outcome, method) | {"duals": "fixed_capacities"}
        if outcome.plan and outcome.plan.capacity_prices is not None:
            facts["duals"] = "fixed_integers" if problem.has_integers else "linear"
        if outcome.plan and case.valuation.storage_value and case.charging:
            bare = replace(
                tree, investment=tree.investment.without(case.charging), removed=tuple(case.charging)
            )
            without = solve(bare, f"{label} without storage")
        if outcome.plan and case.valuation.regret and tree.nodes is not nodes:
            bound = solve(
                replace(full, first_decisions=_first_decisions(outcome.plan)), f"{label}, on the full tree"
            )
            facts |= _regret(full, bound, solve(full, f"{label}, the full tree's own plan"))
        elif case.valuation.regret:
            facts["regret"] = 0.0
        finished = True
    finally:
        method.close(finished)
    facts["without_storage"] = facts_without_storage(problem, tree.probability, without)
    convergence = pd.DataFrame([row for one in outcomes for row in one.convergence])
    solution = (
        Solution(facts, convergence=convergence)
        if outcome.plan is None
        else _named(outcome.plan, facts, convergence)
    )
    facts["seconds"] = time.monotonic() - started
    return solution


def _first_decisions(plan: TreePlan) -> Floats:
    """A deterministic planner has first decisions for each path; it takes the likeliest set."""
    likelihood: Counter[tuple[float, ...]] = Counter()
    for number in np.flatnonzero(plan.tree.epoch == 0):
        likelihood[tuple(plan.decided[number])] += plan.tree.nodes[number].probability  # type: ignore[assignment]
    return np.array(likelihood.most_common(1)[0][0])


def _regret(full: TreeProblem, bound: Outcome[TreePlan], free: Outcome[TreePlan]) -> dict[str, float]:
    if bound.plan is None or free.plan is None:
        return {}
    goal = Goal.of(full.problem.case.risk)
    high, low = (goal.value(plan.total_cost, full.probability) for plan in (bound.plan, free.plan))
    return {"regret": high - low, "regret_error": max(bound.gap * abs(high), free.gap * abs(low))}


def _named(plan: TreePlan, facts: dict[str, Any], convergence: pd.DataFrame) -> Solution:
    tree, problem = plan.tree, plan.tree.problem
    weight = tree.probability @ tree.path_shares  # of each node in an equivalent year
    capacity, (annuities, fixed) = tree.capacity(plan.decided), tree.capital_costs(plan.decided)
    solution = name_plan(*_operate(plan, weight), facts, convergence)
    facts["present_value_years"] = float(tree.discounted_years.sum())

    table = tree.investment.table.reset_index().assign(annuity=0.0, fixed=0.0)  # booked in the ledger instead
    table["built"] = tree.probability @ capacity[tree.leaves]
    table["existing"] = tree.probability @ tree.existing[tree.situation][tree.leaves]
    capital = [
        pd.DataFrame(
            {"account": account, "item": table["asset"], "priced_as": MONEY, "amount": cost, "cost": cost}
        )
        for account, cost in (("annuity", weight @ annuities), ("fixed", weight @ fixed))
    ]
    paths = {
        "scenario": [tree.nodes[leaf].name for leaf in tree.leaves],
        "probability": tree.probability,
        "investment_cost": tree.path_shares @ plan.node_investment_cost,
        "operating_cost": tree.path_shares @ plan.node_operating_cost,
        "total_cost": plan.total_cost,
        "exact": True,
    }
    names = [node.name for node in tree.nodes]
    nodes = {
        "node": names,
        "parent": ["" if node.parent is None else names[node.parent] for node in tree.nodes],
        "epoch": tree.epoch,
        "year": tree.epoch * tree.tree.epoch_years,
        "situation": [node.situation for node in tree.nodes],
        "probability": [node.probability for node in tree.nodes],
        "investment_cost": plan.node_investment_cost,
        "operating_cost": plan.node_operating_cost,
    }
    change = capacity - tree.existing[tree.situation]
    figures = {"": capacity, "new_": change.clip(min=0), "decided_": plan.decided.clip(min=0)}
    figures["retired_"] = (-change).clip(min=0) + 0.0
    by_node = pd.DataFrame(
        {
            "node": np.repeat(names, len(problem.case.assets)),
            "asset": sorted(problem.case.assets) * len(names),
        }
    )
    for prefix, values in figures.items():
        frame = pd.DataFrame(values, columns=tree.investment.table.index)
        for quantity, column in (("power", "power_mw"), ("energy", "energy_mwh")):
            wanted = pd.MultiIndex.from_product([sorted(problem.case.assets), [quantity]])
            by_node[prefix + column.rpartition("_")[2] if prefix else column] = (
                frame.reindex(columns=wanted, fill_value=0.0).to_numpy().ravel()
            )
    return replace(
        solution,
        capacity=table,
        scenarios=pd.DataFrame(paths),
        ledger=pd.concat([*capital, solution.ledger]),
        tree=pd.DataFrame(nodes),
        tree_capacity=by_node,
    )


def _operate(plan: TreePlan, weight: Floats) -> tuple[Problem, Plan]:
    """The tree as one list of scenarios, with hourly values and duals for some of its nodes."""
    tree, problem, capacity = plan.tree, plan.tree.problem, plan.tree.capacity(plan.decided)
    scenarios = np.concatenate([tree.scenarios_of(situation) for situation in tree.situation])
    within = len(tree.scenario_probability)
    others = [
        problem.scenarios[scenario].rpartition(tree.situations[0])[0].rpartition("+")[0]
        for scenario in tree.scenarios_of(0)
    ]
    names = [f"{node.name}+{other}" if other else node.name for node in tree.nodes for other in others]
    flat = replace(
        problem.only(scenarios, keep_weathers=True),
        scenarios=names,
        probability=np.outer(weight, tree.scenario_probability).ravel(),
    )

    chosen = named_scenarios(problem.case, [node.name for node in tree.nodes])
    if chosen is None:
        is_small = len(names) * problem.timeline.hours * len(problem.case.assets) <= MOST_DISPATCH_ROWS // 10
        chosen = (
            list(range(len(tree.nodes)))
            if is_small
            else tree.lineage[[tree.leaves[tree.probability.argmax()]]].indices.tolist()
        )
    values: dict[int, Floats] = {}
    duals: dict[int, Floats] = {}
    for node in chosen:
        part = problem.only(tree.scenarios_of(tree.situation[node]))
        given = replace(tree.investment, annuity_deviation=np.zeros((within, capacity.shape[1]))).fixed_at(
            capacity[node]
        )
        operated = Extensive(part, list(range(within))).minimise(given, Goal(alpha=0.0), "", hourly=True).plan
        assert operated is not None  # the method has operated these capacities
        operated = untangle(part, operated)
        values |= {node * within + number: own for number, own in operated.values.items()}
        priced = operated if plan.capacity_prices is None else _at_capacity_prices(plan, node, part)
        duals |= {node * within + number: own for number, own in priced.duals.items()}
    amounts, unused = plan.amounts.reshape(len(names), -1), np.zeros(len(names))
    by_scenario = {scenario: capacity[scenario // within] for scenario in values}
    operation = Plan(
        capacity[0],
        amounts,
        unused,
        unused,
        unused,
        unused == 0,
        flat.probability,
        values,
        duals,
        capacities=by_scenario,
    )
    return flat, operation


def _at_capacity_prices(plan: TreePlan, node: int, part: Problem) -> Plan:
    """A node that rents its capacities from the tree. Its duals are those of the whole tree's program.

    With capacities fixed, a policy that they just meet could have any price from zero up to its penalty.
    """
    assert plan.capacity_prices is not None
    tree, capacity = plan.tree, plan.tree.capacity(plan.decided)[node]
    choices = tree.choices(tree.situation[node], tree.epoch[node])
    table = choices.table
    is_whole = table["module"] > 0
    far = 100 * (capacity + part.layout.unit_mw)  # keeps rounding in a price from leaving it unbounded
    table = table.assign(
        annuity=0.0,
        fixed=plan.capacity_prices[node],
        least=np.where(is_whole, capacity, table["least"]),
        most=np.where(is_whole, capacity, np.minimum(table["most"], far)),
    )
    outcome = Extensive(part, list(range(len(part.scenarios)))).minimise(
        replace(choices, table=table), Goal(alpha=0.0), "", hourly=True
    )
    assert outcome.plan is not None  # the plan's own capacities are among the choices
    return outcome.plan
