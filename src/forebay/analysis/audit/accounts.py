"""The operating costs of each scenario, priced anew from its hourly tables."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.capacities import KW_PER_MW
from forebay.analysis.audit.commitment import changes_mw
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Floats
from forebay.analysis.audit.policies import autonomy_shortfall_mwh, curtailable_mw, firm_mw
from forebay.analysis.audit.reserves import WHOLE_SYSTEM, areas
from forebay.analysis.audit.zones import sent_mw

FICTITIOUS_OVER_LOST_LOAD = 1.5
MARGIN_PENALTY_HOURS = 1000
Entry = tuple[str, str, Floats]  # an account, its asset or zone, and the yearly cost by scenario


def operating_accounts(ev: Evidence) -> dict[tuple[str, str], Floats]:
    accounts: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(len(ev.scenarios)))
    for entries in (_energy, _commitment, _zones, _services):
        for account, item, cost in entries(ev):
            accounts[account, item] += cost
    return dict(accounts)


def _energy(ev: Evidence) -> Iterator[Entry]:
    case = ev.case
    output = {name: ev.per_year(ev.output(name)) for name in case.plants}
    prices = ev.inputs.fuel_prices({name: fuel.price for name, fuel in case.fuels.items()})
    prices = prices.loc[ev.operated["input"]]
    for name, plant in case.plants.items():
        yield "variable", name, output[name] * plant.variable_cost_per_mwh
    for name, generator in case.generators.items():
        yield "co2", name, output[name] * generator.co2_t_per_mwh * case.co2_price
        if generator.fuel:
            yield "fuel", name, output[name] / generator.efficiency * prices[generator.fuel].to_numpy()
    for name, store in case.storage.items():
        yield "variable", name, ev.per_year(ev.charge(name)) * store.charge_cost_per_mwh
        yield "degradation", name, output[name] / store.discharge_efficiency * store.degradation_cost_per_mwh
    for name, line in case.lines.items():
        yield "variable", name, ev.per_year(sent_mw(ev, name)) * line.variable_cost_per_mwh
    for name in case.reservoirs:
        best_mw = ev.hourly("water")("fictitious_m3s", name) * case.basin.units_per_m3s
        price = FICTITIOUS_OVER_LOST_LOAD * case.value_of_lost_load
        yield "fictitious_inflow", name, ev.per_year(best_mw) * price


def _commitment(ev: Evidence) -> Iterator[Entry]:
    for name, plant in ev.case.committed.items():
        yield "no_load", name, ev.per_year(ev.online(name)) * plant.no_load_cost_per_mw_hour
        if plant.counts_starts:
            (started, stopped, rise), times = changes_mw(ev, name), ev.succession.times_a_year
            yield "start_up", name, started @ times * plant.start_up_cost_per_mw
            yield "shut_down", name, stopped @ times * plant.shut_down_cost_per_mw
            if ev.timeline.is_chronological:
                ramped = np.abs(rise - plant.min_output * (started - stopped))
                yield "ramping", name, ramped @ times * plant.ramping_cost_per_mw


def _zones(ev: Evidence) -> Iterator[Entry]:
    case, prices = ev.case, ev.hourly("prices")
    for name, zone in case.zones.items():
        yield "lost_load", name, ev.per_year(prices("lost_load_mw", name)) * case.value_of_lost_load
        shifted = prices("shifted_mw", name)
        yield "shifting", name, ev.per_year(shifted.clip(min=0)) * zone.shift_up_cost_per_mwh
        yield "shifting", name, ev.per_year(-shifted.clip(max=0)) * zone.shift_down_cost_per_mwh
    if case.curtailment:
        _, unused = curtailable_mw(ev, case.curtailment.renewables)
        yield "curtailment", WHOLE_SYSTEM, ev.per_year(unused) * case.curtailment.cost_per_mwh


def _services(ev: Evidence) -> Iterator[Entry]:
    case = ev.case

    def shortfall(product: str, area: str, price: float | None) -> Entry:
        missing = ev.per_year(ev.hourly("reserve_prices")("shortfall_mw", product, area))
        return "reserve_shortfall", area, missing * (price or case.value_of_lost_load)

    for product, reserve in case.reserves.items():
        for area in areas(ev, reserve):
            yield shortfall(product, area, reserve.shortfall_cost_per_mw_hour)
        for name in case.plants:
            if price := case.figure(reserve.cost_per_mw_hour, name, 0.0):
                yield "reserve", name, ev.per_year(held.spinning(ev, product, name)) * price
    if case.frequency:
        yield shortfall(held.FREQUENCY, WHOLE_SYSTEM, case.frequency.shortfall_cost_per_mw_hour)
    if margin := case.reserve_margin:
        required, firm = firm_mw(ev, margin)
        per_kw = margin.shortfall_cost_per_kw_year
        price = per_kw * KW_PER_MW if per_kw else case.value_of_lost_load * MARGIN_PENALTY_HOURS
        yield "reserve_shortfall", "reserve_margin", (required - firm).clip(min=0) * price
    if autonomy := case.autonomy:
        price = autonomy.shortfall_cost_per_mwh_hour or case.value_of_lost_load / autonomy.hours
        yield (
            "autonomy_shortfall",
            WHOLE_SYSTEM,
            ev.per_year(autonomy_shortfall_mwh(ev, autonomy.hours)) * price,
        )
