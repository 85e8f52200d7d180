"""What plants and pumps deliver and draw, within their capacity and beside their reserves."""

from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats
from forebay.study.assets import Storage


def check_plants(ev: Evidence) -> Iterator[Finding]:
    case, committed = ev.case, ev.case.committed
    for name, plant in case.plants.items():
        output, charge = ev.output(name), ev.charge(name)
        up, down = held.upward_mw(ev, name), held.downward_mw(ev, name)
        yield ev.in_mw("direction", name, np.maximum(-output, -charge if plant.charges else np.abs(charge)))

        through = output if getattr(plant, "charger", None) else output + charge
        available = ev.available(name)
        ceiling = np.minimum(available, ev.online(name)) if name in committed else available
        yield ev.in_mw("power limit", name, through - ceiling)
        least = plant.min_output * ev.online(name) if name in committed else ev.zero
        if least.any():
            yield ev.in_mw("minimum output", name, least - output - charge)

        if case.reserves or case.frequency:
            yield ev.in_mw("room for upward reserve", name, output - charge + up - ceiling)
            used = through + held.standing_mw(ev, name) + (0 if plant.charges else up)
            yield ev.in_mw("room for upward reserve", name, used - available)
            if not plant.charges:
                yield ev.in_mw("room for downward reserve", name, least + down - output)
            elif not getattr(plant, "charger", None):
                yield ev.in_mw("room for downward reserve", name, charge - output + down - ceiling)
        if isinstance(plant, Storage):
            yield from _check_store(ev, name, plant, up, down)

    for name in case.pumps:
        yield ev.in_mw("direction", name, np.maximum(np.abs(ev.output(name)), -ev.charge(name)))
        yield ev.in_mw("power limit", name, ev.charge(name) - ev.size(name))
    yield from _check_energy_limits(ev)


def _check_store(ev: Evidence, name: str, store: Storage, up: Floats, down: Floats) -> Iterator[Finding]:
    output, charge = ev.output(name), ev.charge(name)
    if store.charger:
        charger = ev.size(name, "charger_mw") * (1 - store.outage_rate)
        yield ev.in_mw("charger limit", name, np.maximum(charge, charge - output + down) - charger)
    if store.one_way_at_a_time:
        yield ev.in_mw("one way at a time", name, np.minimum(output, charge))
    if store.reserve_within_mode:
        yield ev.in_mw("reserve within mode", name, np.where(charge > ev.tolerance_mw, up - charge, 0.0))
    if store.max_cycles_per_year is not None:
        allowed = store.max_cycles_per_year * ev.size(name, "energy_mwh")[:, 0]
        yield ev.in_mwh_a_year("cycle limit", name, ev.per_year(output) - allowed)


def _check_energy_limits(ev: Evidence) -> Iterator[Finding]:
    period = ev.timeline.period[ev.timeline.step_of_hour]
    _, first_hours, hours = np.unique(period, return_index=True, return_counts=True)
    for name, generator in ev.case.generators.items():
        if generator.energy_limit is not None:
            beyond = ev.output(name) - ev.size(name) * ev.series(generator.energy_limit)
            mean = np.array([np.bincount(period, one) for one in beyond]) / hours
            yield ev.in_mw("energy limit", name, mean, first_hours)
