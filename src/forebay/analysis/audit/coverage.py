"""Which scenarios and hours the tables hold, and where those must agree."""

import json
from collections.abc import Iterator

import numpy as np

from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, not_checked
from forebay.scenarios.calendar import stage_end_hour


def check_coverage(ev: Evidence) -> Iterator[Finding]:
    timeline, assets = ev.timeline, list(ev.case.plants | ev.case.pumps)
    if left_out := len(ev.origins) - len(ev.operated):
        reason = f"{left_out} of {len(ev.origins)} scenarios have no hourly tables"
        yield not_checked("operation of the other scenarios", reason)
    if timeline.steps < timeline.hours:
        first = ev.succession.hour[timeline.step_of_hour]
        for name in assets:
            for flow in (ev.output(name), ev.charge(name)):
                yield ev.in_mw("one dispatch in a step", name, np.abs(flow - flow[:, first]))
    if ev.case.has_branches:
        leader, hour = _leaders(ev), np.arange(timeline.hours)
        for name in assets:
            for flow in (ev.output(name), ev.charge(name)):
                yield ev.in_mw("one dispatch in a shared stage", name, np.abs(flow - flow[leader, hour]))


def _leaders(ev: Evidence) -> np.ndarray:
    """[scenario, hour]: the first scenario that cannot yet be told from it."""
    hours, time = ev.timeline.hours, ev.timeline.time
    lineages = [
        [
            [(name, stage_end_hour(stage, count, hours, time)) for name, stage, count in chain]
            for chain in chains
        ]
        for chains in map(json.loads, ev.inputs.lineage[ev.operated["input"]])
    ]
    leader = np.zeros(ev.zero.shape, int)
    for start in sorted({hour for lineage in lineages for chain in lineage for _, hour in chain}):
        known = [[next(name for name, hour in chain if hour <= start) for chain in one] for one in lineages]
        leader[:, start:] = np.array([known.index(own) for own in known])[:, None]
    return leader
