"""The planning reserve margin."""

import numpy as np
import pandas as pd
import xarray as xr

from forebay.model.investment import KW_PER_MW
from forebay.model.operation import Operation
from forebay.model.program import Floats
from forebay.model.terms import of, table
from forebay.study.schema import Case
from forebay.timeline.types import Timeline

MARGIN, MISSING = "reserve_margin", "missing_firm_mw"  # the row, and the variable that makes it up
PENALTY_HOURS = 1000


def peak_mw(case: Case, timeline: Timeline) -> Floats:
    """[weather]. One fleet serves all scenarios, so they share a peak; the nodes of a tree do not."""
    assert case.reserve_margin is not None
    demand_mw = np.zeros((len(timeline.weathers), timeline.steps))
    for zone in case.zones.values():
        demand_mw += timeline.profiles[zone.demand] if isinstance(zone.demand, str) else zone.demand
    own = demand_mw.max(axis=1)
    if given := case.reserve_margin.peak_mw:
        return np.full_like(own, given)
    return own if case.tree else np.full_like(own, own.max())


def required_firm_mw(case: Case, timeline: Timeline) -> Floats:
    """[weather]"""
    assert case.reserve_margin is not None
    return (1 + case.reserve_margin.margin) * peak_mw(case, timeline).clip(min=0)


def penalty_per_mw_year(case: Case) -> float:
    assert case.reserve_margin is not None
    given = case.reserve_margin.shortfall_cost_per_kw_year
    return given * KW_PER_MW if given else case.value_of_lost_load * PENALTY_HOURS


def add_reserve_margin(op: Operation) -> None:
    """sum of firm_share[p] * power[p] + missing >= (1 + margin) * peak     MW; its dual is the capacity price

    `missing` is a seam, so that the Benders master knows the row exactly. Only steps have costs, so the
    last one pays the whole year's penalty.
    """
    case, timeline = op.case, op.timeline
    last = int(timeline.step_of_hour[-1])
    required = xr.DataArray(required_firm_mw(case, timeline)[op.weather], coords=[op.weather])
    period = pd.Index([timeline.period[last]], name="period")
    missing = op.variable(MISSING, [MARGIN], dim="zone", along=period, upper=required)
    firm = missing.to_linexpr()
    if shares := {name: share for name, share in case.firm_shares.items() if share}:
        firm += (of(op.power_mw, shares) * table(shares, float)).sum("asset")
    op.require(MARGIN, firm >= required, priced=True)

    paid = op.variable("margin_shortfall", [MARGIN], dim="zone", upper=required * op.by_step(op.step == last))
    op.require("margin_shortfall", paid.isel(step=last, drop=True) - missing >= 0)
    op.ledger.cost("reserve_shortfall", paid, penalty_per_mw_year(case) / op.weight_h)
