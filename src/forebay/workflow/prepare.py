"""Runs a job that comes before the solve, for the workflow and for `forebay check` alike."""

from pathlib import Path

from forebay.errors import InputError
from forebay.study.load import file_sha256
from forebay.study.schema import Case
from forebay.workflow.plan import Job
from forebay.workflow.size import refuse_too_large

PREPARATIONS = ("ingest", "scenarios", "timeline")


def prepare(job: Job, paths: dict[str, Path], cases: dict[str, Case] | None = None) -> None:
    """`paths` is `Plan.paths_of(job)`. A timeline is refused if one of its `cases` would be too large."""
    settings, outputs = job.settings, (paths["downloads"], paths["data"], paths["notes"])
    if job.step == "ingest":
        from forebay.ingest.step import run_ingest

        run_ingest(settings["profiles"], *outputs)
    elif job.step == "scenarios":
        from forebay.scenarios.step import run_scenarios

        run_scenarios(settings["factors"], *outputs)
    else:
        from forebay.timeline.step import run_timeline

        if cases:
            refuse_too_large(cases, dict.fromkeys(cases, count_hours(paths["ingest"])))
        run_timeline(settings["time"], settings["factors"], paths["ingest"], settings["roles"], *outputs)
    # Otherwise the result would be cached under the checksum of other content.
    if changed := [file for file, sha256 in job.files.items() if file_sha256(Path(file)) != sha256]:
        raise InputError(f"{file}: changed during the run; run again" for file in changed)


def count_hours(profiles_table: Path) -> int:
    from forebay.ingest.step import read_profiles

    return len(read_profiles(profiles_table))
