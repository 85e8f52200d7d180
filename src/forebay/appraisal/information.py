"""The value of the stochastic solution and of perfect information, on the study's own scenarios and steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forebay.appraisal.bracket import Costed, bracket
from forebay.appraisal.findings import Findings, NotAppraised
from forebay.appraisal.planned import Planned, alone, best_plan
from forebay.model.problem import Problem, build_programs
from forebay.model.program import Floats
from forebay.model.risk import Goal
from forebay.study.solving import Risk

Range = tuple[float, float]  # the cost of what was found, and what is proven of the least


def value_of_information(planned: Planned) -> Findings:
    """stochastic solution = cost of the mean scenario's plan - cost of the plan

    perfect information = cost of the plan - cost with a plan for each scenario

    Costs are what the study minimises: the expected cost, CVaR, or their weighted mean.
    """
    problem, risk, threads = planned.problem(), planned.case.risk, planned.threads
    goal, probability = Goal.of(risk), problem.probability

    def proven(costs: Floats, gap: float) -> Range:
        value = goal.value(costs, probability)
        return value, value - gap * abs(value)

    own = proven(planned.solution.scenarios["total_cost"].to_numpy(), planned.solution.facts["gap"])
    costs, floors = _wait_and_see(problem, threads)
    informed = min(goal.value(costs, probability), own[0]), goal.value(floors, probability)
    mean = _mean_problem(replace(problem, case=planned.pinned_case()))
    capacity = best_plan(mean, mean.investment, Risk(), "the mean scenario", threads)[0].capacity
    fixed, warnings = problem.investment.fixed_at(problem.investment.rounded(capacity)), []
    try:
        plan, gap = best_plan(problem, fixed, risk, "the mean scenario's plan", threads, planned.workdir)
        naive = proven(plan.total_cost, gap)
    except NotAppraised as error:
        naive = np.nan, np.nan
        warnings.append(f"the stochastic solution has no value to give: {error}.")

    rows = [
        (name, found, least, found)
        for name, (found, least) in (
            ("mean_scenario_plan", naive),
            ("plan", own),
            ("plan_per_scenario", informed),
        )
    ]
    for name, worse, better in (("stochastic_solution", naive, own), ("perfect_information", own, informed)):
        value, low, high = np.maximum([worse[0] - better[0], worse[1] - better[0], worse[0] - better[1]], 0.0)
        rows.append((f"value_of_{name}", value, low, high))
        if high - low > max(value, 1e-6 * abs(own[0])):
            warnings.append(
                f"the value of {name.replace('_', ' ')} lies between {low:,.0f} and {high:,.0f}; "
                "a smaller solve.gap would tell more."
            )
    table = pd.DataFrame(rows, columns=["measure", "value", "low", "high"]).assign(cvar_weight=goal.weight)
    return Findings({"value_of_information": table}, warnings)


def _wait_and_see(problem: Problem, threads: int) -> tuple[Floats, Floats]:
    """[scenario]: the cost with a plan of its own, and a floor under it."""
    groups: dict[tuple[int, bytes], list[int]] = {}
    for scenario, deviation in enumerate(problem.investment.annuity_deviation):
        groups.setdefault((problem.weather[scenario], deviation.tobytes()), []).append(scenario)
    costs, floors = np.empty((2, len(problem.scenarios)))
    for members in groups.values():
        group = alone(problem, members)

        def solve(scenario: int, group: Problem = group) -> Costed:
            one = alone(group, [scenario])
            plan, gap = best_plan(one, one.investment, Risk(), f"a plan for {one.scenarios[0]}", threads)
            return Costed(plan.amounts[0], float(plan.investment_cost[0]), gap)

        found = bracket(group, solve, problem.case.solve.gap)
        costs[members], floors[members] = found.cost, found.floor
    return costs, floors


def _mean_problem(problem: Problem) -> Problem:
    """One scenario with the mean of every price, of every capital cost, and of every profile in each step."""
    timeline, investment = problem.timeline, problem.investment
    weights = np.bincount(problem.weather, problem.probability, len(timeline.weathers))
    profiles = {name: (weights @ values)[None] for name, values in timeline.profiles.items()}
    timeline = replace(timeline, weathers=["mean"], profiles=profiles)
    layout, programs = build_programs(problem.case, timeline, problem.layout.unit_mw)
    return replace(
        problem.only(np.zeros(1, int)),
        timeline=timeline,
        investment=replace(investment, annuity_deviation=np.zeros((1, len(investment.table)))),
        layout=layout,
        programs=programs,
        scenarios=["mean"],
        prices=(problem.probability @ problem.prices)[None],
    )
