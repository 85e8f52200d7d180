"""Bounds on a node's operating cost that know that large projects are built whole.

Cuts alone let a node buy a tenth of a dam, where its first MW are worth most. Pricing each combination of
projects apart bounds the cost by a mix of whole ones, which is what Dantzig-Wolfe decomposition gains.
"""

import itertools
from dataclasses import dataclass, field

import highspy
import numpy as np
import scipy.sparse as sp

from forebay.model.investment import Investment
from forebay.model.program import Floats, Ints, Program
from forebay.solve import highs
from forebay.solve.masters import MONEY_SCALE
from forebay.solve.trees.pricing import Column, add_cuts

# An asset with room for no more modules than this is a project.
MOST_PROJECT_MODULES = 3
MOST_COMBINATIONS = 64  # the dearest projects that fit are taken


@dataclass
class Projects:
    """For one node: operating cost + prices[k] @ capacity >= least_costs[k] @ the mix of combinations."""

    positions: Ints  # among the capacities
    combinations: Floats  # [combination, project], MW
    prices: list[Floats] = field(default_factory=list)
    least_costs: list[Floats] = field(default_factory=list)

    @classmethod
    def of(cls, choices: Investment) -> "Projects":
        least, most, module = choices.table[["least", "most", "module"]].to_numpy().T
        positions, sizes, count = [], [], 1
        for position in np.argsort(-choices.cost_per_unit * module, kind="stable"):
            room = (most[position] - least[position]) / module[position] if module[position] else 0.0
            modules = np.floor(room + 1e-9)
            if 1 <= modules <= MOST_PROJECT_MODULES and count * (modules + 1) <= MOST_COMBINATIONS:
                positions.append(position)
                sizes.append(least[position] + module[position] * np.arange(modules + 1))
                count *= modules + 1
        return cls(np.array(positions, int), np.array(list(itertools.product(*sizes))))

    def add_to(self, program: Program, capacity: Ints, operating_cost: int, unit_mw: float) -> None:
        if not self.prices:
            return
        mix, money_unit = program.add_columns(len(self.combinations)), unit_mw * MONEY_SCALE
        program.add_rows(program.on(mix, np.ones((1, len(mix)))), 1.0, 1.0)
        built = program.on(capacity[self.positions], sp.eye_array(len(self.positions)))
        program.add_rows(built - program.on(mix, self.combinations.T / unit_mw), 0.0, 0.0)
        terms = [np.ones((len(self.prices), 1)), np.array(self.prices) / MONEY_SCALE]
        terms.append(-np.array(self.least_costs) / money_unit)
        program.add_rows(program.on(np.concatenate([[operating_cost], capacity, mix]), np.hstack(terms)), 0.0)


def price_projects(
    nodes: list[tuple[Projects, Floats]],
    columns: list[Column],
    choices: Investment,
    unit_mw: float,
    least_cost: float,
) -> None:
    """Add a bound at these prices to each node of one situation."""
    positions, combinations = nodes[0][0].positions, nodes[0][0].combinations / unit_mw
    if not len(positions):
        return
    program = Program()
    capacity = choices.add_to(program, unit_mw)
    costs = add_cuts(program, capacity, columns, choices, unit_mw, least_cost)
    program.integer[:] = False
    cost = np.zeros(program.columns)
    cost[costs] = 1.0
    solver = highs.load(program, cost, solver="simplex", presolve="off")
    capacity, fixed = capacity.astype(np.int32), capacity[positions].astype(np.int32)
    for projects, prices in nodes:
        solver.changeColsCost(len(capacity), capacity, prices / MONEY_SCALE)
        least = np.full(len(combinations), np.nan)
        for number, sizes in enumerate(combinations):
            solver.changeColsBounds(len(fixed), fixed, sizes, sizes)
            solver.run()
            if highs.is_proven(solver):
                least[number] = solver.getObjectiveValue() * unit_mw * MONEY_SCALE
            elif solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                least[number] = np.inf
        if not np.isnan(least).any() and np.isfinite(least).any():
            projects.prices.append(prices)
            # Any figure bounds a combination that the rules on capacities forbid.
            projects.least_costs.append(np.minimum(least, least[np.isfinite(least)].max()))
