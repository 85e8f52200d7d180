"""The first screen: how much storage, what it is worth, and what to doubt."""

import math
from collections import defaultdict

import pandas as pd

from forebay.report.blocks import Block, Note, Table, Tiles, stacked_bars
from forebay.report.results import CaseResults, StudyResults
from forebay.report.style import ACCENT, is_missing, number, percent

STATUS_MEANING = {
    "feasible": "its plan may lie further from the optimum than was asked",
    "time_limit": "stopped at the time limit, so no optimum is proven",
    "infeasible": "no plan meets its constraints",
    "unbounded": "its cost has no lower bound",
    "failed": "the solve or its audit failed",
    "error": "it ended with an error",
}
VALUE_ABSENT = {"infeasible": "infeasible without", "not_asked": "not asked", "time_limit": "not proven"}


def marks(study: StudyResults) -> list[Block]:
    """What a reader must know before quoting a figure."""
    notes: list[Block] = []
    for case in study.cases:
        status = case.summary["status"]
        if status != "optimal":
            text = f"{STATUS_MEANING.get(status, status)}. {case.summary.get('message', '')}"
            notes.append(Note(text, "caution" if case.has_plan else "failure", f"Case {case.name}:"))
    generated = dict.fromkeys(name for c in study.cases for name in c.step("ingest").get("generated", []))
    if generated:
        text = f"These are not measurements: {', '.join(generated)}."
        notes.append(Note(text, "caution", "Generated profiles."))
    cases_by_warning = defaultdict(list)
    for case in study.cases:
        for warning in case.warnings:
            cases_by_warning[warning].append(case.name)
    if len(cases_by_warning) > 2:
        warned = ", ".join(case.name for case in study.cases if case.warnings)
        return [*notes, Note(f"In {warned}. Each case lists its own under Plan.", "caution", "Warnings.")]
    for warning, names in cases_by_warning.items():
        where = "" if len(names) == len(study.cases) else f" in {', '.join(names)}"
        notes.append(Note(warning, "caution", f"Warning{where}:"))
    return notes


def value_text(case: CaseResults) -> str:
    value, status = case.summary["storage_value"], case.summary.get("storage_value_status", "")
    if is_missing(value):
        return VALUE_ABSENT.get(status, "–") if case.has_plan else "–"
    money, error = case.study.money, case.summary.get("storage_value_error", 0)
    margin = f" ± {money.text(error)}" if error / money.divisor >= 0.05 else ""
    return money.text(value) + margin + (" (not proven)" if status in ("time_limit", "feasible") else "")


def cvar_saved(case: CaseResults) -> float:
    """NaN where it is not known, or would only repeat the value."""
    uncertain = len(case.scenario_costs) > 1
    return (
        case.summary.get("cvar_without_storage", math.nan) - case.summary["cvar"] if uncertain else math.nan
    )


def headline(case: CaseResults) -> list[Block]:
    if not case.has_plan:
        return [Note("This case has no plan.", "failure", f"{case.name}:")]
    row, money, storage = case.summary, case.study.money, case.grid_storage
    unit = money.unit(case.currency)
    new = f"{number(storage.new_mw.sum())} MW of it is new"
    hours = f"{number(row['storage_mwh'] / row['storage_mw'], 1)} hours" if row["storage_mw"] > 1e-6 else ""
    without, share = row.get("cost_without_storage", 0), ""
    if not is_missing(row["storage_value"]) and without > 0:
        share = f"{percent(row['storage_value'] / without)} of the cost without storage"
    elif row.get("storage_value_status") == "infeasible":
        share = "No plan without storage meets the constraints"
    cvar = f"CVaR at {100 * case.alpha:g} %: {money.text(row['cvar'])}"
    tiles = [
        ("Storage power", number(row["storage_mw"]), "MW", new),
        ("Storage energy", number(row["storage_mwh"]), "MWh", hours),
        ("Value of storage", value_text(case), "" if is_missing(row["storage_value"]) else unit, share),
        ("Expected system cost", money.text(row["expected_cost"]), unit, cvar),
    ]
    if case.tree.empty:
        return [Tiles(tiles)]
    text = (
        "Power and energy are those expected in the last epoch. Money is per equivalent year of all epochs."
    )
    return [Tiles(tiles), Note(text)]


def storage_by_case(study: StudyResults) -> list[Block]:
    money = study.money
    unit = money.unit(study.currency)
    rows = []
    for case in study.cases:
        row = case.summary
        split = [
            f"{name}: {number(store.power_mw)} MW, {number(store.energy_mwh)} MWh"
            for name, store in case.grid_storage.iterrows()
            if store.power_mw > 1e-6
        ]
        rows.append(
            [
                case.name if study.currency else f"{case.name} ({case.currency})",
                row["status"].replace("_", " "),
                "\n".join(split) or ("none" if case.has_plan else "–"),
                number(row["storage_mw"]),
                number(row["storage_mwh"]),
                value_text(case),
                money.text(cvar_saved(case)),
                percent(row["gap"], 3),
            ]
        )
    columns = ["Case", "Status", "By technology", "Power\nMW", "Energy\nMWh", f"Value\n{unit}"]
    columns += [f"CVaR saved\n{unit}", "Gap"]
    caption = (
        "Storage is what can charge from the grid, existing and new. Its value is the expected cost of the "
        "system planned anew without it, minus the expected cost with it, so new storage has paid for "
        "itself first. CVaR saved is the same difference in the costliest outcomes; a risk-averse plan "
        "may give up value for it. Each cost is proven only to within its gap."
    )
    blocks: list[Block] = [Table("", columns, rows, caption, text_columns=3)]
    power = pd.DataFrame({case.name: case.grid_storage.power_mw for case in study.planned}).T
    if len(study.planned) > 1 and power.sum().sum() > 0:
        blocks.append(stacked_bars("Storage power", power, study.colours, "MW"))
        values = pd.DataFrame({"value": {c.name: c.summary["storage_value"] for c in study.planned}})
        if study.currency and values.value.notna().any():
            chart = stacked_bars("Value of storage", values / money.divisor, {"value": ACCENT}, unit)
            chart.layout["showlegend"] = False
            blocks.append(chart)
    return blocks
