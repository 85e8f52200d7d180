"""What a reader must know before trusting the revenues and the value curves."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from forebay.analysis.hourly import Solved
from forebay.model.ledger import penalties_matter
from forebay.model.risk import Goal, cvar

# Bounds further apart than this share of a value are worth a warning.
WIDE_SHARE = 0.2


def warnings(solved: Solved) -> Iterator[str]:
    if not len(points := solved.solution.value_curve):
        return
    for asset, curve in points.groupby("asset", sort=False):
        if len(unproven := curve[curve["status"] != "optimal"]):
            statuses = ", ".join(unproven["status"].unique())
            yield (
                f"The value curve of {asset} has no proven optimum at {len(unproven)} of its {len(curve)} "
                f"points ({statuses})."
            )
        width = curve["value_most"] - curve["value_least"]
        if (is_wide := width > WIDE_SHARE * curve["value"].abs()).any():
            yield (
                f"At this gap, {is_wide.sum()} of the {len(curve)} values of {asset} have bounds "
                f"more than {WIDE_SHARE:.0%} of the value apart. Lower solve.gap to narrow them."
            )
        step = "step_break_even_per_kw"
        # A step that adds nothing would be wide at any gap.
        size = np.maximum(curve[step].abs(), 1e-3 * curve["break_even_per_kw"].abs())
        if (is_wide := curve[f"{step}_most"] - curve[f"{step}_least"] > WIDE_SHARE * size).any():
            yield (
                f"At this gap, {is_wide.sum()} of the {len(curve)} steps of {asset} have bounds more than "
                f"{WIDE_SHARE:.0%} of their break-even apart. Lower solve.gap, or take larger steps."
            )
        if held := [
            one for one in zip(curve["penalties"], curve["value"], strict=True) if penalties_matter(*one)
        ]:
            penalties, value = max(held, key=lambda one: abs(one[0]))
            yield (
                f"{len(held)} of the {len(curve)} values of {asset} hold penalties for missing reserve, firm "
                f"capacity, autonomy or water, which are no real cost: up to {penalties:,.0f} a year, in a "
                f"value of {value:,.0f}. So do their break-even costs."
            )
        if getattr(solved.case.assets[str(asset)], "inflow", None):
            yield f"The value curve of {asset} includes more inflow, which grows with its power."


def notes(solved: Solved) -> Iterator[str]:
    exact = solved.solution.scenarios["exact"]
    if len(solved.solution.revenues) and not exact.all():
        yield (
            f"Revenues are estimates: each of the {(~exact).sum()} scenarios that were not solved takes its "
            "dispatch and its prices from solved ones."
        )


def describe_revenues(solved: Solved) -> dict[str, Any] | None:
    if not len(solved.solution.revenues):
        return None
    return {
        "is_estimate": not solved.solution.scenarios["exact"].all(),
        "profit_error": _profit_error(solved),
        "notes": [*notes(solved), *_why_profits_remain(solved)],
    }


def _profit_error(solved: Solved) -> float | None:
    """By duality, what all assets together forgo at the prices is at most the gap, as money."""
    facts, scenarios, risk = solved.solution.facts, solved.solution.scenarios, solved.case.risk
    if facts["duals"] != "linear" or not np.isfinite(facts["gap"]):
        return None
    costs, probability = (scenarios[key].to_numpy() for key in ("total_cost", "probability"))
    if risk.cvar_limit == "min":  # its gap is the larger of two solves'
        return facts["gap"] * abs(cvar(costs, probability, risk.alpha))
    return facts["gap"] * abs(Goal.of(risk).value(costs, probability))


def _why_profits_remain(solved: Solved) -> Iterator[str]:
    case, solution = solved.case, solved.solution
    if case.capacities:
        yield (
            "Capacities are given, so prices need not pay for them. Where a capacity is just enough, the "
            "price is not unique, and neither is the revenue."
        )
    if solution.facts["duals"] == "fixed_integers":
        yield (
            "Prices hold the integers fixed. An asset with modules, whole units or one way at a time can "
            "make a loss or a profit at them."
        )
    if error := _profit_error(solved):
        yield (
            f"At this gap, the assets together may earn up to {error:,.0f} a year less than they could at "
            "these prices. Lower solve.gap to narrow that."
        )
    if len(solution.revenues_risk_adjusted):
        yield (
            "New assets earn their cost under the risk-adjusted probabilities. Under the plain ones, an "
            "asset that insures against the costly scenarios makes a loss."
        )
    if (solution.capacity["existing"] > 0).any():
        yield "Existing capital is sunk and is no part of the cost, so what it earns shows as profit."
    if case.reservoirs:
        yield (
            "Water is not paid for. Its value is in the profit of the hydro plants, also where a pump or "
            "another plant brought it there."
        )
    if case.capacity_ratios and not case.capacities:
        yield "Where a capacity ratio binds, the assets on one side make a loss and those on the other gain."
