"""The rounds so far, judged by one goal."""

from dataclasses import dataclass

import numpy as np

from forebay.model.investment import Investment
from forebay.model.program import Floats
from forebay.model.risk import Goal, cvar, tail_weights
from forebay.solve.benders.oracle import Assessment, Oracle
from forebay.solve.benders.points import Trial

# The CVaR limit counts as met to this share.
LIMIT_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Candidate:
    assessment: Assessment
    total_cost: Floats  # [scenario]
    value: float
    excess_cvar: float  # above the limit


class Standing:
    def __init__(self, oracle: Oracle, investment: Investment, goal: Goal) -> None:
        self.oracle, self.investment, self.goal = oracle, investment, goal
        self.probability, self.unit_mw = oracle.problem.probability, oracle.problem.layout.unit_mw
        self.limit_price = 0.0  # the master's latest price of the CVaR limit
        self.candidates: list[Candidate] = []
        self.update()

    def update(self) -> None:
        """Take in the oracle's rounds, and keep hourly values for the best alone."""
        history, tolerance_mw = self.oracle.history, 1e-6 * self.unit_mw
        self.candidates = [
            self.judge(one) for one in history if self.investment.allows(one.capacity, tolerance_mw)
        ]
        best = self.best
        for assessment in history:
            if best is None or assessment is not best.assessment:
                for operated in assessment.operated.values():
                    operated.values = None

    @property
    def best(self) -> Candidate | None:
        """The cheapest plan that meets every constraint."""
        feasible = [one for one in self.candidates if one.assessment.is_feasible and one.excess_cvar <= 0]
        return min(feasible, key=lambda one: one.value, default=None)

    @property
    def leader(self) -> Candidate:
        """The plan to search around, feasible or not."""
        return min(self.candidates, key=self.merit)

    def merit(self, one: Candidate) -> float:
        """The cost, with what it would take to meet the seams and the CVaR limit."""
        merit = one.value + 2 * self.limit_price * max(one.excess_cvar, 0.0)
        if one.assessment.is_feasible:
            return merit
        penalty, weights = self.oracle.penalty, np.maximum(self.weights(one), self.probability)
        paid = penalty.at_seams * one.assessment.slack + penalty.on_budgets * one.assessment.overspent
        return merit + self.unit_mw * float(weights @ paid)

    def blend(self, scenarios: list[int]) -> tuple[float, Trial] | None:
        """The best point between a plan within the CVaR limit and one beyond it, with its cost at most.

        Cost and CVaR are convex, so it meets the limit without any help from the cuts.
        """
        operable = [one for one in self.candidates if one.assessment.is_feasible]
        margin = LIMIT_TOLERANCE * abs(self.goal.limit or 0.0)
        blends = [
            (share * beyond.value + (1 - share) * within.value, share, within, beyond)
            for within in operable
            for beyond in operable
            if within.excess_cvar < -margin and beyond.excess_cvar > 0
            for share in [(within.excess_cvar + margin) / (within.excess_cvar - beyond.excess_cvar)]
        ]
        if not blends:
            return None
        value, share, within, beyond = min(blends, key=lambda blend: blend[0])
        return value, {
            scenario: (1 - share) * within.assessment.point(scenario)
            + share * beyond.assessment.point(scenario)
            for scenario in scenarios
        }

    def tail(self, one: Candidate) -> Floats:
        return tail_weights(one.total_cost, self.probability, self.goal.alpha)

    def weights(self, one: Candidate) -> Floats:
        """What a unit of each scenario's cost counts for."""
        return (1 - self.goal.weight) * self.probability + (self.goal.weight + self.limit_price) * self.tail(
            one
        )

    def judge(self, assessment: Assessment) -> Candidate:
        goal, excess = self.goal, 0.0
        total_cost = self.investment.cost(assessment.capacity) + assessment.operating_cost
        if goal.limit is not None:
            excess = (
                cvar(total_cost, self.probability, goal.alpha)
                - goal.limit
                - LIMIT_TOLERANCE * abs(goal.limit)
            )
        return Candidate(assessment, total_cost, goal.value(total_cost, self.probability), excess)
