"""The confidence interval of a mean over fuel draws crossed with weather years."""

import math

from forebay.model.program import Floats


def margins(values: Floats, confidence: float) -> tuple[float, float]:
    """From [draw, year], the half-widths due to the draws and to the years. They add as squares.

    Every draw meets the same years, so the cells are not independent: there are only as many observations
    of the weather as there are years. Each side gets Student's t for its own count. Pooling their degrees
    of freedom would narrow the interval just when a few years happen to agree. A side of one has no margin.
    """
    from scipy.special import stdtrit

    def margin(means: Floats) -> float:
        if (count := len(means)) < 2:
            return 0.0
        return float(stdtrit(count - 1, (1 + confidence) / 2) * means.std(ddof=1) / math.sqrt(count))

    return margin(values.mean(axis=1)), margin(values.mean(axis=0))
