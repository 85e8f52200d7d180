"""Which step follows which, read off the original hours."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from forebay.analysis.audit.findings import Floats, Ints
from forebay.scenarios.calendar import is_weekend
from forebay.study.schema import Case
from forebay.timeline.types import HOURS_PER_YEAR, Timeline

NONE = -1


class Succession:
    """Arrays are [scenario, step]. Units keep their state through a step, or a type of day of load levels."""

    def __init__(self, case: Case, timeline: Timeline) -> None:
        self.timeline, steps = timeline, timeline.steps
        self.hour = np.unique(timeline.step_of_hour, return_index=True)[1]  # the first of each step
        self.state = np.arange(steps)  # the step whose units each step runs
        if not timeline.is_chronological:
            day_type = (2 * timeline.visit_of_hour + is_weekend(timeline.hours, timeline.time))[self.hour]
            _, first, kind = np.unique(day_type, return_index=True, return_inverse=True)
            self.state = first[kind]
        later, earlier = self._changes(case)
        self.times_a_year = np.bincount(later, minlength=steps) * (HOURS_PER_YEAR / timeline.hours)
        if case.has_branches and case.commitment.across_periods == "carry":
            # The scenarios share their start but not their ends, so the start follows itself.
            opening = timeline.first_step[timeline.visit_period[0]]
            earlier[:1] = np.where(later[:1] == opening, opening, earlier[:1])

        idle = np.flatnonzero(self.times_a_year == 0)
        pairs = np.append(later, idle), np.append(earlier, self.state[idle])
        counts = sp.csr_array((np.ones(len(pairs[0])), pairs), shape=(steps, steps))
        self._mean_before = sp.csr_array(counts / counts.sum(axis=1)[:, None])
        # The step before, where there is just one.
        self.before = np.where(np.diff(counts.indptr) == 1, counts.indices[counts.indptr[:-1]], NONE)

    def _changes(self, case: Case) -> tuple[Ints, Ints]:
        """Each time that a state is entered: it, and the state that is left."""
        timeline, starts = self.timeline, self.timeline.visit_start_hour
        state = self.state[timeline.step_of_hour]
        earlier = np.roll(state, 1)
        if case.commitment.across_periods == "wrap" and timeline.is_chronological:
            earlier[starts] = timeline.last_step[timeline.visit_period]
        elif case.commitment.across_periods == "wrap":
            earlier[starts] = state[np.append(starts[1:], 0) - 1]
        enters = state != earlier
        enters[starts] |= timeline.is_chronological
        return state[enters], earlier[enters]

    def by_step(self, hourly: Floats) -> Floats:
        return hourly[:, self.hour]

    def previous(self, values: Floats) -> Floats:
        """The mean over the steps before, by how often each comes before."""
        return (self._mean_before @ values.T).T

    def following(self, values: Floats) -> Floats:
        """In the step after, where the two are each other's only neighbours; 0 elsewhere."""
        later = np.flatnonzero(self.before != NONE)
        later = later[np.bincount(self.before[later])[self.before[later]] == 1]
        result = np.zeros_like(values)
        result[:, self.before[later]] = values[:, later]
        return result

    def recent(self, values: Floats, hours: float) -> Floats:
        """The sum over each step and those that began less than `hours` before it."""
        return sum((values[:, steps] * inside for steps, inside in self._window(hours)), values)

    def _window(self, hours: float) -> Iterator[tuple[Ints, np.ndarray]]:
        own = at = np.arange(self.timeline.steps)
        age_h = np.zeros(len(own))
        while True:
            earlier = self.before[at]
            ends = (earlier == NONE) | (earlier == own) | (earlier == at)
            at, age_h = earlier, np.where(ends, np.inf, age_h + self.timeline.duration_h[earlier])
            if age_h.min() >= hours:
                return
            yield at, age_h < hours
