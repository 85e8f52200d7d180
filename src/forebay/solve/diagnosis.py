"""Why a case has no plan, in the study's own terms."""

from forebay.model.problem import Problem
from forebay.solve.outcome import Outcome, Plan


def diagnose(problem: Problem, outcome: Outcome[Plan]) -> Outcome[Plan]:
    return outcome
