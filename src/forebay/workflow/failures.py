"""Why a run did not finish, case by case."""

import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from forebay.workflow.job import ABRUPT, failure_note
from forebay.workflow.plan import Job, Plan

# Snakemake removes a failed job's files, so a disk that was full has a little room again.
LOW_DISK_BYTES = 50e6


@dataclass
class Account:
    """What Snakemake said during the run."""

    lines: list[str] = field(default_factory=list)
    failed_jobs: dict[str, str] = field(default_factory=dict)
    """By the job's log: what the executor knows, such as the state of a SLURM job."""
    was_interrupted: bool = False


def causes_by_case(plan: Plan, account: Account) -> dict[str, str]:
    """For each unfinished case, by its folder. The cause is empty where none of its jobs failed."""
    return {
        folder: _causes([*_logs_before(plan, job), plan.log("analyse", folder)], account)
        for folder, job in plan.analyses.items()
        if not plan.is_current(plan.case_stamp(folder))
    }


def report_cause(plan: Plan, account: Account) -> str:
    return _causes([plan.log("report", "all")], account)


def closing_hints(plan: Plan, account: Account) -> list[str]:
    """What may explain a failure that no job could, and where the logs are."""
    hints = ["The run was interrupted. The same command goes on from here."] * account.was_interrupted
    free_bytes = {place: shutil.disk_usage(place).free for place in (plan.folder, Path.cwd())}
    place = min(free_bytes, key=free_bytes.__getitem__)
    if free_bytes[place] < LOW_DISK_BYTES:
        hints.append(
            f"The disk of {place} has only {free_bytes[place] / 1e6:.1f} MB free. "
            "Free some space, and run the same command again."
        )
    if account.lines:
        with suppress(OSError):
            plan.logs.mkdir(exist_ok=True)
            (plan.logs / "snakemake.txt").write_text("\n".join(account.lines) + "\n", encoding="utf-8")
    return [*hints, f"The logs are in {plan.logs}."]


def _logs_before(plan: Plan, job: Job) -> list[str]:
    logs = [plan.log("retrieve", key) for key in job.urls]
    for before in job.after.values():
        logs += [*_logs_before(plan, before), plan.log(before.step, before.key)]
    return list(dict.fromkeys(logs))


def _causes(logs: list[str], account: Account) -> str:
    return "\n".join(dict.fromkeys(filter(None, (_cause(log, account) for log in logs))))


def _cause(log: str, account: Account) -> str:
    note = failure_note(log)
    written = note.read_text(encoding="utf-8", errors="replace") if note.is_file() else ""
    if written and not written.startswith(ABRUPT):
        return written
    if account.was_interrupted or not (note.is_file() or log in account.failed_jobs):
        return ""
    step = Path(log).name.partition("-")[0]
    silent = f"failed, and could not write why; see the lines above and {Path(log).parent}"
    return f"the {step} job {written or silent} {account.failed_jobs.get(log, '')}".strip()
