"""The report: one HTML file that needs no network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forebay.files.atomic import replacing
from forebay.report import (
    accuracy,
    answer,
    appraisal,
    audit,
    costs,
    frequency,
    frontier,
    heat_maps,
    inputs,
    operation,
    plan,
    policies,
    published,
    reserves,
    storage_mix,
    tree,
    value,
    water,
)
from forebay.report.blocks import Block
from forebay.report.results import CaseResults, StudyResults

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Section:
    """Parts for the selected case come first, then parts for the study. Without blocks it is left out."""

    title: str
    for_case: Sequence[Callable[[CaseResults], list[Block]]] = ()
    for_study: Sequence[Callable[[StudyResults], list[Block]]] = ()


SECTIONS = [
    Section("Storage", [answer.headline, tree.first_decisions], [answer.marks, answer.storage_by_case]),
    Section("Tree", [tree.decisions, tree.probabilities], [tree.by_case]),
    Section("Plan", [plan.remarks, plan.capacities]),
    Section(
        "Storage mix",
        [storage_mix.by_zone, storage_mix.services, heat_maps.power_and_level],
        [storage_mix.by_case],
    ),
    Section("Operation and prices", [operation.operation, water.value_parts]),
    Section("Cascades", [water.cascades]),
    Section("Reserves", [reserves.shares, reserves.hours]),
    Section("Frequency", [frequency.nadir], [frequency.by_case]),
    Section("Policies", [policies.prices]),
    Section("Revenue by service", [value.revenues]),
    Section("Value curve", [value.curves]),
    Section("Capacity credit", [appraisal.capacity_credit]),
    Section("Out of sample", [appraisal.out_of_sample]),
    Section("Limited foresight", [appraisal.limited_foresight]),
    Section("Cost and risk", [costs.distribution, costs.accounts, costs.convergence]),
    Section("Cost-risk frontier", [frontier.points], [frontier.all_cases]),
    Section("Cases side by side", for_study=[plan.side_by_side, plan.cost_against_risk]),
    Section("Accuracy", for_study=[accuracy.accuracy]),
    Section("Beside published figures", [published.comparison]),
    Section("Inputs", [inputs.profiles, inputs.aggregation, inputs.scenarios, inputs.assumptions]),
    Section("Audit", [audit.checks]),
    Section("Provenance", for_study=[inputs.sources]),
]


def _filled(section: Section, study: StudyResults) -> dict[str, Any]:
    return {
        "title": section.title,
        "by_case": [[block for part in section.for_case for block in part(case)] for case in study.cases],
        "shared": [block for part in section.for_study for block in part(study)],
    }


def write_report(folder: Path) -> None:
    """Write report.html into a results folder, from nothing but that folder."""
    import jinja2
    from plotly.offline import get_plotlyjs

    study = StudyResults(folder)
    sections = [_filled(section, study) for section in SECTIONS]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("page.html").render(
        name=study.provenance.get("study", folder.name),
        description=plan.shared_description(study),
        cases=study.cases,
        first_shown=next((i for i, case in enumerate(study.cases) if case.has_plan), 0),
        sections=[section for section in sections if section["shared"] or any(section["by_case"])],
        plotly_js=get_plotlyjs(),
    )
    with replacing(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")
