"""Units online, their starts and stops, minimum times and ramps."""

from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit import held
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats
from forebay.study.assets import Plant


def changes_mw(ev: Evidence, name: str) -> tuple[Floats, Floats, Floats]:
    """By step: the capacity started, the capacity stopped, and the rise in output."""
    order, table = ev.succession, ev.hourly("commitment")
    started, stopped = (order.by_step(table(column, name)) for column in ("started_mw", "stopped_mw"))
    output = order.by_step(ev.output(name))
    return started, stopped, output - order.previous(output)


def check_commitment(ev: Evidence) -> Iterator[Finding]:
    for name, plant in ev.case.committed.items():
        online, order = ev.online(name), ev.succession
        taken = online + held.offline_mw(ev, name)
        yield ev.in_mw("capacity online", name, np.maximum(taken - ev.in_service(name), -online))
        shared = online[:, order.hour[order.state[ev.timeline.step_of_hour]]]
        yield ev.in_mw("capacity online", name, np.abs(online - shared))
        if ev.case.commitment.mode == "integer" and plant.unit_mw:
            unit_mw = plant.unit_mw * (1 - plant.outage_rate)
            yield ev.in_mw("whole units", name, np.abs(online - (online / unit_mw).round() * unit_mw))
        if plant.counts_starts:
            yield from _check_changes(ev, name, plant)


def _check_changes(ev: Evidence, name: str, plant: Plant) -> Iterator[Finding]:
    order, duration_h = ev.succession, ev.timeline.duration_h
    online, (started, stopped, rise) = order.by_step(ev.online(name)), changes_mw(ev, name)

    def found(check: str, excess: Floats) -> Finding:
        return ev.in_mw(check, name, excess, order.hour)

    yield found("starts and stops", np.abs(online - order.previous(online) - started + stopped))
    yield found("starts and stops", -np.minimum(started, stopped))
    if not ev.timeline.is_chronological:
        return
    if plant.min_up_hours:
        yield found("minimum up time", order.recent(started, plant.min_up_hours) - online)
    if plant.min_down_hours:
        idle = ev.in_service(name) - online
        yield found("minimum down time", order.recent(stopped, plant.min_down_hours) - idle)

    # In a step of several hours a unit ramps on from its first hour's output.
    onward = (plant.ramp_per_hour or 1.0) * (duration_h - 1)
    first, last = (
        np.minimum((plant.min_output if given is None else given) + onward, 1)
        for given in (plant.start_up_output, plant.shut_down_output)
    )
    used = order.by_step(ev.output(name) + (0 if plant.charges else held.upward_mw(ev, name)))
    if plant.start_up_output is not None:
        yield found("start-up output", used - online + (1 - first) * started)
    if plant.shut_down_output is not None:
        yield found("shut-down output", used - online + (1 - last) * order.following(stopped))
    if plant.ramp_per_hour:
        ramp = plant.ramp_per_hour * duration_h * (online - started)
        yield found("ramp", rise - ramp - first * started + plant.min_output * stopped)
        yield found("ramp", -rise - ramp - last * stopped + plant.min_output * started)
