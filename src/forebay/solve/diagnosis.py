"""Why a case has no plan, in the study's own terms.

Small questions come first: the rules on capacities alone, and then one weather at a time. Each is a
relaxation of the case, so a conflict in it is a proof.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from forebay.model.problem import Problem
from forebay.model.tree import TreeProblem
from forebay.solve.facts import EXPLANATIONS
from forebay.solve.faults.search import Question, Undecided
from forebay.solve.faults.wording import describe_conflict, describe_gain
from forebay.solve.outcome import AnyPlan, Outcome

MOST_SECONDS = 120.0
# Beyond this many columns, the weathers are not asked about together.
MOST_JOINT_COLUMNS = 1_000_000
NO_PLAN, NO_LIMIT = "no plan meets every constraint", "the cost has no lower limit"


def diagnose(problem: Problem, outcome: Outcome[AnyPlan]) -> Outcome[AnyPlan]:
    """The outcome, with the cause in its message if it has no plan."""
    deadline = _deadline(problem)
    if outcome.status in ("failed", "time_limit") and (cause := _proven_gain(problem, deadline)):
        return replace(outcome, status="unbounded", plan=None, gap=np.nan, message=f"{NO_LIMIT}: {cause}")
    if not _lacks_cause(outcome):
        return outcome
    diagnosed = _diagnosed(outcome, [("", problem)], deadline)
    if diagnosed or outcome.status != "infeasible":
        return diagnosed or outcome
    if problem.case.risk.cvar_limit is not None:
        return replace(outcome, message="risk.cvar_limit cannot be met, though every other constraint can")
    message = "the solve found no plan, but a second look found that every constraint can be met"
    return replace(outcome, status="failed", message=message)


def diagnose_tree(tree: TreeProblem, outcome: Outcome[AnyPlan]) -> Outcome[AnyPlan]:
    """The same for a tree, by its nodes: each with all the capacity that it could have."""
    if not _lacks_cause(outcome):
        return outcome
    diagnosed = _diagnosed(outcome, list(_nodes(tree)), _deadline(tree.problem))
    if diagnosed or outcome.status != "infeasible":
        return diagnosed or outcome
    cause = "each node has one alone, but no decisions suit all the nodes that inherit them"
    limit = ", or risk.cvar_limit cannot be met" * (tree.problem.case.risk.cvar_limit is not None)
    return replace(outcome, message=f"{NO_PLAN}: {cause}{limit}")


def _lacks_cause(outcome: Outcome[AnyPlan]) -> bool:
    """A decomposition may only fail where the extensive form would be infeasible."""
    unexplained = outcome.status in ("infeasible", "unbounded") and not outcome.message
    return outcome.plan is None and (unexplained or outcome.status == "failed")


def _deadline(problem: Problem) -> float:
    return time.monotonic() + min(MOST_SECONDS, problem.case.solve.time_limit_seconds or np.inf)


def _nodes(tree: TreeProblem) -> Iterator[tuple[str, Problem]]:
    for number in np.sort(np.unique(tree.situation, return_index=True)[1]):
        situation = tree.situation[number]
        choices = tree.choices(situation, tree.epoch[number])
        choices = replace(choices, table=choices.table.assign(annuity=tree.annuity[number]))
        own = replace(tree.problem.only(tree.scenarios_of(situation)), investment=choices)
        yield f"in the node {tree.nodes[number].name}, ", own


def _diagnosed(
    outcome: Outcome[AnyPlan], parts: list[tuple[str, Problem]], deadline: float
) -> Outcome[AnyPlan] | None:
    """None if no part has the fault."""
    is_unbounded = outcome.status == "unbounded"
    try:
        for place, problem in parts:
            if cause := (_gain if is_unbounded else _conflict)(problem, deadline):
                status, lead = ("unbounded", NO_LIMIT) if is_unbounded else ("infeasible", NO_PLAN)
                return replace(outcome, status=status, message=f"{lead}: {place}{cause}")
    except Undecided:
        known = outcome.message or EXPLANATIONS[outcome.status]
        return replace(outcome, message=f"{known}; the search for the cause ended without finding it")
    return None


def _conflict(problem: Problem, deadline: float) -> str | None:
    for scenarios, whole in _questions(problem):
        if conflict := Question(problem, scenarios, whole).conflict(deadline):
            cause = describe_conflict(problem, conflict)
            return f"{cause}. It could be met but for {_whole_things(problem, scenarios)}" if whole else cause
    return None


def _questions(problem: Problem) -> Iterator[tuple[list[int], bool]]:
    """Scenarios, and whether integers count. The last question is the whole case, without its costs."""
    yield [], False
    if problem.has_integers:
        yield [], True
    alone = _one_of_each_weather(problem)
    for scenario in alone:
        yield [scenario], False
    together = list(range(len(problem.scenarios))) if problem.has_stages else alone
    if len(together) > 1:
        if len(together) * len(problem.layout.period) > MOST_JOINT_COLUMNS:
            raise Undecided
        yield together, False
    if problem.has_integers:
        yield together, True


def _one_of_each_weather(problem: Problem) -> list[int]:
    return np.unique(problem.weather, return_index=True)[1].tolist()


def _whole_things(problem: Problem, scenarios: list[int]) -> str:
    case = problem.case
    keys = [f"the module_mw of {name}" for name, asset in case.assets.items() if asset.module_mw]
    if scenarios:
        keys += [
            f"storage.{name}.one_way_at_a_time" for name, s in case.storage.items() if s.one_way_at_a_time
        ]
        keys += ["commitment.mode: integer"] * (case.commitment.mode == "integer")
    return " or ".join(keys)


def _proven_gain(problem: Problem, deadline: float) -> str | None:
    """Benders cannot tell an unbounded case: it builds more and more until it gives up."""
    scenarios, risk = list(range(len(problem.scenarios))), problem.case.risk
    is_neutral = len(scenarios) == 1 or (not risk.weight and risk.cvar_limit is None)
    is_small = len(scenarios) * len(problem.layout.period) <= MOST_JOINT_COLUMNS
    if problem.costs_are_positive or not (is_neutral and is_small):
        return None
    with suppress(Undecided):
        if found := Question(problem, scenarios).endless_gain(deadline):
            return describe_gain(problem, *found)
    return None


def _gain(problem: Problem, deadline: float) -> str | None:
    """What gains without end on average does so in some scenario, and most of all at the lowest prices."""
    for scenario in np.argsort(problem.prices.sum(axis=1), kind="stable"):
        own = problem.only(np.array([scenario]))
        if found := Question(own, [0]).endless_gain(deadline):
            place = f"in scenario {own.scenarios[0]}, " * (len(problem.scenarios) > 1)
            return place + describe_gain(own, *found)
    return None
