"""A first trial for limits on the capacities that no round so far meets, from what the rounds know."""

import numpy as np

from forebay.model.investment import Investment
from forebay.model.program import Program
from forebay.model.risk import Goal
from forebay.solve import highs
from forebay.solve.benders.master import Master, Trial
from forebay.solve.benders.oracle import Oracle
from forebay.solve.benders.sample import Sample
from forebay.solve.benders.standing import Candidate, Standing


def approach(oracle: Oracle, investment: Investment, goal: Goal) -> Trial | None:
    """None where the rounds are of no help, or already hold the best start."""
    standing = Standing(oracle, investment, goal)
    rounds = [standing.judge(one) for one in oracle.history if one.is_feasible]
    if not rounds:
        return None
    if (mix := _cheapest_mix(oracle, investment, rounds)) is not None:
        return mix or None
    return _beside_nearest(oracle, investment, goal, rounds)


def _cheapest_mix(oracle: Oracle, investment: Investment, rounds: list[Candidate]) -> Trial | None:
    """Cost is convex, so a mix of feasible rounds is feasible and costs no more than their mean.

    Empty where one round is the cheapest as it stands.
    """
    unit_mw, program = oracle.problem.layout.unit_mw, Program()
    capacity, shares = investment.add_to(program, unit_mw), program.add_columns(len(rounds))
    built = np.array([one.assessment.capacity for one in rounds]).T / unit_mw
    program.add_rows(program.on(shares, built) - program.on(capacity, np.eye(len(capacity))), 0.0, 0.0)
    program.add_rows(program.on(shares, np.ones((1, len(shares)))), 1.0, 1.0)
    cost, values = np.zeros(program.columns), np.array([one.value for one in rounds])
    cost[shares] = values / max(np.abs(values).min(), 1.0)
    if (found := highs.solve(program, cost, [{"solver": "simplex"}]).values) is None:
        return None
    used = [(share, one.assessment) for share, one in zip(found[shares], rounds, strict=True) if share > 0]
    if len(used) == 1:
        return {}
    trial = {s: np.sum([share * one.point(s) for share, one in used], axis=0) for s in oracle.always_solved}
    for point in trial.values():  # without the solver's rounding
        point[: len(capacity)] = np.clip(found[capacity], program.lower[capacity], program.upper[capacity])
    return trial


def _beside_nearest(
    oracle: Oracle, investment: Investment, goal: Goal, rounds: list[Candidate]
) -> Trial | None:
    """The nearest plan, moved within the limits, with seams that the cuts think good there."""
    problem, sample = oracle.problem, Sample(oracle)
    least, most = (investment.table[bound].to_numpy() for bound in ("least", "most"))

    def distance(one: Candidate) -> tuple[float, float]:
        built = one.assessment.capacity
        return round(np.abs(built.clip(least, most) - built).sum() / problem.layout.unit_mw, 4), one.value

    nearest = min(rounds, key=distance).assessment
    for scenario, cuts in sample.cuts.items():
        cuts.restart(nearest.point(scenario))
    master = Master(problem, investment, goal, sample.cuts, sample.shares(nearest, valid=False))
    capacity = nearest.capacity.clip(least, most) / problem.layout.unit_mw
    bound = master.minimise((capacity, capacity))
    if isinstance(bound, str):
        return None
    level = bound.value + problem.case.solve.gap * abs(bound.value)
    return master.centre((capacity, capacity), level) or bound.trial
