"""What would make contradictory correlations possible."""

from itertools import combinations
from typing import Any


def least_mending(matrix: Any, fuels: list[str], least_eigenvalue: float) -> str:
    """The range that the other correlations leave for one pair: a pair at 0 first, then the nearest."""
    import numpy as np

    options = []
    for a, b in combinations(range(len(fuels)), 2):
        rest = [other for other in range(len(fuels)) if other not in (a, b)]
        if any(np.linalg.eigvalsh(matrix[np.ix_([*rest, i], [*rest, i])])[0] < -1e-10 for i in (a, b)):
            continue
        ties = matrix[np.ix_([a, b], rest)]
        explained = ties @ np.linalg.pinv(matrix[np.ix_(rest, rest)]) @ ties.T
        reach = np.sqrt(max((1 - explained[0, 0]) * (1 - explained[1, 1]), 0.0))
        # Rounded inwards, so that the figures shown are accepted.
        low = np.ceil((explained[0, 1] - reach) * 1000 - 1e-9) / 1000
        high = np.floor((explained[0, 1] + reach) * 1000 + 1e-9) / 1000
        given = matrix[a, b]
        text = f"Given the others, {fuels[a]} and {fuels[b]} need {low:zg} to {high:zg}, not {given:g}"
        if low <= high:
            options.append((given != 0, max(low - given, given - high), text))
    factor = np.floor(100 / (1 - least_eigenvalue)) / 100
    return min(options)[2] if options else f"They would fit if all were multiplied by {factor:g}"
