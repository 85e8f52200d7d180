"""Follows docs/tutorial.md in an empty folder. Files, commands and expected output all come from the page."""

import contextlib
import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from warm import Command

import forebay

PAGE = (Path(__file__).parents[1] / "docs/tutorial.md").read_text(encoding="utf-8")
# Each block of code, with the line of text before it.
BLOCKS = re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)(?=```\n)", PAGE, re.S)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run(command):
    """What the command prints, and its exit status."""
    program, *arguments = shlex.split(command)
    if program == "forebay":
        started = Command(program, arguments, Path.cwd())
        return started.finish(), started.status
    program = sys.executable if program == "python" else program
    done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
    return done.stdout + done.stderr, done.returncode


def edit(lead, language, text):
    verb, name = re.search(r"(Save it as|Add this to|edit) `(.+?)`:$", lead).groups()
    file = Path(name)
    if language == "diff":
        old, new = (line[1:] for line in text.splitlines())
        text = file.read_text("utf-8").replace(old, new)
    elif verb == "Add this to":
        text = file.read_text("utf-8") + text
    file.write_text(text, "utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Each command's status and output, and the tables and report of each run."""
    commands, runs, names = [], [], {}
    with contextlib.chdir(tmp_path_factory.mktemp("tutorial")):
        for lead, language, text in BLOCKS:
            if language == "console":
                for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
                    printed, status = run(command)
                    assert doctest.OutputChecker().check_output(shown, printed, LOOSELY), printed
                    commands.append((status, printed))
                    if report := re.search(r"^Report: (.*)", printed, re.M):
                        file = Path(report[1])
                        runs.append((dict(forebay.load_results(file.parent)), file.read_text("utf-8")))
            elif language == "pycon":
                session = doctest.DocTestParser().get_doctest(text, names, "tutorial", None, 0)
                outcome = doctest.DocTestRunner(verbose=False, optionflags=LOOSELY).run(
                    session, clear_globs=False
                )
                assert outcome.attempted and not outcome.failed
                names = session.globs
            else:
                edit(lead, language, text)
    return commands, runs


def quotes(sentence):
    return sentence in " ".join(PAGE.split())


def test_every_block_is_followed_and_only_the_first_check_fails(followed):
    commands, _ = followed
    assert len(BLOCKS) == PAGE.count("```") / 2
    assert [status for status, _ in commands] == [0, 0, 1, 0, 0, 0]


def test_the_report_has_the_sections_that_the_page_lists(followed):
    (_, first), (_, second) = followed[1]
    table = re.search(r"\| section \| shows \|\n.*\n((?:\|.*\n)+)", PAGE)[1]
    for title in re.findall(r"^\| (.+?) \|", table, re.M):
        assert f">{title}</h2>" in first
    assert ">Cases side by side</h2>" in second


def test_the_value_and_revenue_in_the_text(followed):
    tables = followed[1][0][0]
    assert quotes(f"costs {tables['summary']['storage_value'][0] / 1e6:.1f} million EUR a year more")
    battery = tables["capacity"].set_index("asset").loc["battery"]
    annuity = 1000 * (200 * battery["power_mw"] + 250 * battery["energy_mwh"]) * 0.07 / (1 - 1.07**-15)
    assert tables["revenues"].set_index("asset").loc["battery", "total_revenue"] == pytest.approx(annuity)
    assert quotes(f"earns {annuity / 1e6:.1f} million")


def test_the_two_hours_are_as_the_text_explains_them(followed):
    tables = followed[1][0][0]
    battery = tables["dispatch"].merge(tables["opportunity_costs"]).set_index("hour")
    for hour, day, value, runs_empty in ((21, "Monday", 70 / 0.95, False), (69, "Wednesday", 190, True)):
        assert f"{battery.loc[hour, 'time']:%A %H:%M}" == f"{day} 21:00"
        assert battery.loc[hour, "output_mw"] > 1
        assert battery.loc[hour, "value_per_mwh"] == pytest.approx(value)
        assert (battery.loc[hour : hour + 12, "level_mwh"].min() < 1e-3) == runs_empty
        assert quotes(f"{day}, hour {hour}") and quotes(f"= {value:.1f} EUR")


def test_the_difference_between_the_cases_in_the_text(followed):
    commands, runs = followed
    summary = runs[1][0]["summary"].set_index("case")[["storage_mw", "expected_cost", "cvar"]]
    more_mw, more_cost, more_cvar = summary.loc["cautious"] - summary.loc["base"]
    assert quotes(f"builds {more_mw:.0f} MW more battery. It costs {more_cost / 1e6:.1f} million")
    assert quotes(f"and {-more_cvar / 1e6:.1f} million less")
    assert ["reading profiles" in printed for _, printed in commands[-2:]] == [True, False]
