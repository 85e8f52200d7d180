"""The one account of operating costs and yearly totals, which feeds the objective and the results alike."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

if TYPE_CHECKING:
    import pandas as pd
    from linopy import Variable

# What one unit of a ledger line costs: nothing, one unit of currency, or the price of fuel number n - 1.
TALLY, MONEY, FIRST_FUEL = -1, 0, 1
# Accounts that stand for a requirement that is not met, and are no real cost.
PENALTIES = ("reserve_shortfall", "autonomy_shortfall", "fictitious_inflow")
# Penalties beyond this share of a value are worth a warning.
PENALTY_SHARE = 1e-3


def penalties_in(lines: "pd.DataFrame", amounts: np.ndarray) -> np.ndarray:
    """The money paid in penalties, from the amounts [..., line] of these ledger lines."""
    return amounts @ (lines["account"].isin(PENALTIES) & (lines["priced_as"] == MONEY)).to_numpy(float)


def penalties_matter(penalties: float, value: float) -> bool:
    """Less than one unit of currency is the solver's rounding."""
    return bool(abs(penalties) > max(PENALTY_SHARE * abs(value), 1.0))


@dataclass(frozen=True)
class Entry:
    account: str
    variable: str
    per_year: xr.DataArray  # [item, step]: the yearly amount per unit of the variable
    priced_as: np.ndarray  # [item]


class Ledger:
    """Takes amounts per hour, and weights them to a year."""

    def __init__(self, weight_h: xr.DataArray, fuels: list[str]) -> None:
        self.entries: list[Entry] = []
        self._weight_h = weight_h
        self._fuels = fuels

    def cost(self, account: str, variable: "Variable", per_hour: xr.DataArray | float) -> None:
        self._enter(account, variable, per_hour, MONEY)

    def burn(self, account: str, variable: "Variable", fuel_mw: xr.DataArray, fuel: xr.DataArray) -> None:
        """Fuel use, which each scenario prices in its own way."""
        numbers = [FIRST_FUEL + self._fuels.index(name) for name in fuel.values]
        self._enter(account, variable, fuel_mw, np.array(numbers))

    def tally(self, account: str, variable: "Variable", per_hour: xr.DataArray | float = 1.0) -> None:
        """A yearly total that costs nothing, such as MWh or tonnes."""
        self._enter(account, variable, per_hour, TALLY)

    def _enter(
        self, account: str, variable: "Variable", per_hour: xr.DataArray | float, priced_as: int | np.ndarray
    ) -> None:
        dim = variable.dims[1]
        items = xr.DataArray(np.ones(variable.shape[1]), coords=[variable.indexes[dim]])
        with xr.set_options(arithmetic_join="exact"):
            per_year = (items * per_hour * self._weight_h).transpose(dim, "step")
        self.entries.append(Entry(account, variable.name, per_year, np.broadcast_to(priced_as, items.shape)))
