"""Users' names stay text: in spreadsheets, in the report, in paths and in commands."""

import csv
import json
import re
import shlex

import pandas as pd
import pytest
from test_workflow import Project

import forebay
from forebay.cli import main
from forebay.files.output import read_csv, write_table
from forebay.report.results import StudyResults
from forebay.solve.given_plan import read_given
from forebay.study.capacities import Capacities

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@x", "\t=1", " =1", '=HYPERLINK("a","b")', "'=1", "''-a", "'-5"]
PLAIN = ["a=b", "-5", "+1e3", "'tis", "año"]
# It would be a tag, the end of a script, an attribute, a hover template, a command and a path.
AWKWARD = "<u></script>\"'%{y}$(touch x)../"


def cells(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return [cell for row in csv.reader(stream) for cell in row]


def test_formulas_are_written_as_text_and_read_back_as_they_were(tmp_path):
    table = pd.DataFrame({"asset": FORMULAS + PLAIN, "=mw": -1.5, "zone": None})
    write_table(table.astype({"asset": "category"}), tmp_path / "t.csv")
    written = cells(tmp_path / "t.csv")
    assert written[:3] == ["asset", "'=mw", "zone"]
    assert written[3::3] == [f"'{name}" for name in FORMULAS] + PLAIN
    assert set(written[4::3]) == {"-1.5"}
    read = read_csv(tmp_path / "t.csv")
    assert (list(read), list(read["asset"])) == (list(table), FORMULAS + PLAIN)


def test_a_table_without_formulas_is_plain_and_earlier_files_are_read_as_they_stand(tmp_path):
    table = pd.DataFrame({"asset": PLAIN})
    write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == table.to_csv(index=False).encode()
    pd.DataFrame({"asset": FORMULAS}).to_csv(tmp_path / "t.csv", index=False)
    assert list(read_csv(tmp_path / "t.csv")["asset"]) == FORMULAS


def test_init_prints_a_command_that_can_be_pasted(tmp_path, capsys):
    assert main(["init", str(tmp_path / "it's $HOME")]) == 0
    assert shlex.split(capsys.readouterr().out)[-1] == str(tmp_path / "it's $HOME" / "study.yaml")


def named(word):
    return f"={word}{AWKWARD}"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Every name is awkward, in a study that fills most sections of the report."""
    north, south, sun, gas, battery = map(named, ("north", "south", "sun", "gas", "battery"))
    store = {"existing_mw": 2, "hours": 2}
    outcomes = {named("dull"): {"probability": 0.5, "scale": {sun: 0.5}}, named("fair"): {"probability": 0.5}}
    study = {
        "name": "tiny",
        "currency": named("currency"),
        "description": named("description"),
        "profiles": {sun: {"values": [0, 1, 0.5]}},
        "zones": {north: {"demand": 5}, south: {"demand": 2}},
        "fuels": {gas: {"price": 30}},
        "generators": {
            named("ccgt"): {"zone": north, "fuel": gas, "existing_mw": 20, "technology": gas},
            named("pv"): {"zone": south, "availability": sun, "existing_mw": 12},
        },
        "storage": {battery: {"zone": north, **store}, named("other"): {"zone": south, **store}},
        "lines": {named("tie"): {"from": north, "to": south, "existing_mw": 4}},
        "reservoirs": {named("lake"): {"max_hm3": 1, "inflow_m3s": 1}},
        "hydro_plants": {
            named("dam"): {"zone": north, "from": named("lake"), "mw_per_m3s": 1, "existing_mw": 2}
        },
        "reserves": {named("up"): {"demand_share": 0.1, "zonal": True}},
        "scenarios": {named("weather"): {"method": "listed", "outcomes": outcomes}},
        "published": {named("paper"): {"power_mw": {battery: 2}}},
        "reference_case": f"={AWKWARD}",
        "cases": {
            f"={AWKWARD}": {"valuation": {"frontier": 2}},
            named("copy"): {"valuation": {"frontier": 2}},
        },
    }
    project = Project(tmp_path_factory.mktemp("it's $(names)"))
    project.write("tiny.yaml", json.dumps(study))
    project.run()
    return project


def test_a_run_writes_only_inside_its_results(project):
    assert [path.name for path in project.folder.parent.iterdir()] == [project.folder.name]
    assert {path.name for path in project.folder.iterdir()} == {
        "load.csv",
        "tiny.yaml",
        "results",
        ".snakemake",
    }
    assert [path.name for path in project.results.parent.iterdir()] == ["tiny"]


def test_no_result_holds_a_formula_and_the_readers_give_the_true_names(project):
    for file in project.results.rglob("*.csv"):
        assert not [cell for cell in cells(file) if cell.startswith("=")], file
    results, cases = forebay.load_results(project.results), [f"={AWKWARD}", named("copy")]
    assert (
        list(results.summary["case"]) == [case.name for case in StudyResults(project.results).cases] == cases
    )
    assert list(results["accuracy"]["reference_case"]) == cases[:1]
    assert set(results["dispatch"]["asset"]) <= set(results["capacity"]["asset"]) > {named("battery")}


def test_a_result_serves_as_a_given_plan(project):
    file = next(project.results.glob("*/capacity.csv"))
    assert read_given(Capacities(file=str(file)), None)[named("battery"), "energy"] == 4


def test_the_report_shows_names_as_text(project):
    page = (project.results / "report.html").read_text(encoding="utf-8").partition("</main>")[0]
    charts = re.findall(r'<script type="application/json">(.*?)</script>', page, re.S)
    assert "<u>" not in page and page.count("</script>") == len(charts) > 20
    texts = re.findall(
        r'"((?:[^"\\]|\\.)*touch x(?:[^"\\]|\\.)*)"', json.dumps(list(map(json.loads, charts)))
    )
    assert texts and not [text for text in texts if "<u>" in text or "%{y}$" in text]
