"""What the audit checked."""

from typing import Any

import pandas as pd

from forebay.report.blocks import Block, Note, Table
from forebay.report.results import CaseResults


def checks(case: CaseResults) -> list[Block]:
    table = case.table("audit")
    if table.empty:
        return []
    table = table.fillna({"unit": "", "note": ""})
    failed, skipped = (table[table.result == result] for result in ("failed", "not_checked"))
    checked = table[table.result != "not_checked"].sort_values("result", kind="stable")
    if len(failed):
        text = f"{len(failed)} of {len(checked)} checks of the result tables fail. Do not use these figures."
        blocks: list[Block] = [Note(text, "failure", "Failed:")]
    else:
        blocks = [
            Note(f"The result tables pass all {len(checked)} checks, which share no code with the model.")
        ]
    rows = [
        [
            row.check,
            row.result,
            _place(row),
            _amount(row.violation, row.unit),
            _amount(row.tolerance, row.unit),
        ]
        for row in checked.itertuples()
    ]
    columns = ["Check", "Result", "Worst at", "Violation", "Tolerance"]
    blocks.append(Table("Checks", columns, rows, text_columns=3, folded=failed.empty))
    if len(skipped):
        rows = skipped[["check", "note"]].to_numpy().tolist()
        blocks.append(Table("Not checked", ["What", "Why"], rows, text_columns=2))
    return blocks


def _place(row: Any) -> str:
    hour = f"hour {row.hour:.0f}" if pd.notna(row.hour) else ""
    return row.note or ", ".join(part for part in (row.item, row.scenario, hour) if part) or "–"


def _amount(value: float, unit: str) -> str:
    if value == float("inf"):
        return "missing"
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.2g} {unit}".strip()
