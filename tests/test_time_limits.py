"""Each method at its time limit. The clock is made to jump, so the machine's speed plays no part."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from test_audit import Folder
from toys import Result, merged, random_study

from forebay.model.program import Program
from forebay.solve import highs
from forebay.solve.benders import method, search
from forebay.solve.trees import search as tree_search

STUDY = random_study(4, 24, fuel_scenarios=1) | {"scenarios": {}, "time": {"block_hours": 12}}
LIMIT = {"time_limit_seconds": 1000, "gap": 1e-6}


def clock(*readings):
    """Gives these seconds in turn, and then the last for ever."""
    left = list(readings)
    return SimpleNamespace(monotonic=lambda: left.pop(0) if len(left) > 1 else left[0])


def assert_kept(folder, optimum):
    row, audit = folder.audit()
    assert row["status"] == "time_limit" and "failed" not in set(audit["result"])
    assert f"the best plan is kept, with a gap of {100 * row['gap']:.3g} %" in row["message"]
    assert row["expected_cost"] * (1 - row["gap"]) < optimum <= row["expected_cost"]


def test_a_linear_extensive_form_says_that_it_has_no_plan(monkeypatch):
    monkeypatch.setattr(highs, "time", clock(0, 2000))
    result = Result(STUDY, solve=LIMIT)
    assert (result.status, result.expected_cost, result.gap) == ("time_limit", None, None)
    assert result.message == "stopped at solve.time_limit_seconds, before any plan was found"


def test_benders_keeps_its_best_plan_and_a_true_gap(monkeypatch, tmp_path):
    optimum = Result(STUDY).expected_cost
    monkeypatch.setattr(method, "time", clock(0))
    monkeypatch.setattr(search, "time", clock(0, 0, 0, 2000))
    assert_kept(Folder(tmp_path, STUDY, solve=LIMIT | {"method": "benders"}), optimum)


def test_column_generation_keeps_its_best_plan_and_a_true_gap(monkeypatch, tmp_path):
    nodes = {"now": {}, "dear": {"parent": "now", "fuel_prices": {"gas": 90}}}
    study = STUDY | {"tree": {"epoch_years": 5, "nodes": nodes}}
    monkeypatch.setattr(tree_search, "time", clock(0, 0, 2000))
    folder = Folder(tmp_path, study, solve=LIMIT | {"method": "column_generation"})
    assert_kept(folder, Result(study).expected_cost)


def test_an_integer_extensive_form_keeps_its_best_plan_with_prices(monkeypatch, tmp_path):
    sizes = [23, 31, 29, 44, 53, 38, 63, 85, 89, 82]
    plants = {
        f"g{mw}": {
            "zone": "z",
            "module_mw": mw,
            "max_mw": mw,
            "capex_per_kw": 100 + mw % 7,
            "lifetime_years": 1,
        }
        for mw in sizes
    }
    study = {"zones": {"z": {"demand": 265}}, "generators": plants}
    built = (np.arange(2 ** len(sizes))[:, None] >> np.arange(len(sizes)) & 1) * sizes
    optimum = (built @ (100 + np.array(sizes) % 7))[built.sum(axis=1) >= 265].min() * 1000

    # HiGHS has a clock of its own, so its first plan stands in for the limit.
    load = highs.load
    monkeypatch.setattr(highs, "load", lambda *given, **more: load(*given, **more, mip_max_improving_sols=1))
    monkeypatch.setitem(highs.STATUS_NAMES, highs.Status.kSolutionLimit, "time_limit")
    folder = Folder(tmp_path, merged(study, {"solve": LIMIT}))
    row, audit = folder.audit()
    assert (row["status"], row["duals"]) == ("time_limit", "fixed_integers")
    assert "the best plan is kept" in row["message"] and "failed" not in set(audit["result"])
    assert row["expected_cost"] > optimum >= row["expected_cost"] * (1 - (row["gap"] or 1))


@pytest.mark.parametrize(("spent", "left"), [(4, 6), (15, 0)])
def test_a_second_attempt_gets_only_the_time_that_is_left(monkeypatch, spent, left):
    program, limits, load = Program(), [], highs.load
    program.add_columns(1)
    monkeypatch.setattr(highs, "time", clock(0, 0, spent))
    monkeypatch.setattr(highs, "duals_prove", lambda *_: False)
    monkeypatch.setattr(
        highs, "load", lambda *given, **more: limits.append(more["time_limit"]) or load(*given, **more)
    )
    highs.solve(program, np.ones(1), [{"time_limit": 10}] * 2)
    assert limits == approx([10, left])
