"""The tree's decisions, with each node's operating cost bounded from below by the cuts of its columns.

The Dantzig-Wolfe master knows costs only between its columns, so its duals swing. Those of this program are
the ones with the highest Lagrangian bound, as far as the cuts know it.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from forebay.model.program import Floats, Program
from forebay.model.risk import Goal
from forebay.model.tree import TreeProblem, add_tree
from forebay.solve import highs
from forebay.solve.masters import BOUND_ATTEMPTS, CENTRE_ATTEMPTS, MONEY_SCALE, least_block_cost
from forebay.solve.trees.master import Duals
from forebay.solve.trees.plan import clean_decisions
from forebay.solve.trees.pricing import Column, cuts_of
from forebay.solve.trees.projects import MOST_PROJECT_MODULES, Projects

MOST_BRANCHES = 500  # a proof from cuts that are not yet true is not worth more


@dataclass(frozen=True)
class Relaxed:
    """The optimum without whole modules, in MW, MWh and currency."""

    bound: float
    duals: Duals
    capacity: Floats  # [node, capacity]


class Envelope:
    def __init__(
        self, tree: TreeProblem, goal: Goal, columns: list[list[Column]], projects: list[Projects]
    ) -> None:
        """`columns` are by situation, and `projects` by node."""
        self.tree, self.program, self.unit_mw = tree, Program(), tree.problem.layout.unit_mw
        self.money_unit = self.unit_mw * MONEY_SCALE
        program, nodes, blocks = self.program, len(tree.nodes), len(columns[0][0].values)
        self.columns = add_tree(program, tree, goal, self.money_unit)
        costs = program.add_columns(nodes * blocks, lower=least_block_cost(tree.problem))
        self.first_node_row = program.rows  # the rows from here on are what is known of operation
        program.add_rows(
            program.on(self.columns.operating_cost, sp.eye_array(nodes))
            - program.on(costs, sp.kron(sp.eye_array(nodes), np.ones((1, blocks)))),
            lower=0.0,
        )
        by_situation = [cuts_of(*own) for own in zip(columns, tree.situation_choices, strict=True)]
        each_cut, slopes, intercepts = zip(*(by_situation[s] for s in tree.situation), strict=True)
        program.add_rows(
            program.on(costs, sp.block_diag(each_cut))
            - program.on(self.columns.capacity.ravel(), sp.block_diag(slopes) / MONEY_SCALE),
            lower=np.concatenate(intercepts) / self.money_unit,
        )
        for own, capacity, paid in zip(
            projects, self.columns.capacity, self.columns.operating_cost, strict=True
        ):
            own.add_to(program, capacity, paid, self.unit_mw)
        cost = self.columns.objective.cost
        self.cost = np.pad(cost, (0, program.columns - len(cost)))

    def relax(self) -> Relaxed | None:
        answer = highs.solve(self._linear(), self.cost, BOUND_ATTEMPTS)
        if answer.values is None:
            return None
        rows, columns = slice(self.first_node_row, None), self.columns
        row_duals = answer.row_duals[rows]
        pull = row_duals @ self.program.matrix[rows]
        rest = float(answer.bound - row_duals @ self.program.row_lower[rows]) * self.money_unit
        duals = Duals(pull[columns.operating_cost].clip(min=0), pull[columns.capacity] * MONEY_SCALE, rest)
        return Relaxed(answer.bound * self.money_unit, duals, answer.values[columns.capacity] * self.unit_mw)

    def centre(self, level: float) -> Floats | None:
        """[node, capacity]: well inside the plans that cost at most `level`, as far as the cuts know."""
        program = self._linear()
        program.add_rows(sp.csr_array(self.cost[None]), upper=level / self.money_unit)
        answer = highs.solve(program, np.zeros(program.columns), CENTRE_ATTEMPTS)
        return None if answer.values is None else answer.values[self.columns.capacity] * self.unit_mw

    def decide(self, gap: float, seconds: float, quickly: bool) -> tuple[Floats | None, float]:
        """Decisions in whole modules, and a bound on the cost of any.

        `quickly` branches on the large projects alone, and then rounds the small modules up or down.
        """
        options = [
            {
                **highs.SMALL_MIP,
                "mip_rel_gap": gap,
                "time_limit": seconds,
                "mip_max_nodes": MOST_BRANCHES,
                "mip_pscost_minreliable": 0,
            }
        ]
        program, whole = self.program.copy(), self.program.integer
        if quickly:
            program.integer &= program.upper <= MOST_PROJECT_MODULES
        answer = highs.solve(program, self.cost, options)
        if answer.values is None:
            return None, -np.inf
        bound, values = answer.bound * self.money_unit, answer.values
        if (program.integer != whole).any():
            program.integer = whole
            program.lower[whole], program.upper[whole] = (
                np.floor(values[whole] + 1e-6),
                np.ceil(values[whole] - 1e-6),
            )
            answer = highs.solve(program, self.cost, [{**options[0], "mip_rel_gap": gap / 4}])
        return None if answer.values is None else clean_decisions(
            self.tree, answer.values[self.columns.decided]
        ), bound

    def _linear(self) -> Program:
        program = self.program.copy()
        program.integer[:] = False
        return program
