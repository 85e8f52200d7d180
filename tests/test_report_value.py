"""The report's revenues and value curves, from tables written here by hand."""

from types import SimpleNamespace

import pandas as pd
from pytest import approx
from test_report import unpacked

from forebay.report import value
from forebay.report.style import Scale


def case(details=None, **tables):
    return SimpleNamespace(
        table=lambda name: pd.DataFrame(tables.get(name)),
        details=details or {},
        capacity=pd.DataFrame({"asset": ["store", "unbuilt"], "power_mw": [100, 0]}),
        study=SimpleNamespace(money=Scale(1e6, "million ")),
        currency="EUR",
        settings={"risk": {"weight": 0.25}},
    )


def test_a_case_without_the_tables_shows_neither_section():
    assert value.revenues(case()) == value.curves(case()) == []


def test_revenues_are_shown_per_kw_and_in_all_with_their_notes():
    earned = {"asset": ["store", "unbuilt"], "energy": [3e6, 0], "reserve_up": [1e6, 0]}
    earned |= {"total_revenue": [4e6, 0], "total_cost": [5e6, 0]}
    about = {"revenues": {"is_estimate": True, "notes": ["Mind this."]}}
    chart, plain, adjusted, note = value.revenues(case(about, revenues=earned, revenues_risk_adjusted=earned))
    per_kw = {trace["name"]: unpacked(trace["x"]).item() for trace in chart.traces}
    assert per_kw == {"energy": 30, "reserve up": 10, "cost": 50}
    assert plain.rows == [["store", "3.0", "1.0", "4.0", "5.0", "−1.0"]]
    assert plain.title.startswith("Estimated") and "risk-adjusted" in adjusted.title
    assert note.text == "Mind this."


def test_a_curve_starts_at_zero_and_shows_its_bounds():
    point = {"asset": "store", "hours": 4.0, "new_mw": 100, "status": "optimal", "cost": 9e6}
    point |= {"value": 8e6, "value_least": 7e6, "value_most": 8.5e6, "capex_per_kw": 900}
    point |= {"break_even_per_kw": 800, "break_even_per_kw_least": 700, "break_even_per_kw_most": 850}
    point |= {"break_even_per_kwh": 200, "step_break_even_per_kw": 800, "penalties": 2e6}
    point |= {"step_break_even_per_kw_least": 600, "step_break_even_per_kw_most": 950}
    worth, break_even, table = value.curves(case(value_curve=[point]))
    line, cost = worth.traces
    assert (line["name"], unpacked(line["y"]).tolist(), unpacked(cost["y"]).tolist()) == (
        "4 h",
        [0, 8],
        [0, 9],
    )
    assert unpacked(break_even.traces[0]["error_y"]["arrayminus"]) == approx([100])
    assert table.rows == [
        ["optimal", "4", "100", "8.0", "7.0 and 8.5", "9.0", "800", "200", "800", "600 and 950", "900", "2.0"]
    ]
    assert "75 % expected cost plus 25 % CVaR" in table.caption
