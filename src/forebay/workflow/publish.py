"""Writes the files that span the cases: the summary, the provenance and the report."""

from contextlib import suppress
from pathlib import Path

from forebay.files.atomic import read_json, write_json
from forebay.workflow.places import CASE_PATTERNS
from forebay.workflow.plan import Plan
from forebay.workflow.provenance import provenance


def clear_case(folder: Path) -> None:
    """Remove a case's tables, so that none of an earlier run stays beside new ones."""
    for pattern in CASE_PATTERNS:
        for file in folder.glob(pattern):
            file.unlink()


def publish(plan: Plan) -> None:
    write_overview(plan)
    write_comparisons(plan)


def write_overview(plan: Plan) -> None:
    """All that `load_results` needs."""
    from forebay.analysis.summary import write_summary

    _remove_dropped_cases(plan)
    write_summary(
        [plan.folder / folder / "case.json" for folder in plan.analyses], plan.folder / "summary.csv"
    )
    write_json(plan.folder / "provenance.json", provenance(plan))


def write_comparisons(plan: Plan) -> None:
    from forebay.analysis.accuracy import write_accuracy
    from forebay.report.page import write_report

    write_accuracy(plan.folder)
    write_report(plan.folder)


def record_failures(plan: Plan, causes: dict[str, str]) -> None:
    """Give the cases that did not finish (by folder) the status `error`, with their cause."""
    for folder, cause in causes.items():
        clear_case(plan.folder / folder)
        summary = {"case": plan.analyses[folder].label, "status": "error", "message": cause}
        record = {"summary": summary, "warnings": [], "solver": {}, "failed_in": folder}
        write_json(plan.folder / folder / "case.json", record)


def _remove_dropped_cases(plan: Plan) -> None:
    kept = [plan.folder / folder for folder in plan.analyses]
    for marker in list(plan.folder.glob("*/case.json")):
        folder = marker.parent
        stamp = Path(plan.case_stamp(folder.name))
        # A folder that no run recorded may be the user's own copy.
        is_dropped = not any(folder.samefile(other) for other in kept)
        if is_dropped and (stamp.exists() or read_json(marker).get("failed_in") == folder.name):
            stamp.unlink(missing_ok=True)
            clear_case(folder)
            with suppress(OSError):
                folder.rmdir()
