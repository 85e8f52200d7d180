"""A solved case as the appraisals see it, and the solves that they share."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from forebay.appraisal.findings import NotAppraised
from forebay.model.investment import Investment
from forebay.model.margin import peak_mw
from forebay.model.problem import Problem, build_problem
from forebay.model.program import Floats, Ints
from forebay.scenarios.types import Scenarios
from forebay.solve.benders.method import Benders
from forebay.solve.choice import choose_method
from forebay.solve.extensive import Extensive
from forebay.solve.facts import EXPLANATIONS
from forebay.solve.goals import optimise
from forebay.solve.markets import find_markets
from forebay.solve.outcome import Method, Plan
from forebay.solve.solution import Solution
from forebay.solve.subset import hourly_scenarios
from forebay.study.every_hour import every_hour
from forebay.study.schema import Case
from forebay.study.solving import Risk
from forebay.timeline.types import Timeline

Done = TypeVar("Done")


@dataclass(frozen=True)
class Planned:
    case: Case
    scenarios: Scenarios
    timeline: Timeline
    solution: Solution
    threads: int = 1
    workdir: Path | None = None

    @property
    def investment_cost(self) -> float:
        return self.expected("investment_cost")

    def expected(self, column: str) -> float:
        return float(self.solution.scenarios["probability"] @ self.solution.scenarios[column])

    def built(self, problem: Problem) -> Floats:
        """The plan's capacities in the order of `problem`; 0 for those that it adds."""
        built = self.solution.capacity.set_index(["asset", "quantity"])["built"]
        return built.reindex(problem.investment.table.index, fill_value=0.0).to_numpy(copy=True)

    def problem(self) -> Problem:
        return build_problem(self.case, self.scenarios, self.timeline)

    def hourly_case(self) -> Case:
        return self.pinned_case().model_copy(update={"time": every_hour(self.case)})

    def pinned_case(self) -> Case:
        """With the peak that the reserve margin was planned for, which other hours would move."""
        if (margin := self.case.reserve_margin) is None:
            return self.case
        pinned = margin.model_copy(update={"peak_mw": float(peak_mw(self.case, self.timeline).max())})
        return self.case.model_copy(update={"reserve_margin": pinned})


def best_plan(
    problem: Problem,
    investment: Investment,
    risk: Risk,
    label: str,
    threads: int,
    workdir: Path | None = None,
    floors: bool = False,
) -> tuple[Plan, float]:
    """A plan and its gap. With the solve's `workdir` Benders starts from its cuts.

    `floors` asks for a proven lower bound on each scenario's cost.
    """
    method: Method[Investment, Plan]
    if choose_method(problem) == "extensive":
        method = Extensive(problem, [])
    elif workdir is None:
        method = Benders(problem, [], None, threads)
    else:  # the solve's cuts are found under its own hourly scenarios and markets
        markets = None if problem.case.valuation.revenues is False else find_markets(problem)
        priced = problem if markets is None else markets.problem
        method = Benders(priced, hourly_scenarios(problem, "benders"), workdir, threads, markets)
    try:
        outcome = optimise(method, risk, problem.probability, investment, label, floors)
    finally:
        method.close(True)
    if outcome.plan is None or not np.isfinite(outcome.gap):
        raise NotAppraised(f"{label}: {outcome.message or EXPLANATIONS[outcome.status]}")
    return outcome.plan, outcome.gap


def mapped(threads: int, work: Callable[..., Done], *arguments: Iterable[Any]) -> list[Done]:
    """One thread is the caller's own, since HiGHS starts anew in each that is made."""
    if threads == 1:
        return list(map(work, *arguments))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, *arguments))


def by_weather(problem: Problem) -> list[Ints]:
    """The scenarios of each weather."""
    return [np.flatnonzero(problem.weather == weather) for weather in np.unique(problem.weather)]


def alone(problem: Problem, scenarios: list[int]) -> Problem:
    """These scenarios, each with the capital costs that they have on average."""
    part, investment = problem.only(np.array(scenarios)), problem.investment
    deviation = investment.annuity_deviation[scenarios]
    mean = part.probability @ deviation
    table = investment.table.assign(annuity=investment.table["annuity"] + mean)
    return replace(part, investment=replace(investment, table=table, annuity_deviation=deviation - mean))


def tally(problem: Problem, amounts: Floats, account: str) -> Floats:
    """An account's yearly total, from the ledger's amounts [..., line]."""
    return amounts[..., (problem.layout.lines["account"] == account).to_numpy()].sum(axis=-1)


def unvaried_profiles(timeline: Timeline) -> list[str]:
    """Those that change over the hours, but are the same in every weather."""
    return [
        name for name, values in timeline.profiles.items() if np.ptp(values) and (values == values[0]).all()
    ]
