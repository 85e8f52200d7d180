"""An hourly program read as a chain of hours: when each column is decided, and what joins the hours."""

from dataclasses import dataclass

import numpy as np

from forebay.model.problem import Problem
from forebay.model.program import Bools, Floats, Ints
from forebay.model.stages import periods_of
from forebay.solve.benders.split import block_range


@dataclass(frozen=True)
class Store:
    """A store or a dam. Columns and rows are positions; contents are in the solver's units."""

    level: Ints  # [hour]
    balance: Ints  # [hour]
    start: int | None  # its first level, where that is free
    closing: int  # the row that says where it must end
    size: float
    kept_per_hour: float
    mwh_per_unit: float  # what it yields at the grid when it is drawn


@dataclass(frozen=True)
class Chain:
    hours: int
    column_hour: Ints
    row_hour: Ints  # the hour of its last column; -1 where it has none
    wrapping: Bools  # [row]; ties the first hours' units to the last hours'
    limits: Ints  # rows that bound a sum over a period or the year
    is_own_limit: Bools  # [limit]; of one asset, and so no policy
    guiding: Bools  # [row]; only keeps a period from saving up fictitious water


def read_chain(problem: Problem) -> Chain:
    layout, timeline, program = problem.layout, problem.timeline, problem.programs[0]
    column_hour = timeline.last_step[periods_of(layout.variables, timeline)]
    for name, positions in layout.variables.items():
        if name in ("storage_start", "water_start"):
            column_hour[positions.values] = timeline.first_step
        for dim in {"step", "exit"}.intersection(positions.dims):
            column_hour[positions.values] = positions[dim].values
    own = program.matrix[:, program.matrix.shape[1] - len(column_hour) :]
    first_hour, row_hour = block_range(own, column_hour)
    wrapping, is_limit, of_asset, guiding = np.zeros((4, len(row_hour)), bool)
    on_steps = np.diff(own[:, np.flatnonzero(layout.period >= 0)].indptr) > 0
    for name, positions in layout.constraints.items():
        rows = positions.values
        of_asset[rows], guiding[rows] = "asset" in positions.dims, name == "water_filling"
        if "step" in positions.dims:
            wrapping[rows] = row_hour[rows] > positions["step"].values + 1
        else:
            is_limit[rows] = on_steps[rows] & (program.row_lower[rows] < program.row_upper[rows])
    limits = np.flatnonzero(is_limit & (first_hour < row_hour) & ~layout.redundant)
    return Chain(timeline.hours, column_hour, row_hour, wrapping, limits, of_asset[limits], guiding)


def read_stores(problem: Problem, capacity: Floats) -> list[Store]:
    case, layout, basin = problem.case, problem.layout, problem.case.basin
    sizes = dict(zip(problem.investment.table.index, capacity, strict=True))

    def store(stock: str, name: str, is_cyclic: bool, size: float, loss: float, mwh: float) -> Store:
        def first(positions: dict, part: str) -> int:
            return int(positions[f"{stock}_{part}"].sel(asset=name).values.flat[0])

        return Store(
            level=layout.variables[f"{stock}_level"].sel(asset=name).values,
            balance=layout.constraints[f"{stock}_balance"].sel(asset=name).values,
            start=first(layout.variables, "start") if is_cyclic else None,
            closing=first(layout.constraints, "link" if is_cyclic else "final"),
            size=size / layout.unit_mw,
            kept_per_hour=1 - loss,
            mwh_per_unit=mwh,
        )

    stores = [
        store(
            "storage",
            name,
            s.initial_level is None,
            sizes[name, "energy"],
            s.self_discharge_per_hour,
            s.discharge_efficiency,
        )
        for name, s in case.storage.items()
    ]
    for name, dam in basin.dams.items():
        below = [plant.mw_per_m3s for plant in case.hydro_plants.values() if plant.source == name]
        size, mwh = dam.max_hm3 * basin.units_per_hm3, min(below, default=0.0) / basin.units_per_m3s
        stores.append(store("water", name, dam.initial_hm3 is None, size, dam.loss_per_hour, mwh))
    return stores
