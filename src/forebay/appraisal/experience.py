"""What an operator knows of the time beyond the window: other years, operated with perfect foresight."""

from dataclasses import dataclass

import numpy as np

from forebay.appraisal.chain import Store
from forebay.appraisal.year import Run
from forebay.model.program import Floats, Ints

DAY_H = 24
SEASON_DAYS = 15  # either side of the window's end
OUTER_SEGMENTS = 8


@dataclass(frozen=True)
class Experience:
    """Runs of other weathers. Where there is no other, the weather's own, and of that only earlier days."""

    runs: list[Run]
    is_own: bool

    @property
    def mean_values(self) -> Floats:
        return np.mean([run.values for run in self.runs], axis=0)

    def mean_duals(self, rows: Ints) -> Floats:
        return np.mean([run.duals[rows] for run in self.runs], axis=0)

    def curve(self, store: Store, hour: int, dearest: float) -> tuple[Floats, Floats]:
        """The value of what a store holds as `hour` begins: segments from empty to full, and their values.

        The levels and the water values of this season and time of day are paired by rank, the emptiest with
        the dearest, so the curve falls and knows no single day. Below the lowest level seen it climbs
        towards `dearest`, and above the highest it falls to nothing at the brim.
        """
        days = np.arange(-2 * SEASON_DAYS, 0) if self.is_own else np.arange(-SEASON_DAYS, SEASON_DAYS + 1)
        hours = hour + DAY_H * days
        hours = hours[(hours >= 0) & (hours < len(store.level))]
        hours = hours if len(hours) else np.zeros(1, int)
        levels = np.sort(np.ravel([run.values[store.level[hours - 1]] for run in self.runs]))
        levels = levels.clip(0.0, store.size)
        values = -np.sort(np.ravel([run.duals[store.balance[hours]] for run in self.runs]))
        values *= store.kept_per_hour

        shares = (np.arange(OUTER_SEGMENTS) + 0.5) / OUTER_SEGMENTS
        foot = max(values[0], 1e-3 * dearest)
        below = foot * (max(dearest, foot) / foot) ** shares[::-1] if foot > 0 else 0 * shares
        above = np.minimum(values[-1] * shares[::-1], values[-1])
        widths = np.concatenate(
            [
                np.full(OUTER_SEGMENTS, levels[0] / OUTER_SEGMENTS),
                np.diff(levels),
                np.full(OUTER_SEGMENTS, (store.size - levels[-1]) / OUTER_SEGMENTS),
            ]
        )
        used = widths > 0
        return widths[used], np.concatenate([below, (values[:-1] + values[1:]) / 2, above])[used]
