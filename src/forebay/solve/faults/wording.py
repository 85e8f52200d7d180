"""Rows and columns of the model, in the keys, names and hours of the study."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.model.investment import Key, Rule
from forebay.model.problem import Problem
from forebay.model.program import Floats, Ints
from forebay.solve.faults.search import Conflict
from forebay.study.schema import Case
from forebay.timeline.types import Timeline

MOST_NAMED, MOST_SPANS = 6, 4
# By the end of a row's name; the first that fits counts. The unit is that of a miss.
TERMS = {
    "storage_final": ("storage.{}.final_level", "MWh"),
    "storage_cycles": ("storage.{}.max_cycles_per_year", "MWh a year"),
    "water_final": ("reservoirs.{}.final_hm3", "hm³"),
    "water_filling": ("the inflow above {}", "hm³"),
    "ecological_flow": ("reservoirs.{}.min_flow_m3s", "m³/s"),
    "junction": ("the water balance of {}", "m³/s"),
    "curtailment_limit": ("curtailment.max_share", "MWh a year"),
    "curtailed": ("the renewable output that is available", "MW"),
    "co2_cap": ("co2_cap_t_per_year", "t a year"),
    "renewable_share": ("renewable_share.least", "MWh a year"),
    "zone_balance": ("the energy balance of the zone {}", "MW"),
    "shift_balance": ("the daily balance of shifted demand in {}", "MWh"),
    "energy_limit": ("generators.{}.energy_limit", "MWh"),
    "voltage_law": ("the reactance_pu of the lines", "MW"),
    "charger_limit": ("the charger of {}", "MW"),
    "minimum_output": ("the min_output of {}", "MW"),
    "minimum_up_time": ("the min_up_hours of {}", "MW"),
    "minimum_down_time": ("the min_down_hours of {}", "MW"),
    "ramp_up": ("the ramp_per_hour of {}", "MW"),
    "ramp_down": ("the ramp_per_hour of {}", "MW"),
    "whole_units": ("the whole units of {}", "MW"),
    "_mode": ("storage.{}.one_way_at_a_time", "MW"),
    "online_capacity": ("the power of {}", "MW"),
    "_limit": ("the power of {}", "MW"),
}
LEVEL_TERMS = {
    "storage": ("storage.{}.min_level", "the energy capacity of {}", "the storage balance of {}", "MWh"),
    "water": ("reservoirs.{}.min_hm3", "reservoirs.{}.max_hm3", "the water balance of {}", "hm³"),
}


@dataclass(frozen=True)
class Mention:
    term: str
    hours: Ints
    amount: float = 0.0
    unit: str = ""


def describe_conflict(problem: Problem, conflict: Conflict) -> str:
    case, timeline, rules = problem.case, problem.timeline, problem.investment.rules
    missed, others, named = [], [], set[object]()
    for rule, amount in zip(rules, conflict.rules_missed, strict=True):
        if amount:
            term, unit = _rule_term(case, rule)
            missed.append(f"{term} is missed by {_figure(amount)} {unit}")
            named.add(term)
    for scenario, amounts in conflict.missed.items():
        for one in _mentions(problem, amounts):
            by = "by up to" if len(one.hours) > 1 else "by"
            place = _scenario(problem, scenario) + _hours(timeline, one.hours)
            missed.append(f"{one.term} is missed {by} {_figure(one.amount)} {one.unit}{place}")
            named.add((one.term, scenario))

    table = problem.investment.table
    for key, side, least, most in zip(
        table.index, conflict.limits, table["least"], table["most"], strict=True
    ):
        if side and math.isfinite(bound := most if side > 0 else least) and (side > 0 or bound > 0):
            others.append(_limit(case, key, "at most" if side > 0 else "at least", bound))
    terms = (
        _rule_term(case, rule)[0] for rule, binds in zip(rules, conflict.rules_binding, strict=True) if binds
    )
    others += [term for term in dict.fromkeys(terms) if term not in named]
    for scenario, binding in conflict.binding.items():
        place = _scenario(problem, scenario) * (len(conflict.binding) > 1)
        mentions = [
            one for one in _mentions(problem, binding.astype(float)) if (one.term, scenario) not in named
        ]
        # The study's own keys are what a reader can change, so they come first.
        others += [
            one.term + place + _hours(timeline, one.hours)
            for one in sorted(mentions, key=lambda one: one.term.startswith("the "))
        ]
    return _listed(missed) + (f". It conflicts with {_listed(others)}" if others else "")


def describe_gain(problem: Problem, added: Floats, gain: float) -> str:
    case, scale = problem.case, 1 / added.max()
    growing = {
        key: amount for key, amount in zip(problem.investment.table.index, added, strict=True) if amount
    }
    parts = [_capacity(key, amount * scale) for key, amount in growing.items()]
    assets = list(dict.fromkeys(asset for asset, _ in growing))
    paid = [name for name in assets if getattr(case.assets[name], "variable_cost_per_mwh", 0) < 0]
    return (
        f"each further {_listed(parts, ', ')} earns {_figure(gain * scale)} a year more than it costs, "
        f"through the negative variable_cost_per_mwh of {', '.join(paid)}. "
        f"Give a max_mw to {' or '.join(paid)}"
    )


def _mentions(problem: Problem, amounts: Floats) -> Iterator[Mention]:
    """The rows with an amount, gathered by their term."""
    basin, found = problem.case.basin, dict[str, Mention]()
    for name, positions in problem.layout.constraints.items():
        where = np.nonzero(np.atleast_1d(own := amounts[positions.values]))
        if not len(where[0]):
            continue
        labels = {str(dim): positions[dim].values[at] for dim, at in zip(positions.dims, where, strict=False)}
        rows = pd.DataFrame(labels | {"amount": np.atleast_1d(own)[where]})
        rows["item"] = rows.get("asset", rows.get("zone", ""))
        for item, group in rows.groupby("item"):
            term, unit = _row_term(name, str(item))
            amount, hours = group["amount"].max(), _hours_of(problem.timeline, group)
            if unit in ("hm³", "m³/s"):
                amount /= basin.units_per_hm3 if unit == "hm³" else basin.units_per_m3s
            if same := found.get(term):
                amount, hours = max(amount, same.amount), np.union1d(hours, same.hours)
            found[term] = Mention(term, hours, amount, unit)
    yield from found.values()


def _row_term(name: str, item: str) -> tuple[str, str]:
    family, _, rest = name.partition(":")
    if rest:  # what follows the colon is a name of the user's
        return f"the reserve {rest.rpartition(':')[0] or rest}", "MW"
    for ending, (term, unit) in TERMS.items():
        if name.endswith(ending):
            return term.format(item), unit
    if (stock := family.partition("_")[0]) in LEVEL_TERMS:
        least, most, balance, unit = LEVEL_TERMS[stock]
        term = least if name.endswith("_empty") else most if name.endswith("_full") else balance
        return term.format(item), unit
    return f"the rule on {name.replace('_', ' ')}" + f" of {item}" * bool(item), "MW"


def _hours_of(timeline: Timeline, rows: pd.DataFrame) -> Ints:
    visit_end = np.append(timeline.visit_start_hour[1:], timeline.hours) - 1
    if "visit" in rows:
        return np.unique(visit_end[rows["visit"]])
    by_hour = {
        "hour": np.arange(timeline.hours),
        "step": timeline.step_of_hour,
        "exit": timeline.step_of_hour,
        "period": timeline.period[timeline.step_of_hour],
    }
    for dim, labels in by_hour.items():
        if dim in rows:
            return np.flatnonzero(np.isin(labels, rows[dim]))
    return np.empty(0, int)


def _rule_term(case: Case, rule: Rule) -> tuple[str, str]:
    assets = {asset for asset, _ in rule.coefficients}
    if any(quantity == "energy" for _, quantity in rule.coefficients):
        store = case.storage[name := assets.pop()]
        key = "min_hours" if rule.upper == math.inf else "max_hours"
        if rule.lower == rule.upper:
            key = "hours" if store.hours else "retirable_share" if store.retirable_mw else key
        return f"storage.{name}.{key}", "MWh"
    for name, ratio in case.capacity_ratios.items():
        above, below = case.select(ratio.of), case.select(ratio.to)
        for key, applies in (("least", rule.lower == 0), ("most", rule.upper == 0)):
            if applies and (value := getattr(ratio, key)) is not None:
                own = {(one, "power"): (one in above) - value * (one in below) for one in above | below}
                if own == rule.coefficients:
                    return f"capacity_ratios.{name}" + f".{key}" * (rule.lower != rule.upper), "MW"
    return f"the rule on the capacities of {', '.join(sorted(assets))}", "MW"


def _limit(case: Case, key: Key, side: str, value: float) -> str:
    name, quantity = key
    asset, suffix = case.assets[name], "mwh" if quantity == "energy" else "mw"
    owner = case.storage[name].charger if quantity == "charger" else asset
    keys = [f"max_{suffix}"] * (side == "at most") + [f"existing_{suffix}"]
    source = ["capacities"] if case.capacities else [one for one in keys if getattr(owner, one) == value]
    return f"{side} {_capacity(key, value)}" + (f" ({source[0]})" if source else "")


def _capacity(key: Key, value: float) -> str:
    name, quantity = key
    unit = "MWh" if quantity == "energy" else "MW"
    return f"{_figure(value)} {unit} of {'the charger of ' * (quantity == 'charger')}{name}"


def _scenario(problem: Problem, scenario: int) -> str:
    if len(problem.scenarios) == 1:
        return ""
    return f" in scenario {problem.scenarios[scenario]}"


def _hours(timeline: Timeline, hours: Ints) -> str:
    if not len(hours):
        return ""
    if len(hours) == timeline.hours > 1:
        return " in all hours"
    spans = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    text = ", ".join(
        str(span[0]) if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans[:MOST_SPANS]
    )
    if more := sum(map(len, spans[MOST_SPANS:])):
        text += f" and {more:,} more"
    if timeline.time is not None:
        text += f" ({'from ' * (len(hours) > 1)}{timeline.time[hours[0]]:%Y-%m-%d %H:%M})"
    return f" in hour{'s' * (len(hours) > 1)} {text}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _listed(parts: list[str], separator: str = "; ") -> str:
    more = [f"and {len(parts) - MOST_NAMED} more"] * (len(parts) > MOST_NAMED)
    return separator.join(parts[:MOST_NAMED] + more)
