"""The study that an import fills in, and what all kinds of asset share: sizes and capital costs."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from forebay.exchange.items import Item
from forebay.exchange.snapshots import Clock
from forebay.model.investment import KW_PER_MW, annuity_factor
from forebay.model.program import Floats
from forebay.study.assets import Generator, Line, Storage, Zone

Row = dict[str, Any]
SECTIONS: dict[str, Any] = {"zones": Zone, "generators": Generator, "storage": Storage, "lines": Line}


@dataclass(frozen=True)
class Size:
    """A capacity in MW or MWh, with its costs per unit and year."""

    least: float
    most: float
    annuity: float
    fixed: float
    module: float
    lifetime_years: float
    offset: float  # what the study's yearly cost holds of it, less what PyPSA's does

    @property
    def can_grow(self) -> bool:
        return self.most > self.least


def read_size(item: Item, nominal: str, usable: float = 1.0) -> Size:
    """`usable` is the study's MW for one of PyPSA's."""
    given, least, most, pinned, module = (
        float(item[nominal + end]) for end in ("", "_min", "_max", "_set", "_mod")
    )
    capital, overnight, rate, years, fixed = (
        float(item[key])
        for key in ("capital_cost", "overnight_cost", "discount_rate", "lifetime", "fom_cost")
    )
    annuity, fixed = capital * item.clock.cost_factor, fixed * item.clock.cost_factor
    if not item[f"{nominal}_extendable"]:
        if capital or overnight > 0:
            item.differences.note(f"{item.table}.capital_cost", "sunk where capacity is not extendable")
        if given == math.inf:
            return Size(0.0, math.inf, 0.0, 0.0, 0.0, 1.0, 0.0)
        return Size(given * usable, given * usable, 0.0, fixed / usable, 0.0, 1.0, fixed * given)

    if not math.isnan(overnight):
        if rate >= 0 and years > 0:
            annuity = overnight * (annuity_factor(rate, years) if years < math.inf else rate)
        else:
            item.omit("overnight_cost", "needs a discount_rate and a lifetime; capital_cost is used")
    if not math.isnan(pinned):
        least = most = pinned
    least = max(least, 0.0)
    if module:
        least = math.ceil(least / module - 1e-9) * module
    if given != least:
        item.note(nominal, f"what exists is {nominal}_min, as that is the least that PyPSA must keep")
    return Size(
        least * usable,
        most * usable,
        annuity / usable,
        fixed / usable,
        module * usable,
        years,
        -annuity * least,
    )


class Draft:
    def __init__(self, clock: Clock, discount_rate: float | None) -> None:
        """Without a `discount_rate`, each capex is written as its own annuity."""
        self.clock, self.discount_rate = clock, discount_rate
        self.tables: dict[str, dict[str, Row]] = {table: {} for table in SECTIONS}
        self.series: dict[str, Floats] = {}
        self.sizes: list[Size] = []
        self.sharing_power: list[Item] = []  # storage units with one limit for both ways

    def profile(self, name: str, values: Floats | float) -> str | float:
        """The name of a new profile; a number stays one."""
        if not isinstance(values, np.ndarray):
            return values
        key = plain = re.sub(r"\W+", "_", name).strip("_")
        while key.casefold() in map(str.casefold, self.series):
            key = f"{plain}_{len(self.series)}" if key == plain else f"{key}_"
        self.series[key] = values
        return key

    def lifetime_years(self, size: Size) -> float:
        return size.lifetime_years if self.discount_rate and 0 < size.lifetime_years < math.inf else 1.0

    def sized(self, size: Size, unit: str = "w", lifetime_years: float | None = None) -> Row:
        """The keys of a power, or with the unit `wh` of an energy capacity."""
        row: Row = {f"existing_m{unit}": size.least}
        if size.fixed:
            row[f"fixed_cost_per_k{unit}_year"] = size.fixed / KW_PER_MW
        if size.can_grow:
            years = lifetime_years or self.lifetime_years(size)
            capex = size.annuity / KW_PER_MW / annuity_factor(self.discount_rate or 0.0, years)
            row |= {f"capex_per_k{unit}": capex, "lifetime_years": years}
            row |= {"module_mw": size.module} if size.module and unit == "w" else {}
        if size.most != size.least and size.most < math.inf:
            row[f"max_m{unit}"] = size.most
        return row

    def add(self, table: str, item: Item, row: Row, *sizes: Size) -> str | None:
        """Add an asset, or name why a study cannot have it. Returns its name in the study."""
        item.read.add("carrier")
        carrier = item.static.get("carrier")
        if carrier and carrier not in ("AC", "DC"):  # PyPSA fills those in from the bus
            row = {"technology": carrier} | row
        try:
            SECTIONS[table].model_validate(row)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
            item.leave_out(f"in a study, {'.'.join(map(str, fault['loc']))} {cause}".replace(",  ", ", "))
            return None
        name = item.name
        while any(name in self.tables[other] for other in ("generators", "storage", "lines")):
            name += f" {item.kind.name.lower()}"
        if name != item.name:
            item.note("name", f"taken by another asset, so `{item.kind.name.lower()}` is added to it")
        self.tables[table][name] = row
        self.sizes += sizes
        return name
