"""The Dantzig-Wolfe master: the tree's decisions, and a mix of known columns in each node.

Moya et al. (2022), equations 52 to 57.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from forebay.model.program import Floats, Program
from forebay.model.risk import Goal
from forebay.model.tree import TreeProblem, add_tree
from forebay.solve import highs
from forebay.solve.masters import MONEY_SCALE
from forebay.solve.trees.plan import clean_decisions
from forebay.solve.trees.pricing import Column

# What a unit of CVaR beyond its limit costs, so that the master is feasible with any columns.
LIMIT_PENALTY = 1e3


@dataclass(frozen=True)
class Duals:
    """The Lagrangian bound is `rest` + the sum of each node's least weight * cost + prices @ capacity."""

    weights: Floats  # [node]
    prices: Floats  # [node, capacity]
    rest: float

    def towards(self, other: "Duals", share: float) -> "Duals":
        """`rest` is concave in the duals, so its mix keeps the bound valid."""
        weights, prices = (
            (1 - share) * self.weights + share * other.weights,
            (1 - share) * self.prices + share * other.prices,
        )
        return Duals(weights, prices, (1 - share) * self.rest + share * other.rest)


class ColumnMaster:
    def __init__(self, tree: TreeProblem, goal: Goal, columns: list[list[Column]], is_monotone: bool) -> None:
        """`columns` are by situation. Where more capacity never raises the cost, a column may use less."""
        self.tree, self.program, unit_mw = tree, Program(), tree.problem.layout.unit_mw
        self.money_unit = unit_mw * MONEY_SCALE
        program, nodes = self.program, len(tree.nodes)
        self.columns = add_tree(program, tree, goal, self.money_unit)
        own = [columns[situation] for situation in tree.situation]
        self.mix = program.add_columns(sum(map(len, own)))
        capacities = sp.block_diag(
            [np.array([column.capacity for column in some]).T / unit_mw for some in own]
        )
        costs = sp.block_diag(
            [np.array([[column.cost for column in some]]) / self.money_unit for some in own]
        )
        available = program.on(self.columns.capacity.ravel(), sp.eye_array(capacities.shape[0]))
        self.links = program.add_rows(
            available - program.on(self.mix, capacities), 0.0, np.inf if is_monotone else 0.0
        )
        self.ones = program.add_rows(
            program.on(self.mix, sp.block_diag([np.ones((1, len(some))) for some in own])), 1.0, 1.0
        )
        paid = program.on(self.columns.operating_cost, sp.eye_array(nodes)) - program.on(self.mix, costs)
        self.paid = program.add_rows(paid, lower=0.0)

        objective = self.columns.objective
        self.cost = np.pad(objective.cost, (0, program.columns - len(objective.cost)))
        if objective.limit_row is not None:
            beyond = program.add_columns(1)
            program.pieces = [
                program.matrix
                - sp.csr_array(([1.0], ([objective.limit_row], beyond)), shape=program.matrix.shape)
            ]
            self.cost = np.append(self.cost, LIMIT_PENALTY)

    def relax(self) -> tuple[float, Duals] | str:
        """The value without whole modules and its duals, or the solver's status."""
        program = self.program.copy()
        program.integer[:] = False
        # Duals from the middle of the optimal face swing less than a vertex's.
        answer = highs.solve(
            program, self.cost, [{"solver": "ipx", "run_crossover": "off"}, {"solver": "simplex"}]
        )
        if answer.values is None:
            return answer.status
        duals, shape = answer.row_duals, self.columns.capacity.shape
        rest = (answer.bound - duals[self.ones].sum()) * self.money_unit
        return answer.bound * self.money_unit, Duals(
            duals[self.paid].clip(min=0), duals[self.links].reshape(shape) * MONEY_SCALE, rest
        )

    def decide(self, gap: float, seconds: float) -> Floats | None:
        """Decisions in whole modules. Integer commitment is not convex, so a node then takes one column."""
        program = self.program.copy()
        if self.tree.problem.layout.integer.any():
            program.integer[self.mix] = True
        answer = highs.solve(program, self.cost, [{"mip_rel_gap": gap, "time_limit": seconds}])
        return (
            None if answer.values is None else clean_decisions(self.tree, answer.values[self.columns.decided])
        )
