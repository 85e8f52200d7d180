"""Time ten points of a value curve against one solve, on the study `rts` with one hydrology.

    python benchmarks/value_curve.py

Both are solved by Benders on one thread, and timed in CPU seconds.
"""

import time
from pathlib import Path

from forebay.ingest.step import ingest
from forebay.model.problem import build_problem
from forebay.model.risk import Goal
from forebay.scenarios.step import make_scenarios, make_weathers
from forebay.solve.benders.method import Benders
from forebay.solve.value_curve import trace_value_curves
from forebay.study.load import load_study
from forebay.study.valuation import Valuation
from forebay.timeline.step import make_timeline
from forebay.workflow.places import downloads_folder, find_study

CURVE = {"battery": {"new_mw": [200, 400, 600, 800, 1000], "hours": [2, 4]}}


def main() -> None:
    (case,) = load_study(find_study("rts")).cases.values()
    case = case.model_copy(update={"scenarios": {}, "valuation": Valuation(value_curve=CURVE)})
    roles, downloads = case.profile_roles(), downloads_folder()
    weathers = make_weathers({}, ingest(case.profiles, downloads)[0], list(roles), downloads)
    scenarios, timeline = make_scenarios({}, Path())[0], make_timeline(case.time, weathers, roles)

    started = time.process_time()
    problem = build_problem(case, scenarios, timeline)
    method = Benders(problem, [0], workdir=None, threads=1)
    optimum = method.minimise(problem.investment, Goal.of(case.risk), "optimum", hourly=True)
    solved, first_rounds = time.process_time(), method.facts["rounds_solved"]
    table, _ = trace_value_curves(method, problem, "rts")
    solve_s, curve_s = solved - started, time.process_time() - solved
    rounds = method.facts["rounds_solved"] - first_rounds
    method.close(finished=True)

    shown = ["hours", "new_mw", "status", "value", "value_least", "value_most", "break_even_per_kw"]
    print(table[shown].round().to_string(index=False))
    print(f"one solve: {solve_s:.1f} CPU s, {first_rounds} rounds, {optimum.status}")
    print(f"{len(table)} points and their baseline: {curve_s:.1f} CPU s, {rounds} rounds")
    print(f"ratio: {curve_s / solve_s:.2f}")


if __name__ == "__main__":
    main()
