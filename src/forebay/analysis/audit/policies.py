"""Rules on the operation of the whole system."""

from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats
from forebay.study.policies import ReserveMargin
from forebay.timeline.types import HOURS_PER_YEAR


def autonomy_shortfall_mwh(ev: Evidence, hours: float) -> Floats:
    mean_demand = sum(ev.series(zone.demand).mean(axis=1, keepdims=True) for zone in ev.case.zones.values())
    stored = (ev.hourly("autonomy")("autonomy_mwh", name) for name in held.autonomy_holders(ev))
    return hours * mean_demand - sum(stored, ev.zero)


def curtailable_mw(ev: Evidence, chosen: list[str] | None) -> tuple[Floats, Floats]:
    """What the renewables could give, and what they leave unused."""
    names = ev.case.variable_renewables if chosen is None else ev.case.select(chosen)
    available = sum(map(ev.available, names), ev.zero)
    return available, available - sum(map(ev.output, names), ev.zero)


def firm_mw(ev: Evidence, rule: ReserveMargin) -> tuple[Floats, Floats]:
    """By scenario: what the reserve margin requires, and what there is."""
    case = ev.case
    if rule.peak_mw:
        peak_mw = np.full(len(ev.scenarios), rule.peak_mw)
    elif case.tree:
        peak_mw = sum((ev.series(zone.demand) for zone in case.zones.values()), ev.zero).max(axis=1)
    else:
        demands, profiles = [zone.demand for zone in case.zones.values()], ev.timeline.profiles
        total = sum(profiles[given] if isinstance(given, str) else given for given in demands)
        peak_mw = np.full(len(ev.scenarios), np.max(total))
    firm = sum((ev.size(name)[:, 0] * share for name, share in case.firm_shares.items()), 0 * peak_mw)
    return (1 + rule.margin) * peak_mw.clip(min=0), firm


def check_policies(ev: Evidence) -> Iterator[Finding]:
    case = ev.case

    def reported(policy: str, column: str) -> Floats:
        table = ev.yearly("policy_prices", "policy", "scenario")
        return table(column, [(policy, scenario) for scenario in ev.scenarios])

    if case.co2_cap_t_per_year is not None:
        rates = (ev.output(name) * one.co2_t_per_mwh for name, one in case.generators.items())
        emitted = ev.per_year(sum(rates, ev.zero))
        for excess in (emitted - case.co2_cap_t_per_year, np.abs(reported("co2_cap", "reached") - emitted)):
            yield ev.found("CO2 cap", "", excess, HOURS_PER_YEAR, "t a year")
    if case.renewable_share:
        lost = ev.hourly("prices")
        served = (ev.series(zone.demand) - lost("lost_load_mw", name) for name, zone in case.zones.items())
        allowed = (1 - case.renewable_share.least) * sum(served, ev.zero)
        others = sum(map(ev.output, case.non_renewables), ev.zero)
        if case.non_renewables:
            yield ev.in_mwh_a_year("renewable share", "", ev.per_year(others - allowed))
    if case.reserve_margin:
        # It may be missed, at a penalty that is checked as a cost.
        for column, mw in zip(("limit", "reached"), firm_mw(ev, case.reserve_margin), strict=True):
            yield ev.in_mw("reserve margin", "", np.abs(reported("reserve_margin", column) - mw))
    if autonomy := ev.case.autonomy:
        # What is missing has no column: it is checked as a cost.
        yield ev.found("autonomy", "", -autonomy_shortfall_mwh(ev, autonomy.hours), autonomy.hours, "MWh")
        for name in held.autonomy_holders(ev):
            own = ev.hourly("autonomy")("autonomy_mwh", name)
            beyond = np.maximum(own - autonomy.hours * ev.available(name), -own)
            yield ev.found("autonomy", name, beyond, autonomy.hours, "MWh")
    if (curtailment := ev.case.curtailment) and curtailment.max_share is not None:
        available, unused = curtailable_mw(ev, curtailment.renewables)
        yield ev.in_mwh_a_year(
            "curtailment limit", "", ev.per_year(unused - curtailment.max_share * available)
        )
