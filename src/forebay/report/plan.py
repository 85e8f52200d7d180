"""What is built and what it produces, in one case and across cases."""

import pandas as pd

from forebay.report.blocks import Block, Chart, Note, Table, axis, label, packed, stacked_bars
from forebay.report.results import CaseResults, StudyResults
from forebay.report.style import ACCENT, is_missing, number


def remarks(case: CaseResults) -> list[Block]:
    notes: list[Block] = [Note(text, "caution", "Warning:") for text in case.warnings]
    description = case.settings.get("description", "")
    if description and not shared_description(case.study):
        notes.append(Note(description))
    return notes + [Note(text) for text in case.details.get("notes", [])]


def shared_description(study: StudyResults) -> str:
    descriptions = {case.settings.get("description", "") for case in study.cases}
    return descriptions.pop() if len(descriptions) == 1 else ""


def capacities(case: CaseResults) -> list[Block]:
    capacity, colours = case.capacity, case.study.colours
    if capacity.empty:
        return []
    capacity = capacity.assign(retired_mw=(capacity.existing_mw - capacity.power_mw).clip(lower=0))
    retires = bool((capacity.retired_mw > 1e-6).any())
    plants = capacity[capacity.kind != "line"]
    totals = plants.groupby("technology")[["existing_mw", "retired_mw", "new_mw"]].sum()
    kept_mw = totals.existing_mw - totals.retired_mw
    totals = totals.loc[[name for name in colours if name in totals.index]]
    names, fill = [label(name) for name in totals.index], [colours[name] for name in totals.index]
    bar = {"type": "bar", "orientation": "h", "y": names}
    traces = [
        bar
        | {"name": "existing", "x": packed(kept_mw[totals.index]), "marker": {"color": fill, "opacity": 0.4}},
        bar | {"name": "new", "x": packed(totals.new_mw), "marker": {"color": fill}},
    ]
    rows_axis = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
    layout = {"barmode": "stack", "showlegend": False, "hovermode": "y unified"}
    height_px = 90 + 24 * len(names)
    caption = "Pale: existing, less what retires." if retires else "Pale: existing."
    caption += " Solid: new." + ("" if case.tree.empty else " As expected in the last epoch.")
    blocks: list[Block] = [
        Chart("Capacity", traces, axis("MW"), rows_axis, caption, layout, False, height_px)
    ]

    output_gwh = _output_gwh(case).reindex(totals.index)
    if output_gwh.notna().any():
        traces = [bar | {"name": "output", "x": packed(output_gwh), "marker": {"color": fill}}]
        caption = "Storage counts what it discharges."
        blocks.append(
            Chart(
                "Expected output", traces, axis("GWh per year"), rows_axis, caption, layout, False, height_px
            )
        )
    powers = {"existing_mw": "Existing", "retired_mw": "Retired", "new_mw": "New", "power_mw": "Total"}
    if not retires:
        del powers["retired_mw"]
    columns = ["Asset", "Kind", "Zone", *(f"{title}\nMW" for title in powers.values()), "Energy\nMWh"]
    rows = [
        [row.asset, row.kind, row.zone, *(number(getattr(row, column)) for column in powers)]
        + [number(row.energy_mwh) if row.kind == "storage" else ""]
        for row in capacity.itertuples()
    ]
    return [*blocks, Table("Every asset", columns, rows, text_columns=3, folded=len(rows) > 12)]


def _output_gwh(case: CaseResults) -> pd.Series:
    energy = case.table("energy")
    if energy.empty:
        return pd.Series(dtype=float)
    energy = energy[energy.kind != "line"]
    return energy.groupby(energy.asset.map(case.technology)).output_mwh.sum() / 1e3


def side_by_side(study: StudyResults) -> list[Block]:
    if len(study.cases) < 2 or not study.planned:
        return []
    money, unit = study.money, study.money.unit(study.currency)
    columns = ["Case", f"Expected cost\n{unit}", f"CVaR\n{unit}", "CVaR level", f"Without storage\n{unit}"]
    columns += [f"Mean cost\n{study.currency or ''} per MWh", "Lost load\nMWh per year", "CO₂\nkt per year"]
    rows = []
    for case in study.cases:
        row, demand_mwh = case.summary, case.summary.get("demand_mwh")
        mean_cost = None if is_missing(demand_mwh) or not demand_mwh else row["expected_cost"] / demand_mwh
        rows.append(
            [case.name, money.text(row["expected_cost"]), money.text(row["cvar"]), f"{100 * case.alpha:g} %"]
            + [money.text(row.get("cost_without_storage")), number(mean_cost, 2)]
            + [number(row["lost_load_mwh"]), number(row["co2_t"] / 1e3)]
        )
    power = {
        case.name: case.capacity[case.capacity.kind != "line"].groupby("technology").power_mw.sum()
        for case in study.planned
    }
    output = {case.name: _output_gwh(case) for case in study.planned}
    return [
        Table("", columns, rows),
        _capacity_by_case(study, pd.DataFrame(power)),
        stacked_bars("Capacity", pd.DataFrame(power).T, study.colours, "MW", wide=True),
        stacked_bars("Expected output", pd.DataFrame(output).T, study.colours, "GWh per year", wide=True),
    ]


def _capacity_by_case(study: StudyResults, power_mw: pd.DataFrame) -> Table:
    """`power_mw` is [technology, case]; a dash marks a technology that a case does not offer."""
    technologies = [name for name in study.colours if name in power_mw.index]
    rows = [[name, *(number(mw, 0) for mw in power_mw.loc[name])] for name in technologies]
    columns = ["Technology", *(f"{case}\nMW" for case in power_mw)]
    return Table("Capacity by technology", columns, rows, "Existing and new.")


def cost_against_risk(study: StudyResults) -> list[Block]:
    cases = [case for case in study.planned if len(case.scenario_costs) > 1]
    if len(cases) < 2 or not study.currency or len({case.alpha for case in cases}) > 1:
        return []
    money, unit = study.money, study.money.unit(study.currency)
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "x": packed([case.summary["cvar"] / money.divisor for case in cases]),
        "y": packed([case.summary["expected_cost"] / money.divisor for case in cases]),
        "text": [label(case.name) for case in cases],
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {"color": ACCENT, "size": 10},
        "name": "",
    }
    x = axis(f"CVaR at {100 * cases[0].alpha:g} %, {unit}")
    layout = {"showlegend": False, "hovermode": "closest", "margin": {"t": 24, "r": 50}}
    y, caption = axis(f"Expected cost, {unit}"), "Neither axis starts at 0."
    return [Chart("Expected cost against risk", [trace], x, y, caption, layout, height_px=380)]
