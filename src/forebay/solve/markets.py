"""What each asset is paid for each service, from the matrix alone.

A row that joins an asset to the rest of the system is a market, and its dual is the price there. An asset
earns that price times its own terms in the row. So a constraint family needs to know nothing of revenues.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from forebay.model.margin import MARGIN
from forebay.model.problem import Problem
from forebay.model.program import Bools, Floats, Ints

NO_ASSET = -1
# By the name of the rows. Rows that are not named here are a service of their own name.
SERVICES = {
    "zone_balance": "energy",
    "reserve:frequency:0": "frequency_response",
    "inertia": "frequency_response",
    "primary_reserve": "frequency_response",
    "system_ramp": "frequency_response",
    "curtailed": "curtailment",
    "curtailment_limit": "curtailment",
    "voltage_law": "power_flow",
    MARGIN: "capacity",
}


@dataclass(frozen=True)
class Markets:
    problem: Problem  # it keeps the duals of `rows`
    assets: list[str]
    services: list[str]
    owner: Ints  # [capacity, then operating column]
    rows: Ints
    service: Ints  # of each of `rows`
    priced: Ints  # their positions among the priced rows

    @property
    def is_common(self) -> Bools:
        """[asset and service]: paid at one price in all scenarios, as they all hold the same row."""
        return np.tile(np.array(self.services) == SERVICES[MARGIN], len(self.assets))

    def sales(self, scenario: int, capacity: Floats, values: Floats) -> sp.csr_array:
        """[asset and service, market row]: the assets' terms, at these columns in MW and MWh."""
        layout = self.problem.layout
        terms = self.problem.programs[self.problem.weather[scenario]].matrix[self.rows].tocoo()
        columns = np.concatenate([capacity, np.where(layout.integer, values * layout.unit_mw, values)])
        owned = self.owner[terms.col] != NO_ASSET
        row, column = terms.row[owned], terms.col[owned]
        account = self.owner[column] * len(self.services) + self.service[row]
        shape = (len(self.assets) * len(self.services), len(self.rows))
        return sp.csr_array((terms.data[owned] * columns[column], (account, row)), shape=shape)

    def revenue(self, scenario: int, capacity: Floats, values: Floats, duals: Floats) -> Floats:
        """[asset and service], from the duals of all priced rows."""
        return self.sales(scenario, capacity, values) @ duals[self.priced]


def find_markets(problem: Problem) -> Markets:
    layout, assets = problem.layout, list(problem.case.assets)
    owner = _owners(problem, pd.Index(assets))
    found = {name: rows for name, rows in layout.constraints.items() if _is_market(problem, owner, rows)}
    services = list(dict.fromkeys(["energy", *map(_service, found)]))
    rows = np.concatenate([np.empty(0, np.int32), *(own.values.ravel() for own in found.values())])
    numbers = np.array([services.index(_service(name)) for name in found], int)
    service = np.repeat(numbers, [own.size for own in found.values()])

    priced_rows = np.concatenate([layout.priced_rows, rows[~np.isin(rows, layout.priced_rows)]])
    priced = pd.Index(priced_rows).get_indexer(rows)
    problem = replace(problem, layout=replace(layout, priced_rows=priced_rows))
    return Markets(problem, assets, services, owner, rows, service, priced)


def _service(rows_name: str) -> str:
    family, _, rest = rows_name.partition(":")
    if rows_name in SERVICES:
        return SERVICES[rows_name]
    return f"reserve_{rest.rpartition(':')[0]}" if family == "reserve" else SERVICES.get(family, family)


def _owners(problem: Problem, assets: pd.Index) -> Ints:
    operating = np.full(len(problem.layout.period), NO_ASSET)
    for positions in problem.layout.variables.values():
        if "asset" in positions.dims:  # a reservoir's columns have this dimension too, and find no owner
            by_asset = positions.transpose(..., "asset")
            operating[by_asset.values] = assets.get_indexer(positions.indexes["asset"])
    return np.concatenate([assets.get_indexer(problem.investment.table.index.get_level_values(0)), operating])


def _is_market(problem: Problem, owner: Ints, positions: xr.DataArray) -> bool:
    rows, labels = positions.values.ravel(), positions.indexes.get("asset")
    if problem.layout.redundant[rows].all():
        return False
    if labels is not None and labels.isin(list(problem.case.reservoirs)).any():
        return False  # water is not sold: its value stays with the plants that turbine it
    for program in problem.programs:
        is_owned = owner[program.matrix[rows].indices] != NO_ASSET
        if labels is not None:  # an asset's own rows, unless they tie it to something that no asset owns
            return bool(is_owned.any() and not is_owned.all())
        if is_owned.any():
            return True
    return False
