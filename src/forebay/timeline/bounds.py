"""Profiles must make sense in their role before they are aggregated."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.scenarios.types import Weathers

ROUNDING = 1e-6


def within_bounds(weathers: Weathers, roles: Mapping[str, str]) -> tuple[Weathers, list[str]]:
    """The weathers with scaled availabilities capped at 1, and a warning for each profile capped."""
    problems, warnings, profiles = [], [], {}
    for name, values in weathers.profiles.items():
        role, place = roles.get(name), f"profiles.{name}"
        if not np.isfinite(values).all():
            problems.append(f"{place}: no value {_where(weathers, ~np.isfinite(values))}")
            continue
        if role in ("availability", "inflow"):
            if values.min() < -ROUNDING:
                where = _where(weathers, values == values.min())
                problems.append(f"{place}: an {role} cannot be negative, but is {values.min():.6g} {where}")
            values = values.clip(min=0.0)
        if role == "availability":
            peak = weathers.unscaled_peak.get(name, values.max())
            if peak > 1 + ROUNDING:
                where = _where(weathers, values == values.max())
                problems.append(
                    f"{place}: an availability lies between 0 and 1, but this reaches {peak:.7g} "
                    f"(highest {where}). {_likely_unit(peak)}"
                )
            elif values.max() > 1 + ROUNDING:
                lost = (values - 1).clip(min=0.0).sum(axis=1) / values.sum(axis=1).clip(min=1.0)
                warnings.append(
                    f"Scenarios scale the availability '{name}' above 1. It is capped at 1, which removes "
                    f"up to {lost.max():.1%} of its energy (in '{weathers.names[lost.argmax()]}')."
                )
            values = values.clip(max=1.0)
        profiles[name] = values
    if problems:
        raise InputError(problems)
    return replace(weathers, profiles=profiles), warnings


def _where(weathers: Weathers, wrong: NDArray[np.bool_]) -> str:
    weather, hour = np.argwhere(wrong)[0]
    date = "" if weathers.time is None else f", {weathers.time[hour]:%Y-%m-%d %H:%M}"
    scenario = f" of '{weathers.names[weather]}'" if len(weathers.names) > 1 else ""
    return f"in hour {hour}{date}{scenario}"


def _likely_unit(peak: float) -> str:
    if peak < 2:
        return "Was it divided by too small a capacity?"
    if peak <= 100:
        return "It looks like percent or MW: give `factor: 0.01`, or the capacity as `divide_by_mw`."
    return "It looks like MW: give the capacity as `divide_by_mw`."
