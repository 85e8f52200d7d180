"""Response and inertia against the loss of a unit, without the model's planes."""

from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, not_checked
from forebay.analysis.audit.held import FREQUENCY
from forebay.analysis.audit.reserves import WHOLE_SYSTEM


def check_frequency(ev: Evidence) -> Iterator[Finding]:
    case, rules = ev.case, ev.case.frequency
    if rules is None:
        return
    fast, committed = case.select(rules.fast_response), case.committed
    shortfall = ev.hourly("reserve_prices")("shortfall_mw", FREQUENCY, WHOLE_SYSTEM)
    secured = rules.contingency_mw - shortfall.clip(min=0)
    imbalance, primary = secured - rules.demand_response_mw, ev.zero
    for name in held.holders(ev, FREQUENCY):
        own = most = held.spinning(ev, FREQUENCY, name)
        if name in fast:
            imbalance = imbalance - own
        else:
            primary = primary + own
            if name not in committed or not committed[name].governor_ramp_per_second:
                most = ev.zero
            elif rules.bound == "upper":
                most = ev.online(name) * committed[name].governor_ramp_per_second * rules.delivery_seconds
        yield ev.in_mw("reserve share", f"{name} ({FREQUENCY})", np.maximum(own - most, -own))
    yield ev.in_mw("frequency response", "", np.maximum(imbalance - primary, -shortfall))

    spinning_mws = sum(
        (ev.online(name) * plant.inertia_seconds for name, plant in committed.items()), ev.zero
    )
    seconds = max([1.0, *(plant.inertia_seconds for plant in committed.values())])
    reported = ev.hourly("frequency")("kinetic_mw_seconds")
    left = spinning_mws - rules.lost_inertia_seconds * rules.contingency_mw
    yield ev.found("inertia", "", np.abs(reported - left), seconds, "MW s")
    kinetic = spinning_mws - rules.lost_inertia_seconds * secured
    needed_s = rules.nominal_hz / 2 / (rules.max_rocof_hz_per_second or np.inf)
    yield ev.found("inertia", "", needed_s * secured - kinetic, seconds + needed_s, "MW s")

    if rules.bound == "lower":
        yield not_checked("frequency nadir", "frequency.bound: lower does not promise it")
        return
    # A root magnifies rounding near zero, so each factor gets its own tolerance.
    ramp = (primary.clip(min=0) + ev.tolerance_mw) / rules.delivery_seconds
    kinetic = kinetic.clip(min=0) + ev.tolerance_mw * seconds
    arrested = np.sqrt(ramp * kinetic * 4 * rules.room_hz / rules.nominal_hz)
    yield ev.in_mw("frequency nadir", "", imbalance - arrested)
