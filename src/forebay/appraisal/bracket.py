"""The costs of many fuel scenarios of one weather, between bounds, from solving a few."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forebay.model.problem import Problem
from forebay.model.program import Bools, Floats
from forebay.solve.benders.fuel_bounds import lower_shares
from forebay.solve.subset import central_scenario

ALL_SOLVED_UP_TO = 8
LEAST_GAP = 1e-9  # bounds that are closer count as met


@dataclass(frozen=True)
class Costed:
    """One scenario, solved."""

    amounts: Floats  # [ledger line]
    investment_cost: float
    gap: float = 0.0


@dataclass(frozen=True)
class Bracket:
    """By scenario. The total cost is that of a feasible operation; the best one is not below the floor."""

    amounts: Floats
    cost: Floats
    floor: Floats
    exact: Bools


def bracket(problem: Problem, solve: Callable[[int], Costed], gap: float) -> Bracket:
    """Solve where the bounds of `fuel_bounds` are furthest apart, until their means are within `gap`.

    The bounds hold for a plan that is chosen anew too, as its cost is one more term at a price of 1.
    """
    everyone = np.arange(len(problem.scenarios))
    can_bound = problem.costs_are_positive and len(everyone) > ALL_SOLVED_UP_TO
    results: dict[int, Costed] = {}
    due = [central_scenario(problem, everyone)] if can_bound else everyone.tolist()
    while True:
        results |= {scenario: solve(scenario) for scenario in due}
        solved, amounts = list(results), np.array([one.amounts for one in results.values()])
        costs = problem.prices @ (problem.pricing @ amounts.T)
        costs += [one.investment_cost for one in results.values()]
        own, best = costs[solved, np.arange(len(solved))], costs.argmin(axis=1)
        best[solved] = np.arange(len(solved))
        upper, shares = costs[everyone, best], lower_shares(problem, solved, own)
        apart = problem.probability * (upper - shares @ own)
        apart[solved] = 0.0
        if apart.sum() <= max(gap, LEAST_GAP) * abs(problem.probability @ upper):
            floors = own - np.abs(own) * [one.gap for one in results.values()]
            return Bracket(
                amounts[best], upper, np.minimum(shares @ floors, upper), np.isin(everyone, solved)
            )
        due = [int(apart.argmax())]
