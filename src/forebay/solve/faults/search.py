"""Programs that show why a case has no plan: the nearest miss, and the direction of endless gain."""

import time
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from forebay.model.problem import Problem
from forebay.model.program import Bools, Floats, Ints, Program
from forebay.model.stages import periods_of, tie
from forebay.solve import highs
from forebay.solve.extensive import add_operation

# The rows that ask for something. The others describe the system, and are blamed only as a last resort.
DEMANDS = ("_final", "_empty", "_cycles", "curtailment_limit", "co2_cap", "renewable_share", "_flow")
# In the solver's units, less than this is rounding.
NEGLIGIBLE = 1e-7


class Undecided(Exception):
    """The time ran out, or the solver proved nothing."""


@dataclass(frozen=True)
class Conflict:
    """Rows that cannot all hold. `missed` is in each row's own unit, and the duals prove that it must be."""

    rules_missed: Floats  # [rule on capacities]
    rules_binding: Bools
    missed: dict[int, Floats]  # by scenario, [row]
    binding: dict[int, Bools]
    limits: Ints  # [capacity]: 1 where more would help, -1 where less would


class Question:
    """The rules on capacities, and the operation of some scenarios."""

    def __init__(self, problem: Problem, scenarios: list[int], whole: bool = False) -> None:
        """Unless `whole`, modules and units may come in fractions."""
        self.problem, self.program = problem, Program()
        program, layout = self.program, problem.layout
        self.capacity = problem.investment.add_to(program, layout.unit_mw)
        self.rules = np.arange(program.rows - len(problem.investment.rules), program.rows)
        years = {scenario: add_operation(program, problem, scenario, self.capacity) for scenario in scenarios}
        self.rows = {scenario: rows for scenario, (_, rows, _) in years.items()}
        self.costs = {scenario: cost for scenario, (*_, cost) in years.items()}
        if problem.has_stages and len(scenarios) == len(problem.scenarios):
            columns = {scenario: own for scenario, (own, *_) in years.items()}
            tie(program, problem.leaders, columns, periods_of(layout.variables, problem.timeline))
        program.integer &= whole

    def conflict(self, deadline: float) -> Conflict | None:
        """None if every row can hold."""
        attempts: list[tuple[Ints, Ints]]
        if not self.rows:
            attempts = [(self.rules, self.rules)]
        else:
            demands = self._rows_named(DEMANDS)
            balances = self._rows_named(("zone_balance",))
            surplus = balances[self.program.row_upper[balances] < 0]  # a negative demand must be taken up
            everything = np.arange(self.program.rows)
            attempts = [(demands, np.append(demands, surplus)), (everything, everything)]
        for raised, lowered in attempts:
            relaxed, cost, slack = self._relaxed(raised, lowered)
            answer = _solve(relaxed, cost, deadline)
            if answer.values is not None:
                used = answer.values[self.program.columns :]
                used = np.where(used > NEGLIGIBLE, used, 0.0)
                return self._named(abs(slack) @ used, answer.row_duals) if used.any() else None
        raise Undecided

    def endless_gain(self, deadline: float) -> tuple[Floats, float] | None:
        """Capacities that can be added again and again, and what they gain a year each time."""
        problem, ray = self.problem, self.program.copy()
        for bounds in (ray.lower, ray.upper, ray.row_lower, ray.row_upper):
            bounds[np.isfinite(bounds)] = 0.0
        ray.add_rows(ray.on(self.capacity, np.ones((1, len(self.capacity)))), upper=1.0)
        cost = np.zeros(ray.columns)
        cost[self.capacity] = problem.investment.cost_per_unit
        for scenario, own in self.costs.items():
            cost += problem.probability[scenario] * ray.widen(own).toarray()[0]
        scale = float(np.mean(problem.timeline.weight_h))
        values = _solve(ray, cost / scale, deadline).values
        if values is None or cost @ values > -NEGLIGIBLE * scale:
            return None
        return np.where(values > NEGLIGIBLE, values, 0.0)[self.capacity], -float(cost @ values)

    def _rows_named(self, endings: tuple[str, ...]) -> Ints:
        layout = self.problem.layout
        chosen = np.zeros(len(layout.redundant), bool)
        for name, positions in layout.constraints.items():
            chosen[positions.values] = name.endswith(endings) and not name.startswith("reserve")
        return np.concatenate([rows[chosen[~layout.redundant]] for rows in self.rows.values()])

    def _relaxed(self, raised: Ints, lowered: Ints) -> tuple[Program, Floats, sp.csr_array]:
        """With a column of slack for each side of a row that may be missed."""
        program, matrix = self.program.copy(), self.program.matrix
        raised = raised[np.isfinite(program.row_lower[raised])]
        lowered = lowered[np.isfinite(program.row_upper[lowered])]
        rows = np.append(raised, lowered)
        # A unit of slack stands for a unit of the row's largest term, so yearly rows are no dearer to miss.
        is_operating = np.ones(program.columns)
        is_operating[self.capacity] = 0.0
        size = (abs(matrix[rows]) * is_operating).max(axis=1).toarray().clip(min=1.0) if len(rows) else 1.0
        signs = np.where(np.arange(len(rows)) < len(raised), size, -size)
        slack = sp.csr_array((signs, (rows, np.arange(len(rows)))), shape=(program.rows, len(rows)))
        added = program.add_columns(len(rows))
        program.pieces = [sp.hstack([matrix, slack], "csr")]
        cost = np.zeros(program.columns)
        cost[added] = 1.0
        return program, cost, slack

    def _named(self, missed: Floats, duals: Floats) -> Conflict:
        layout = self.problem.layout
        if self.program.integer.any():  # an integer program has no duals
            duals = np.zeros(self.program.rows)
        missed, binding = missed * layout.unit_mw, np.abs(duals) > NEGLIGIBLE * np.abs(duals).max()
        helps = (duals @ self.program.matrix)[self.capacity]

        def by_scenario(values: np.ndarray) -> dict[int, np.ndarray]:
            spread = np.zeros((len(self.rows), len(layout.redundant)), values.dtype)
            for own, rows in zip(spread, self.rows.values(), strict=True):
                own[~layout.redundant] = values[rows]
            return dict(zip(self.rows, spread, strict=True))

        limits = np.sign(helps).astype(int) * (np.abs(helps) > 10 * NEGLIGIBLE * np.abs(duals).max())
        return Conflict(
            missed[self.rules], binding[self.rules], by_scenario(missed), by_scenario(binding), limits
        )


def _solve(program: Program, cost: Floats, deadline: float) -> highs.Answer:
    """Optimal or infeasible. The simplex method gives duals at a vertex, which name few rows."""
    if (seconds := deadline - time.monotonic()) <= 0:
        raise Undecided
    first = {} if program.integer.any() else {"solver": "simplex"}
    attempts = [first | more | {"time_limit": seconds} for more in ({}, {"presolve": "off"})]
    answer = highs.solve(program, cost, attempts)
    if answer.status not in ("optimal", "infeasible"):
        raise Undecided
    return answer
