"""Rules on the whole system: CO2, renewables, firm capacity, autonomy, curtailment and the mix."""

from typing import Self

from pydantic import Field, model_validator

from forebay.study.base import Fraction, NonNegative, Positive, Section


class RenewableShare(Section):
    """A least share of the demand served, in each scenario. Renewables also cover all losses."""

    least: Fraction
    """The share, over a year and all zones."""
    renewables: list[str] | None = None
    """By name or technology. Default: hydro, and generators with an availability profile, no fuel, no CO2."""


class ReserveMargin(Section):
    """Firm capacity beyond the peak demand of all zones together."""

    margin: NonNegative
    """As a share of the peak, such as 0.15."""
    firm_share: dict[str, Fraction] = {}
    """What a MW counts for, by name or technology. Required for plants that weather or energy limits.
    Default for the others: availability × (1 − `outage_rate`)."""
    peak_mw: Positive | None = None
    """Default: the highest modelled demand of all scenarios; on a tree, each scenario's own in each node."""
    shortfall_cost_per_kw_year: Positive | None = None
    """The penalty on firm capacity that is missing. Default: 1,000 hours of lost load."""


class Autonomy(Section):
    """Stored energy, held in every hour, that could serve the mean demand for some time."""

    hours: Positive
    """For how long."""
    providers: list[str] | None = None
    """Stores and hydro plants that count, by name or technology. Default: all."""
    shortfall_cost_per_mwh_hour: Positive | None = None
    """The penalty for each MWh missing for an hour. Default: `value_of_lost_load` / `hours`."""


class Curtailment(Section):
    """Renewable energy that is available and not used."""

    max_share: Fraction | None = None
    """The most that may be curtailed in a year, as a share of what is available."""
    cost_per_mwh: NonNegative = 0.0
    """A penalty on it."""
    renewables: list[str] | None = None
    """The generators that count. Default: those with an availability profile and no fuel."""


class CapacityRatio(Section):
    """The MW of one group over the MW of another, summed over all zones. Give names or technologies."""

    of: list[str] = Field(min_length=1)
    """The group above the line."""
    to: list[str] = Field(min_length=1)
    """The group below it."""
    least: NonNegative | None = None
    """The least ratio."""
    most: NonNegative | None = None
    """The greatest ratio; equal to `least` for a fixed one."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.least is None and self.most is None:
            raise ValueError("give `least`, `most` or both")
        if self.most is not None and (self.least or 0) > self.most:
            raise ValueError("`least` is above `most`")
        return self
