"""How the plan fares when it is tried."""

from itertools import cycle
from typing import Any

import numpy as np

from forebay.report.blocks import Block, Chart, Note, Table, Tiles, axis, line, packed
from forebay.report.results import CaseResults
from forebay.report.style import ACCENT, INK, PALETTE, is_missing, number, percent

INFORMATION = {
    "mean_scenario_plan": "Cost of the plan made for the mean scenario",
    "plan": "Cost of the plan",
    "plan_per_scenario": "Cost with a plan for each scenario",
    "value_of_stochastic_solution": "Value of the stochastic solution",
    "value_of_perfect_information": "Value of perfect information",
}


def _remarks(case: CaseResults, key: str) -> list[Block]:
    found = case.details.get("appraisals", {}).get(key, {})
    warnings = [Note(text, "caution", "Warning:") for text in found.get("warnings", [])]
    return [*warnings, *map(Note, found.get("notes", []))]


def capacity_credit(case: CaseResults) -> list[Block]:
    table, remarks = case.table("capacity_credit"), _remarks(case, "capacity_credit")
    if table.empty:
        return remarks
    first = table.iloc[0]
    text = (
        f"The steady load that one more store like {first.asset} lets the plan carry in {first.zone}, with "
        "the same expected unserved energy. On every hour of the study's weathers, and operated for "
        f"reliability alone, the plan leaves {number(first.plan_unserved_mwh, 0)} MWh a year unserved."
    )
    if first.added_load_mw:
        text += (
            f" The credit is measured with {number(abs(first.added_load_mw))} MW "
            f"{'more' if first.added_load_mw > 0 else 'less'} load in every hour, which makes it "
            f"{number(first.unserved_mwh)} MWh, or {percent(first.unserved_share, 4)} of demand."
        )
    traces = [
        line(
            f"{number(mw)} MW", colour, 100 * rows.capacity_credit, x=packed(rows.hours), mode="lines+markers"
        )
        for (mw, rows), colour in zip(table.groupby("power_mw"), cycle(PALETTE))
    ]
    x, y = axis("Duration, hours", rangemode="tozero"), axis("Capacity credit, % of power", range=[0, 105])
    rows = [
        [number(row.power_mw), number(row.hours), number(row.credit_mw), percent(row.capacity_credit)]
        for row in table.itertuples()
    ]
    columns = ["Power\nMW", "Duration\nhours", "Load carried\nMW", "Capacity credit"]
    caption = "Each shortage is foreseen, and outages only derate, so a real store may earn less."
    return [
        *remarks,
        Note(text),
        Chart("Capacity credit by duration", traces, x, y, layout={"showlegend": True}),
        Table("Effective load-carrying capability", columns, rows, caption, text_columns=0, wide=False),
    ]


def out_of_sample(case: CaseResults) -> list[Block]:
    return [*_remarks(case, "out_of_sample"), *_test(case), *_information(case)]


def _test(case: CaseResults) -> list[Block]:
    table, money = case.table("out_of_sample"), case.study.money
    if table.empty:
        return []
    first, unit = table.iloc[0], money.unit(case.currency)
    names = {
        "total_cost": f"Total cost, {unit}",
        "lost_load_mwh": "Lost load, MWh per year",
        "co2_t": "CO2, tonnes per year",
    }

    def shown(measure: str, value: Any) -> str:
        return money.text(value) if measure == "total_cost" else number(value, 0)

    keys = ("planned", "mean", "low", "high", "fuel_margin", "weather_margin")
    rows = [
        [names[row["measure"]] + " (estimate)" * bool(row["is_estimate"])]
        + [shown(row["measure"], row[key]) for key in keys]
        for _, row in table.iterrows()
    ]
    columns = ["", "As planned", "As tested", "From", "To", "± for fuel", "± for weather"]
    weather = f"{first.weather_years} unused weather year{'' if first.weather_years == 1 else 's'}"
    caption = (
        f"The plan is operated on every hour of {weather if first.weather_years else 'its own weathers'}"
    )
    caption += f", at {first.fuel_draws:,} fresh fuel draws. " if first.fuel_draws else ". "
    caption += (
        "Nothing is sampled more than once, so there is no interval."
        if is_missing(first.high)
        else f"The {100 * first.confidence:g} % confidence interval of each mean covers the {first.covers}."
    )
    if table.is_estimate.any():
        caption += " An estimate has no interval, as not every draw was solved."
    blocks: list[Block] = [Table("The plan on what it has not seen", columns, rows, caption)]

    traces = []
    for name, costs, colour in (
        ("as planned", case.scenario_costs, INK),
        ("as tested", case.table("out_of_sample_scenarios"), ACCENT),
    ):
        ordered, shares = costs.sort_values("total_cost"), np.linspace(0, 1, 401)
        reached = np.searchsorted(ordered.probability.cumsum(), shares).clip(max=len(ordered) - 1)
        cost = ordered.total_cost.to_numpy()[reached] / money.divisor
        traces.append(line(name, colour, 100 * shares, {"shape": "vh"}, x=packed(cost)))
    x, y = axis(f"Total cost, {unit}"), axis("Probability of at most this cost, %")
    return [
        *blocks,
        Chart("Cost as planned and as tested", traces, x, y, layout={"showlegend": True}, wide=True),
    ]


def _information(case: CaseResults) -> list[Block]:
    table, remarks = case.table("value_of_information"), _remarks(case, "value_of_information")
    if table.empty:
        return remarks
    money, weight = case.study.money, table.cvar_weight.iloc[0]
    rows = [
        [INFORMATION[row.measure], *map(money.text, (row.value, row.low, row.high))]
        for row in table.itertuples()
    ]
    measure = f"{1 - weight:g} × the expected cost + {weight:g} × CVaR" if weight else "expected"
    caption = (
        f"On the study's own scenarios and steps. Costs are {measure}; the bounds follow from the gaps. "
        "The mean scenario averages every price, and every profile step by step."
    )
    columns = ["", f"Found\n{money.unit(case.currency)}", "At least", "At most"]
    if (table.penalties.abs() > 1).any():
        columns.append("Of which penalties")
        rows = [[*row, money.text(held)] for row, held in zip(rows, table.penalties, strict=True)]
    return [*remarks, Table("What planning for uncertainty is worth", columns, rows, caption)]


def limited_foresight(case: CaseResults) -> list[Block]:
    table, remarks = case.table("limited_foresight"), _remarks(case, "limited_foresight")
    if table.empty:
        return remarks
    money, unit, first = case.study.money, case.study.money.unit(case.currency), table.iloc[0]
    window, tiles = f"{first.window_hours} hours in sight", []
    if not is_missing(first.perfect_storage_value):
        at_most = f"at most {percent(first.most_foresight_share)}"
        tiles = [
            (
                "Storage value, perfect foresight",
                money.text(first.perfect_storage_value),
                unit,
                "on every hour",
            ),
            ("Storage value, limited foresight", money.text(first.limited_storage_value), unit, window),
            ("Share that needs foresight", percent(first.foresight_share), "", at_most),
        ]
    tiles.append(
        ("Cost of limited foresight", money.text(first.limited_cost - first.perfect_cost), unit, window)
    )
    costs = (first.perfect_cost, 0.0, first.perfect_storage_value, None)
    rows = [["the whole year", *map(money.text, costs), "–", "–", number(first.perfect_lost_load_mwh, 0)]]
    rows += [
        [f"{row.window_hours} hours"]
        + [
            *map(
                money.text,
                (row.limited_cost, row.repayment, row.limited_storage_value, row.least_storage_value),
            )
        ]
        + [
            percent(row.foresight_share),
            percent(row.most_foresight_share),
            number(row.limited_lost_load_mwh, 0),
        ]
        for row in table.itertuples()
    ]
    columns = ["In sight", f"Expected cost\n{unit}", "Of which repayment", "Storage value", "At least"]
    columns += ["Needs foresight", "At most", "Lost load\nMWh per year"]
    source = "the other weathers" if first.water_values == "other_weathers" else "the year's earlier days"
    at_mean = case.settings.get("valuation", {}).get("limited_foresight", {}).get("fuel_prices") == "mean"
    caption = (
        f"Every hour is operated{', at each weather’s mean fuel prices' * at_mean}, so the figures differ "
        f"from the headline's. A window is planned every {first.step_hours} hours, and values what is left "
        f"in store by the water values of {source}. Repayment makes good what the year ends short of, or "
        "over. The bounds grant the system without storage perfect foresight."
    )
    return [*remarks, Tiles(tiles), Table("Dispatch on a rolling horizon", columns, rows, caption)]
