"""Revenues in the scenarios without hourly tables.

The master bounds an unsolved fuel scenario by shares of solved ones. The same shares of their duals are a
dual solution of that scenario, and the dispatch that it borrows is a primal one. So the proven gap also
bounds how far these revenues are from paying for the plan.
"""

from dataclasses import replace

import numpy as np

from forebay.model.program import Floats
from forebay.solve.benders.master import Bound
from forebay.solve.benders.oracle import Assessment, Oracle
from forebay.solve.benders.rounds import Round, unpack
from forebay.solve.markets import Markets

# Operated at once; a scenario's columns take several MB.
BATCH_SCENARIOS = 16


def mixed_duals(oracle: Oracle, scenario: int, proof: Bound) -> Floats:
    """The blocks' duals, mixed by the weights that the master gives their cuts.

    A block's own duals hold the capacities and seams fixed, so at a kink they are arbitrary. This mix
    is a dual solution of the extensive form whose objective is the proven bound: its prices pay for
    the capacities, and its water values agree across the seams.
    """
    cuts, is_hourly = oracle.cuts[scenario], scenario in oracle.hourly
    year, duals = cuts.year, np.zeros(len(oracle.problem.layout.priced_rows))
    kept = slice(None) if is_hourly else oracle.is_market[year.block_priced]
    positions, blocks = year.block_priced[kept], year.priced_block[kept]
    for weights, own in zip(proof.weights_like(scenario, cuts), cuts.sources, strict=True):
        if weights.any():
            duals[positions] += weights[blocks] * (own.duals if is_hourly else unpack(own.duals))
    rows, positions = year.master_priced
    duals[positions] = proof.row_duals[scenario][rows]
    return duals


def other_revenues(
    oracle: Oracle, markets: Markets, assessment: Assessment, proof: Bound, operated: Round
) -> tuple[dict[int, Floats], Round]:
    """The revenues by scenario, and the operation that earns them where it had to be found again."""
    problem, found, revenues = oracle.problem, Round(), dict[int, Floats]()
    others = np.setdiff1d(np.arange(len(problem.scenarios)), oracle.hourly)
    if not len(others):
        return {}, {}
    prices = np.array([mixed_duals(oracle, solved, proof)[markets.priced] for solved in proof.cut_weights])
    lenders = sorted(set(assessment.dispatch[others].tolist()), key=lambda one: problem.weather[one])
    for first in range(0, len(lenders), BATCH_SCENARIOS):
        batch = lenders[first : first + BATCH_SCENARIOS]
        again = oracle.repeat({lender: operated[lender] for lender in batch if lender not in oracle.hourly})
        for lender in batch:
            values = oracle.columns(lender, again.get(lender) or operated[lender])
            at_each_price = prices @ markets.sales(lender, assessment.capacity, values).T
            served = others[assessment.dispatch[others] == lender]
            mixed = np.where(markets.is_common, at_each_price[0], proof.shares[served] @ at_each_price)
            revenues |= dict(zip(served.tolist(), mixed, strict=True))
        found |= {lender: replace(one, values=None) for lender, one in again.items()}
    return revenues, found
