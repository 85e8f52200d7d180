"""Cut a year's program into blocks and what joins them, from its matrix alone.

A row on the steps of one period goes to that period's block. A row on capacities and seams alone goes to
the master. A row across periods becomes a budget: each block gets a share, and the master adds them up.
So a constraint family needs to know nothing of Benders.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from forebay.model.operating_program import SEAM, Layout, OperatingProgram
from forebay.model.program import Bools, Floats, Ints
from forebay.model.stages import periods_of
from forebay.timeline.types import Timeline


@dataclass(frozen=True)
class Block:
    """row_lower <= own @ y + shared @ point <= row_upper, where the master sets `point`."""

    own: sp.csr_array
    shared: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    at_seam: Bools  # [row]; may be broken at a penalty, so that every point can be priced
    budget_rows: Ints  # each compares a share of a yearly row with its budget
    priced: Ints  # the rows whose duals are kept
    cost_components: sp.csr_array  # [component, column]
    ledger: sp.csr_array  # [line, column]


@dataclass(frozen=True)
class Year:
    """The master's part of one weather. Its columns are the capacities, the seams and the budgets."""

    matrix: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats  # of the seams and budgets
    upper: Floats
    block_points: Ints  # [block, slot]: the master column behind each entry of a block's point
    budget_block: Ints  # [budget]
    budget_scale: Floats  # [budget]; its largest coefficient
    budget_order: Ints  # the budgets, block after block
    seam_columns: Ints  # positions among the operating columns
    block_columns: Ints  # the same, block after block
    block_priced: Ints  # positions among the priced rows, block after block
    priced_block: Ints  # the block of each of those
    master_priced: tuple[Ints, Ints]  # rows of `matrix`, and their positions among the priced rows

    @property
    def blocks(self) -> int:
        return len(self.block_points)

    def overspent(self, point: Floats, spent: Floats) -> float:
        """How far the yearly rows are broken by what the blocks `spent`. One may use what another leaves."""
        if not len(spent):
            return 0.0
        actual, budgets = point.copy(), len(point) - len(spent) + self.budget_order
        actual[budgets] = spent
        adds_up = self.matrix[:, budgets]
        yearly = np.flatnonzero(np.diff(adds_up.indptr))
        totals = self.matrix[yearly] @ actual
        beyond = np.maximum(totals - self.row_upper[yearly], self.row_lower[yearly] - totals).clip(min=0)
        return float(
            (beyond / (adds_up[yearly] * self.budget_scale[self.budget_order]).max(axis=1).toarray()).sum()
        )


def split(
    program: OperatingProgram, layout: Layout, cost_components: sp.csr_array
) -> tuple[Year, list[Block]]:
    capacities = program.matrix.shape[1] - len(layout.period)
    seam_columns = np.flatnonzero(layout.period == SEAM)
    block_columns = np.argsort(layout.period, kind="stable")[len(seam_columns) :]
    column_block = layout.period[block_columns]
    shared = program.matrix[:, np.concatenate([np.arange(capacities), capacities + seam_columns])]
    own = program.matrix[:, capacities + block_columns]
    first, last = block_range(own, column_block)
    priced_position = np.full(len(first), -1)
    priced_position[layout.priced_rows] = np.arange(len(layout.priced_rows))

    spanning = np.flatnonzero(first != last)
    shares, share_row, share_block = _shares(own[spanning], column_block)
    budgets = len(share_row)
    master_rows = np.concatenate([np.flatnonzero(last == SEAM), spanning])
    adds_up = (np.ones(budgets), (len(master_rows) - len(spanning) + share_row, np.arange(budgets)))
    master = sp.hstack([shared[master_rows], sp.csr_array(adds_up, shape=(len(master_rows), budgets))], "csr")
    least, most = _reach(shares, program.lower[block_columns], program.upper[block_columns])
    share_lower, share_upper = (
        np.where(np.isfinite(bound[spanning][share_row]), 0.0, bound[spanning][share_row])
        for bound in (program.row_lower, program.row_upper)
    )

    inside = np.flatnonzero((first == last) & (last != SEAM))
    row_block = np.concatenate([last[inside], share_block])
    order = np.argsort(row_block, kind="stable")
    row_block = row_block[order]
    own = sp.vstack([own[inside], shares], "csr")[order]
    shared = sp.block_diag([shared[inside], -sp.eye_array(budgets)], "csr")[order]
    row_lower = np.concatenate([program.row_lower[inside], share_lower])[order]
    row_upper = np.concatenate([program.row_upper[inside], share_upper])[order]
    row_priced = np.concatenate([priced_position[inside], np.full(budgets, -1)])[order]
    on_seams = np.diff(shared[:, capacities:].indptr) > 0
    is_budget = order >= len(inside)
    at_seam = (on_seams & (row_lower == row_upper)) | is_budget

    edges = np.arange(column_block[-1] + 2)
    column_edges, row_edges = np.searchsorted(column_block, edges), np.searchsorted(row_block, edges)
    costs, ledger = (sp.csc_array(matrix)[:, block_columns] for matrix in (cost_components, layout.ledger))
    lower, upper = program.lower[block_columns], program.upper[block_columns]
    row_slices = [slice(*row_edges[number : number + 2]) for number in edges[:-1]]
    touched = [np.unique(shared[rows].indices) for rows in row_slices]
    block_points = np.zeros((len(touched), max(map(len, touched))), np.int32)
    blocks = []
    for number, (rows, used) in enumerate(zip(row_slices, touched, strict=True)):
        columns = slice(*column_edges[number : number + 2])
        block_points[number, : len(used)] = used
        part = shared[rows]
        slots = (part.data, np.searchsorted(used, part.indices), part.indptr)
        blocks.append(
            Block(
                own=own[rows, columns],
                shared=sp.csr_array(slots, shape=(part.shape[0], block_points.shape[1])),
                row_lower=row_lower[rows],
                row_upper=row_upper[rows],
                lower=lower[columns],
                upper=upper[columns],
                at_seam=at_seam[rows],
                budget_rows=np.flatnonzero(is_budget[rows]),
                priced=np.flatnonzero(row_priced[rows] >= 0),
                cost_components=sp.csr_array(costs[:, columns]),
                ledger=sp.csr_array(ledger[:, columns]),
            )
        )

    priced_in_master = np.flatnonzero(priced_position[master_rows] >= 0)
    year = Year(
        matrix=master,
        row_lower=program.row_lower[master_rows],
        row_upper=program.row_upper[master_rows],
        lower=np.concatenate([program.lower[seam_columns], least]),
        upper=np.concatenate([program.upper[seam_columns], most]),
        block_points=block_points,
        budget_block=share_block,
        budget_scale=abs(shares).max(axis=1).toarray() if budgets else np.empty(0),
        budget_order=order[is_budget] - len(inside),
        seam_columns=seam_columns,
        block_columns=block_columns,
        block_priced=row_priced[row_priced >= 0],
        priced_block=row_block[row_priced >= 0],
        master_priced=(priced_in_master, priced_position[master_rows][priced_in_master]),
    )
    return year, blocks


def independent_blocks(
    program: OperatingProgram, layout: Layout, cost_components: sp.csr_array, timeline: Timeline
) -> tuple[Year, list[Block]]:
    """Blocks whose point is the capacities alone: the periods if nothing joins them, or else the year."""
    capacities = program.matrix.shape[1] - len(layout.period)
    kept = ~layout.redundant
    lean = replace(
        program,
        matrix=program.matrix[kept],
        row_lower=program.row_lower[kept],
        row_upper=program.row_upper[kept],
    )
    period, priced = periods_of(layout.variables, timeline), np.flatnonzero(kept[layout.priced_rows])
    first, last = block_range(lean.matrix[:, capacities:], period)
    apart = replace(
        layout,
        period=period * (first == last).all(),
        priced_rows=(np.cumsum(kept) - 1)[layout.priced_rows[priced]],
    )
    year, blocks = split(lean, apart, cost_components)
    slots = np.arange(year.block_points.shape[1])
    return replace(year, block_priced=priced[year.block_priced]), [
        replace(
            block,
            shared=block.shared
            @ sp.csr_array((np.ones(len(slots)), (slots, used)), shape=(len(slots), capacities)),
        )
        for block, used in zip(blocks, year.block_points, strict=True)
    ]


def block_range(own: sp.csr_array, column_block: Ints) -> tuple[Ints, Ints]:
    """The first and the last block that each row touches; SEAM where it touches none."""
    first, last = np.full((2, own.shape[0]), SEAM)
    filled = np.flatnonzero(np.diff(own.indptr))
    first[filled] = np.minimum.reduceat(column_block[own.indices], own.indptr[filled])
    last[filled] = np.maximum.reduceat(column_block[own.indices], own.indptr[filled])
    return first, last


def _shares(spanning: sp.csr_array, column_block: Ints) -> tuple[sp.csr_array, Ints, Ints]:
    """Each row's part in each block, as rows of their own, with the row and the block they come from."""
    entries, blocks = spanning.tocoo(), int(column_block[-1]) + 1
    keys, share = np.unique(
        entries.row.astype(np.int64) * blocks + column_block[entries.col], return_inverse=True
    )
    shares = sp.csr_array((entries.data, (share, entries.col)), shape=(len(keys), spanning.shape[1]))
    return shares, keys // blocks, keys % blocks


def _reach(rows: sp.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can add up to."""
    rising, falling = rows.maximum(0), rows.minimum(0)
    return rising @ lower + falling @ upper, rising @ upper + falling @ lower
