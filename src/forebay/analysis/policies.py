"""The shadow prices of policies."""

import pandas as pd

from forebay.analysis.hourly import Solved


def policy_prices_table(solved: Solved) -> pd.DataFrame | None:
    return None
