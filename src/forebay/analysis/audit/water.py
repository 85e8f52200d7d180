"""The water of the cascades, worked out from what their plants and pumps did."""

from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats
from forebay.analysis.audit.levels import Store, check_level
from forebay.study.cascades import HM3_PER_M3S_HOUR


def check_water(ev: Evidence) -> Iterator[Finding]:
    if not ev.case.reservoirs:
        return
    case, table = ev.case, ev.hourly("water")
    # The weakest machine turns an error of a MW into the most water.
    machines = (case.hydro_plants | case.pumps).values()
    m3s_per_mw = 1 / min([case.basin.units_per_m3s, *(machine.mw_per_m3s for machine in machines)])

    def found(check: str, name: str, excess: Floats) -> Finding:
        return ev.found(check, name, excess, m3s_per_mw, "m³/s")

    for name, reservoir in case.reservoirs.items():
        flows = _flows(ev, name)
        for column, flow in flows.items():
            yield found("water flows", name, np.abs(table(column, name) - flow))
        spill, fictitious = table("spill_m3s", name), table("fictitious_m3s", name)
        yield found("water flows", name, -np.minimum(spill, fictitious))
        released = flows["turbined_m3s"] + spill
        if reservoir.min_flow_m3s:
            yield found("ecological flow", name, reservoir.min_flow_m3s - released)
        net = (
            flows["inflow_m3s"] + flows["from_upstream_m3s"] + flows["net_pumped_m3s"] + fictitious - released
        )

        below = {own: plant.mw_per_m3s for own, plant in case.hydro_plants.items() if plant.source == name}
        if not reservoir.max_hm3:
            yield found("water balance", name, np.abs(net) + np.abs(table("volume_hm3", name)))
            wanted = sum((held.upward_mw(ev, own) / made for own, made in below.items()), ev.zero)
            if wanted.any():
                yield found("water held for services", name, wanted - spill)
            continue
        promised = sum((held.promised_mwh(ev, own) / made for own, made in below.items()), ev.zero)
        yield from check_level(
            ev,
            Store(
                kind="water",
                name=name,
                unit="hm³",
                per_mwh=m3s_per_mw * HM3_PER_M3S_HOUR,
                level=table("volume_hm3", name),
                net_inflow=net * HM3_PER_M3S_HOUR,
                kept_per_hour=1 - reservoir.loss_per_hour,
                least=reservoir.min_hm3,
                most=reservoir.max_hm3,
                initial=reservoir.initial_hm3,
                final=(reservoir.initial_hm3 or 0.0) if reservoir.final_hm3 is None else reservoir.final_hm3,
                kept_back=promised * HM3_PER_M3S_HOUR,
                kept_free=ev.zero,
            ),
        )


def _flows(ev: Evidence, name: str) -> dict[str, Floats]:
    """By the column of water.parquet that should hold them."""
    case = ev.case
    turbined = upstream = pumped = ev.zero
    for own, plant in case.hydro_plants.items():
        if name in (plant.source, plant.target):
            flow = (ev.output(own) + held.called_mw(ev, own, "up")) / plant.mw_per_m3s
            turbined = turbined + flow * (plant.source == name)
            upstream = upstream + flow * (plant.target == name)
    for own, reservoir in case.reservoirs.items():
        if reservoir.spills_to == name:
            upstream = upstream + ev.hourly("water")("spill_m3s", own)
    for own, pump in case.pumps.items():
        if sign := (pump.target == name) - (pump.source == name):
            pumped = pumped + sign * ev.charge(own) / pump.mw_per_m3s
    return {
        "inflow_m3s": ev.series(case.reservoirs[name].inflow_m3s),
        "from_upstream_m3s": upstream,
        "net_pumped_m3s": pumped,
        "turbined_m3s": turbined,
    }
