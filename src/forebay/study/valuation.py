"""What is valued beside the optimum."""

from typing import Annotated

from pydantic import Field

from forebay.study.appraisal import Appraisal
from forebay.study.base import Count, Positive


class Valuation(Appraisal):
    """What is valued beside the optimum."""

    storage_value: bool = True
    """Re-optimise without the storage that can charge, and report the difference in expected cost."""
    regret: bool = False
    """On a tree with fewer `stages` than epochs: what its first decisions cost when the full tree unfolds."""
    frontier: Annotated[Count, Field(ge=2)] | list[Positive] | None = None
    """The cost-risk frontier: this many points from least cost to least CVaR, or these CVaRs between."""
