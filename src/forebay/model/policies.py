"""The CO2 cap, the renewable share, energy autonomy, and the limit and penalty on curtailment."""

import xarray as xr

from forebay.model.operation import Operation
from forebay.model.plants import available_mw
from forebay.model.reserves import WHOLE_SYSTEM
from forebay.model.terms import having, of, table
from forebay.study.policies import Autonomy, Curtailment


def add_co2_cap(op: Operation, cap_t: float) -> None:
    """sum of weight[t] * co2_t_per_mwh[g] * output[g,t] <= cap     t a year; its dual is the CO2 price"""
    if emitting := having(op.case.generators, lambda g: g.co2_t_per_mwh):
        rate = table(emitting, lambda g: g.co2_t_per_mwh) * op.weight_h
        op.require(
            "co2_cap", (of(op["output"], emitting) * rate).sum(["asset", "step"]) <= cap_t, priced=True
        )


def add_renewable_share(op: Operation, least: float) -> None:
    """non-renewable output <= (1 - least) * (demand - lost load)     MWh a year

    A floor under renewable output could be met by burning surplus in stores and lines, and so would pay
    for storage that serves nothing. In this form no loss counts towards the share.
    """
    others = op.case.non_renewables
    if not others:
        return
    used = of(op["output"], others).sum("asset") + op["lost_load"].sum("zone") * (1 - least)
    allowed = (op.demand_mw * op.weight_h).sum(["zone", "step"]) * (1 - least)
    op.require("renewable_share", (used * op.weight_h).sum("step") <= allowed, priced=True)


def add_autonomy(op: Operation, autonomy: Autonomy) -> None:
    """held[p,t] <= power[p] * hours                                MWh

    sum of held[p,t] + shortfall[t] = hours * mean demand        MWh

    What is held is promised like the energy of a reserve, so it must be in the store, beside that energy and
    after the losses of discharging. Haas et al. (2018), equations 8 to 11.
    """
    case = op.case
    chosen = case.plants if autonomy.providers is None else case.select(autonomy.providers)
    dammed = having(case.hydro_plants, lambda plant: plant.source in case.basin.dams)
    providers = {name: plant for name, plant in chosen.items() if name in case.storage or name in dammed}

    shortfall = op.variable("autonomy_shortfall", [WHOLE_SYSTEM], dim="zone")
    penalty = autonomy.shortfall_cost_per_mwh_hour or case.value_of_lost_load / autonomy.hours
    op.ledger.cost("autonomy_shortfall", shortfall, penalty)
    op.ledger.tally("autonomy_shortfall", shortfall)
    cover = shortfall.to_linexpr()
    if providers:
        held = op.variable("autonomy", providers)
        op.require("autonomy_power", held - available_mw(op, providers) * autonomy.hours <= 0)
        op.promised_mwh.add(held)
        op.ledger.tally("autonomy", held)
        cover += held.sum("asset")
    mean_demand_mw = op.demand_mw.sum("zone").weighted(op.weight_h).mean("step")
    op.require(
        "autonomy", cover == (autonomy.hours * mean_demand_mw) * xr.ones_like(op.weight_h), priced=True
    )


def add_curtailment(op: Operation, curtailment: Curtailment) -> None:
    """curtailed[t] = sum of available[g,t] - output[g,t]                         MW

    curtailed over the year <= max_share * available over the year             MWh

    Haas et al. (2018), equation 28.
    """
    case = op.case
    renewables = (
        case.variable_renewables if curtailment.renewables is None else case.select(curtailment.renewables)
    )
    if not renewables:
        return
    curtailed = op.variable("curtailed", [WHOLE_SYSTEM], dim="zone")
    unused = available_mw(op, renewables) - of(op["output"], renewables)
    op.require("curtailed", curtailed - unused.sum("asset") == 0)
    op.ledger.cost("curtailment", curtailed, curtailment.cost_per_mwh)
    op.ledger.tally("curtailed_mwh", curtailed)
    if curtailment.max_share is not None:
        allowed = available_mw(op, renewables, over_the_year=True).sum("asset") * curtailment.max_share
        op.require("curtailment_limit", (curtailed * op.weight_h).sum("step") - allowed <= 0)
