"""Files whose rows change their length on the way, as when a market moves from hours to quarter hours."""

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.files.unpack import check_shape
from forebay.study.profiles import Profile

LEAST_RUN = 24  # equal distances in a row that show a resolution, and no longer gaps
HELD = "longer rows held over the file's shortest interval"


def at_one_resolution(frame: pd.DataFrame, profile: Profile, name: str) -> pd.DataFrame:
    """Longer rows cut into the shortest, and marked 1 in a column HELD. Other files do not change."""
    gaps = pd.Series(np.diff(frame.index) // np.timedelta64(1, "s"))
    run = (gaps != gaps.shift()).cumsum()
    usual = gaps.where((gaps.groupby(run).transform("size") >= LEAST_RUN) & (gaps <= 3600))
    if usual.nunique() < 2:
        return frame
    if profile.stamped_at == "end":
        change = frame.index[usual.ffill().diff().abs().gt(0).argmax()]
        raise InputError(
            f"{name}: the resolution changes near {change}, which cannot be combined with `stamped_at: end`; "
            "split the file there"
        )
    shortest_s = int(np.gcd.reduce(usual.dropna().unique().astype(int)))
    seconds = usual.reindex(range(len(frame))).ffill().bfill().to_numpy()
    seconds = np.minimum(seconds, np.append(gaps, np.inf))
    parts = np.maximum(seconds // shortest_s, 1).astype(int)
    check_shape(name, parts.sum(), parts.sum() * frame.shape[1])
    held = (frame.div(parts, axis=0) if profile.energy_per_row else frame).assign(**{HELD: 1.0 * (parts > 1)})
    held = held.iloc[np.repeat(np.arange(len(frame)), parts)]
    within = np.arange(len(held)) - np.repeat(np.cumsum(parts) - parts, parts)
    return held.set_axis(held.index + pd.to_timedelta(within * shortest_s, unit="s"))
