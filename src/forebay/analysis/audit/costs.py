"""From the hourly tables and the capacities to the yearly tables, and from those to the summary."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebay.analysis.audit.accounts import operating_accounts
from forebay.analysis.audit.capacities import capital_accounts
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats, not_checked, worst
from forebay.analysis.audit.tables import Incomplete
from forebay.timeline.types import HOURS_PER_YEAR

# Of the costliest scenario's cost.
MONEY_TOLERANCE = 1e-6
PROBABILITY_TOLERANCE = 1e-9


def in_money(ev: Evidence, check: str, item: str, excess: ArrayLike, names: Sequence[str] = ()) -> Finding:
    return worst(check, item, excess, MONEY_TOLERANCE * ev.largest_cost, ev.case.currency, names)


def check_costs(ev: Evidence) -> Iterator[Finding]:
    table, probability = ev.yearly("scenario_costs", "scenario"), ev.inputs.probability
    names = list(probability.index)
    off = abs(table("probability", names) - probability.to_numpy())
    yield worst("probability", "", off, PROBABILITY_TOLERANCE, "", names)
    capital, operating = capital_accounts(ev), operating_accounts(ev)
    yield in_money(
        ev, "investment cost", "", abs(table("investment_cost", names) - sum(capital.values())), names
    )
    off = abs(table("operating_cost", ev.scenarios) - sum(operating.values()))
    yield in_money(ev, "operating cost", "", off, ev.scenarios)
    yield in_money(
        ev, "total cost", "", table("total_cost_lower_bound", names) - table("total_cost", names), names
    )

    expected = {key: probability.to_numpy() @ cost for key, cost in capital.items()}
    stated = ev.yearly("costs", "account", "asset").by_key("expected_cost")
    if len(ev.scenarios) == len(names):
        weights = probability[ev.scenarios].to_numpy()
        expected = (
            dict.fromkeys(stated, 0.0) | expected | {key: weights @ cost for key, cost in operating.items()}
        )
        yield from _check_energy(ev, weights)
    else:
        reason = "they are expected over all scenarios, and only some have hourly tables"
        yield not_checked("operating accounts and yearly energy", reason)
    for (account, asset), cost in expected.items():
        yield in_money(
            ev, "cost account", f"{asset} ({account})", abs(stated.get((account, asset), 0.0) - cost)
        )


def _check_energy(ev: Evidence, weights: Floats) -> Iterator[Finding]:
    table, assets = ev.yearly("energy", "asset"), list(ev.case.plants | ev.case.pumps)
    for yearly, hourly in (
        ("output_mwh", "output_mw"),
        ("charge_mwh", "charge_mw"),
        ("spill_mwh", "spill_mw"),
    ):
        for name, stated in zip(assets, table(yearly, assets), strict=True):
            summed = weights @ ev.per_year(ev.hourly("dispatch")(hourly, name))
            yield ev.in_mwh_a_year("yearly energy", name, abs(stated - summed))


def check_summary(ev: Evidence, summary: dict[str, Any]) -> Iterator[Finding]:
    case, table = ev.case, ev.yearly("scenario_costs", "scenario")
    probability, total = table("probability"), table("total_cost")

    def off(column: str, value: float) -> float:
        return abs(np.float64(summary[column]) - value)  # None becomes NaN

    if not table.keys:
        raise Incomplete("scenario_costs.csv is empty")
    parts = table("investment_cost") + table("operating_cost")
    yield in_money(ev, "total cost", "", abs(parts - total), table.keys)
    yield worst("probability", "", abs(probability.sum() - 1), PROBABILITY_TOLERANCE, "")
    mean, tail = float(probability @ total), _cvar(total, probability, case.risk.alpha)
    accounts = ev.yearly("costs", "account", "asset")("expected_cost").sum()
    yield in_money(ev, "total cost", "costs.csv", abs(accounts - mean))
    deviation = float(np.sqrt(probability @ (total - mean) ** 2))
    for column, value in (("expected_cost", mean), ("cvar", tail), ("cost_std", deviation)):
        yield in_money(ev, "summary", column, off(column, value))
    if isinstance(case.risk.cvar_limit, int | float):
        yield in_money(ev, "CVaR limit", "", tail - case.risk.cvar_limit)

    capacity, energy = ev.yearly("capacity", "asset"), ev.yearly("energy", "asset")
    for column, own, unit in (("storage_mw", "power_mw", "MW"), ("storage_mwh", "energy_mwh", "MWh")):
        yield ev.found("summary", column, off(column, capacity(own, case.charging).sum()), 1.0, unit)
    output, co2 = energy("output_mwh", case.generators), energy("co2_t", case.generators)
    emitted = output * [generator.co2_t_per_mwh for generator in case.generators.values()]
    for name, wrong in zip(case.generators, abs(co2 - emitted), strict=True):
        yield ev.found("yearly CO2", name, wrong, HOURS_PER_YEAR, "t a year")
    yield ev.found("summary", "co2_t", off("co2_t", emitted.sum()), HOURS_PER_YEAR, "t a year")
    stated = ev.yearly("costs", "account", "asset").by_key("expected_cost")
    shed = sum(stated.get(("lost_load", zone), 0.0) for zone in case.zones) / case.value_of_lost_load
    yield ev.in_mwh_a_year("summary", "lost_load_mwh", off("lost_load_mwh", shed))

    yield not_checked("optimality", "the tables cannot prove the gap, the prices or the opportunity costs")
    if summary["storage_value"] is not None:
        yield not_checked("storage value", "the plan without storage has no hourly tables")


def _cvar(costs: Floats, probability: Floats, alpha: float) -> float:
    """By its definition: the least of threshold + expected excess / (1 - alpha)."""
    order = np.argsort(-costs)
    costs, probability = costs[order], probability[order]
    excess = np.cumsum(probability * costs) - np.cumsum(probability) * costs
    return float((costs + excess / (1 - alpha)).min())
