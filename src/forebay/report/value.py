"""What each asset earns from each service, and what one is worth at each size."""

from itertools import cycle

import numpy as np
import pandas as pd

from forebay.report.blocks import Block, Chart, Note, Table, Trace, axis, label, packed, stacked_bars
from forebay.report.results import CaseResults
from forebay.report.style import INK, PALETTE, is_missing, number, percent

TOTALS = ["total_revenue", "total_cost"]
# An asset below this share of the largest is the solver's rounding.
LEAST_BUILT_SHARE = 1e-6


def revenues(case: CaseResults) -> list[Block]:
    plain, adjusted = (case.table(name) for name in ("revenues", "revenues_risk_adjusted"))
    if plain.empty:
        return []
    about = case.details.get("revenues") or {}
    power_mw = case.capacity.set_index("asset").power_mw
    built_mw = power_mw[power_mw > LEAST_BUILT_SHARE * power_mw.max()]
    if built_mw.empty:
        return []
    title = "Estimated revenue" if about.get("is_estimate") else "Revenue"
    caption = "Expected, at the model's own prices. Energy is net of charging."
    blocks: list[Block] = [
        _per_kw(case, f"{title} and cost per kW", plain, built_mw),
        _accounts(case, f"{title} by service", plain, built_mw.index, caption),
    ]
    if not adjusted.empty:
        caption = "Each scenario is weighed as the plan's objective weighs it."
        blocks.append(
            _accounts(case, f"{title} at risk-adjusted probabilities", adjusted, built_mw.index, caption)
        )
    return [*blocks, *map(Note, about.get("notes", []))]


def _by_asset(table: pd.DataFrame, assets: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The services, and the totals."""
    table = table.set_index("asset").loc[assets]
    return table.drop(columns=TOTALS).rename(columns=lambda name: name.replace("_", " ")), table[TOTALS]


def _per_kw(case: CaseResults, title: str, table: pd.DataFrame, built_mw: pd.Series) -> Chart:
    services, totals = (part.div(1000 * built_mw, axis=0) for part in _by_asset(table, built_mw.index))
    colours = dict(zip(services, cycle(PALETTE)))
    caption = (
        "An asset that is all new and below its limit earns its cost, apart from what the notes below say."
    )
    chart = stacked_bars(title, services, colours, f"{case.currency} per kW-year", caption=caption, wide=True)
    marker = {"color": INK, "symbol": "diamond", "size": 9, "line": {"color": "white", "width": 1}}
    chart.traces.append(
        {"type": "scatter", "mode": "markers", "name": "cost", "orientation": "h", "marker": marker}
        | {"y": [label(name) for name in totals.index], "x": packed(totals.total_cost)}
    )
    return chart


def _accounts(case: CaseResults, title: str, table: pd.DataFrame, assets: pd.Index, caption: str) -> Table:
    money, (services, totals) = case.study.money, _by_asset(table, assets)
    revenue, cost = totals.total_revenue, totals.total_cost
    figures = pd.concat([services, revenue, cost, revenue - cost], axis=1)
    rows = [[str(asset), *map(money.text, row)] for asset, row in figures.iterrows()]
    columns = ["Asset", *(name[0].upper() + name[1:] for name in services), "Revenue", "Cost", "Profit"]
    return Table(title, columns, rows, f"In {money.unit(case.currency)}. {caption}")


def curves(case: CaseResults) -> list[Block]:
    points = case.table("value_curve")
    if points.empty:
        return []
    return [
        block for asset, own in points.groupby("asset", sort=False) for block in _curve(case, str(asset), own)
    ]


def _curve(case: CaseResults, asset: str, points: pd.DataFrame) -> list[Block]:
    money, currency = case.study.money, case.currency
    new_mw, layout = (
        axis("New capacity, MW", rangemode="tozero"),
        {"showlegend": True, "hovermode": "closest"},
    )
    caption = "Bars span the proven bounds. Dashed: what it costs in the study."
    value = _lines(points, "value", "cost", money.divisor, from_zero=True)
    blocks: list[Block] = [
        Chart(f"System value of {asset}", value, new_mw, axis(money.unit(currency)), caption, layout)
    ]
    if points.break_even_per_kw.notna().any():
        capex = _lines(points, "break_even_per_kw", "capex_per_kw", 1, from_zero=False)
        per_kw = axis(f"{currency} per kW", rangemode="tozero")
        blocks.append(Chart(f"Break-even cost of {asset}", capex, new_mw, per_kw, caption, layout))

    columns = ["Status", "Duration\nhours", "New\nMW"]
    columns += [f"{name}\n{money.unit(currency)}" for name in ("Value", "Proven between", "Cost")]
    columns += [f"Break-even\n{currency} per {unit}" for unit in ("kW", "kWh")]
    last = ("Of the last step", "Proven between", "The study's capex")
    columns += [f"{name}\n{currency} per kW" for name in last]
    rows = [
        [row.status, number(row.hours), number(row.new_mw), money.text(row.value)]
        + [f"{money.text(row.value_least)} and {money.text(row.value_most)}", money.text(row.cost)]
        + [number(row.break_even_per_kw), number(row.break_even_per_kwh)]
        + [number(row.step_break_even_per_kw)]
        + [f"{number(row.step_break_even_per_kw_least)} and {number(row.step_break_even_per_kw_most)}"]
        + [number(row.capex_per_kw)]
        for row in points.itertuples()
    ]
    if (points.penalties.abs() > 1).any():
        columns.append(f"Penalties in the value\n{money.unit(currency)}")
        rows = [[*row, money.text(held)] for row, held in zip(rows, points.penalties, strict=True)]
    caption = (
        f"The value is the fall in {_objective(case)} if this much were free, with the rest planned anew. "
        "The break-even is the whole overnight cost that it repays, per kW or per kWh: do not add the two."
    )
    return [*blocks, Table(f"The value curve of {asset}", columns, rows, caption)]


def _objective(case: CaseResults) -> str:
    risk = case.settings.get("risk", {})
    if risk.get("cvar_limit") == "min":
        return "the least CVaR"
    weight = risk.get("weight")
    return (
        f"{percent(1 - weight, 0)} expected cost plus {percent(weight, 0)} CVaR"
        if weight
        else "expected cost"
    )


def _lines(points: pd.DataFrame, figure: str, beside: str, divisor: float, from_zero: bool) -> list[Trace]:
    """For each duration, a figure with its bounds, and a dashed one beside it."""
    traces: list[Trace] = []
    for (hours, curve), colour in zip(points.groupby("hours", dropna=False), cycle(PALETTE)):
        columns = ["new_mw", figure, f"{figure}_least", f"{figure}_most", beside]
        table = curve[columns].to_numpy(float) / [1, divisor, divisor, divisor, divisor]
        x, y, least, most, dashed = (np.vstack([np.zeros(5), table]) if from_zero else table).T
        name = label(curve.asset.iloc[0]) if is_missing(hours) else f"{hours:g} h"
        shared = {"type": "scatter", "x": packed(x), "legendgroup": name}
        bounds = {"type": "data", "array": packed(most - y), "arrayminus": packed(y - least), "thickness": 1}
        stroke = {"color": colour, "width": 1.6}
        traces += [
            shared
            | {"name": name, "mode": "lines+markers", "y": packed(y), "line": stroke, "error_y": bounds},
            shared
            | {"name": f"{name}, cost", "mode": "lines", "y": packed(dashed), "showlegend": False}
            | {"line": stroke | {"dash": "dash"}},
        ]
    return traces
