"""What is valued beside the optimum."""

from typing import Annotated

from pydantic import Field

from forebay.study.appraisal import Appraisal
from forebay.study.base import Count, Positive, Section

Sizes = Annotated[list[Positive], Field(min_length=1)]


class ValueCurve(Section):
    """The sizes at which an asset is valued. The rest of the system is planned anew for each."""

    new_mw: Sizes
    """Each is built on top of `existing_mw`, whatever the asset's cost and limits."""
    hours: Sizes | None = None
    """For a store: the durations of what is built, with a curve for each. Default: its `hours`."""


class Valuation(Appraisal):
    """What is valued beside the optimum."""

    storage_value: bool = True
    """Re-optimise without the storage that can charge, and report the difference in expected cost."""
    revenues: bool | None = None
    """Report what each asset earns from each service, beside its cost. Default: true, except on a tree."""
    value_curve: dict[str, ValueCurve] = {}
    """By asset: what it saves the system against the MW built, and the cost at which it breaks even."""
    regret: bool = False
    """On a tree with fewer `stages` than epochs: what its first decisions cost when the full tree unfolds."""
    frontier: Annotated[Count, Field(ge=2)] | list[Positive] | None = None
    """The cost-risk frontier: this many points from least cost to least CVaR, or these CVaRs between."""
