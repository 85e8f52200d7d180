"""Appraisals as jobs of their own, and their way into the case's folder and the report."""

from pathlib import Path

import pytest
import test_workflow

import forebay
from forebay.errors import InputError
from forebay.study.load import load_study
from forebay.workflow.places import shipped_studies
from forebay.workflow.plan import Plan

STUDY = """\
profiles:
  load: {values: [10, 30]}
  mild: {values: [10, 25]}
  harsh: {values: [10, 90]}
zones: {z: {demand: load}}
generators:
  cheap: {zone: z, existing_mw: 20, variable_cost_per_mwh: 10}
  dear: {zone: z, existing_mw: 50, variable_cost_per_mwh: 100}
storage:
  store: {zone: z, existing_mw: 10, hours: 1}
scenarios:
  year: {method: listed, outcomes: {a: {probability: 0.5}, b: {probability: 0.5, scale: {load: 0.9}}}}
"""
ALL = """\
valuation:
  capacity_credit: {storage: store, power_mw: 5, hours: [0.5, 1]}
  out_of_sample: {weather_years: {mild: {profiles: {load: mild}}, harsh: {profiles: {load: harsh}}}}
  value_of_information: true
  limited_foresight: {window_hours: 1, step_hours: 1}
"""
TABLES = {"capacity_credit", "out_of_sample", "value_of_information", "limited_foresight"}


def new_steps(folder, before, after):
    jobs = []
    for text in (before, after):
        (folder / "study.yaml").write_text(text)
        jobs.append(Plan(load_study(folder / "study.yaml"), folder).jobs)
    return sorted(job.step for key, job in jobs[1].items() if key not in jobs[0])


def test_no_appraisal_solves_the_plan_again_or_repeats_another(tmp_path):
    assert "solve" not in new_steps(tmp_path, STUDY, STUDY + ALL)
    edited = STUDY + ALL.replace("power_mw: 5", "power_mw: 6")
    assert new_steps(tmp_path, STUDY + ALL, edited) == ["analyse", "appraise", "report"]
    assert new_steps(tmp_path, STUDY + ALL, (STUDY + ALL).replace("90]", "95]")).count("appraise") == 1
    assert new_steps(tmp_path, STUDY + ALL, (STUDY + ALL).replace("100}", "99}")).count("appraise") == 4


def test_the_scheduler_reaches_the_solve_but_is_no_part_of_its_key(tmp_path):
    assert new_steps(tmp_path, STUDY + ALL, STUDY + ALL + "solve: {scheduler: elsewhere}\n") == ["report"]
    solve = Plan(load_study(tmp_path / "study.yaml"), tmp_path).analyses["base"].after["solve"]
    assert solve.settings["case"].solve.scheduler == "elsewhere"


def test_a_tree_is_refused(tmp_path):
    tree = "discount_rate: 0.1\ntree: {epoch_years: 5, nodes: {now: {}, later: {parent: now}}}\n"
    (tmp_path / "study.yaml").write_text(STUDY + ALL + tree)
    with pytest.raises(InputError) as raised:
        load_study(tmp_path / "study.yaml")
    assert str(raised.value).count("a tree has a plan in each node") == 4


def test_tables_and_sections_come_and_go_with_their_settings(tmp_path):
    project = test_workflow.Project(tmp_path)
    project.write("tiny.yaml", STUDY + ALL)
    assert project.run().count("appraise") == 4
    results, page = forebay.load_results(project.results), (project.results / "report.html").read_text()
    assert set(results) >= TABLES and "2 weather years are few" in project.output
    assert results.out_of_sample["mean"][1] == pytest.approx(0.5 * 10 * test_workflow.PAIRS)
    titles = [
        "Effective load-carrying",
        "what it has not seen",
        "planning for uncertainty",
        "rolling horizon",
    ]
    assert all(title in page for title in titles)

    project.write("tiny.yaml", STUDY)
    assert project.run() == ["analyse", "report"]
    page = (project.results / "report.html").read_text()
    assert not TABLES & set(forebay.load_results(project.results)) and not any(t in page for t in titles)


def test_spain_value_appraises_the_plan_of_spain():
    plans = [Plan(load_study(shipped_studies()[name]), Path()) for name in ("spain", "spain-value")]
    assert len({plan.analyses["base"].after["solve"].key for plan in plans}) == 1
