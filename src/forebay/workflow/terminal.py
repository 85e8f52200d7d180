"""The table that ends a run."""

import math
from pathlib import Path
from typing import Any

_MONEY = {"expected_cost": "expected cost", "cvar": "CVaR", "storage_value": "storage value"}
_SIZES = {"storage_mw": "storage MW", "storage_mwh": "storage MWh"}


def closing_lines(records: list[dict[str, Any]], currency: str, report: Path | None) -> list[str]:
    """`records` are the contents of each case's case.json."""
    from forebay.study.load import said_once

    rows = [record["summary"] for record in records]
    largest = max(
        (abs(row["expected_cost"]) for row in rows if _is_number(row.get("expected_cost"))), default=0
    )
    scale, unit = (1e6, f"million {currency}") if largest >= 1e7 else (1.0, currency)
    money = _MONEY | ({"regret": "regret"} if any(_is_number(row.get("regret")) for row in rows) else {})
    has_tree = any(_is_number(row.get("present_value")) for row in rows)
    table = [["case", "status", *_SIZES.values(), *money.values()]]
    for row in rows:
        sizes = [_figure(row.get(column), 1.0) for column in _SIZES]
        table.append([row["case"], row["status"], *sizes, *(_figure(row.get(key), scale) for key in money)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join(cell.ljust(widths[i]) if i < 2 else cell.rjust(widths[i]) for i, cell in enumerate(cells))
        for cells in table
    ]
    warnings = said_once({record["summary"]["case"]: record["warnings"] for record in records})
    messages: dict[str, list[str]] = {}
    for row in rows:
        if row.get("message"):
            messages.setdefault(row["message"], []).append(row["case"])
    return [
        *(f"Warning: {warning}" for warning in warnings),
        "",
        *lines,
        *([f"Costs and values are in {unit} a year."] if largest else []),
        *(["On a tree, storage is that expected in the last epoch."] if has_tree else []),
        *(
            f"{row['case']}: the regret is known to ± {_figure(row['regret_error'], scale)}"
            for row in rows
            if _is_number(row.get("regret_error")) and row["regret_error"] / scale >= 0.05
        ),
        *(f"{', '.join(cases)}: {message}" for message, cases in messages.items()),
        *([f"Report: {report}"] if report else []),
    ]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _figure(value: Any, scale: float) -> str:
    return f"{value / scale:z,.1f}" if _is_number(value) else "-"
