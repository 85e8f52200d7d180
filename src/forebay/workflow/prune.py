"""`forebay prune`: frees the space of jobs that the study no longer needs."""

from pathlib import Path

from filelock import FileLock, Timeout

from forebay.errors import InputError
from forebay.files.atomic import read_json
from forebay.workflow.places import KEYS_IN_USE, LOCK, require_in_results


def prune_cache(folder: Path, with_cuts: bool = False, dry_run: bool = False) -> list[str]:
    """Keeps all that the last run used or was going to use, also if that run was killed."""
    require_in_results(folder, LOCK, "cache")
    try:
        with FileLock(folder / LOCK, timeout=0):
            if not (folder / KEYS_IN_USE).is_file():
                raise InputError(f"{folder}: run the study once more first, to record which files it needs")
            sizes = {file: file.lstat().st_size for file in _unused(folder, with_cuts)}
            for file in [] if dry_run else sizes:
                file.unlink()
    except Timeout:
        raise InputError(f"{folder}: a run is using it; prune when that has ended") from None
    total = f"{len(sizes):,} files, {sum(sizes.values()) / 1e6:,.1f} MB"
    return [*map(str, sizes), f"Would remove {total}."] if dry_run else [f"Removed {total}."]


def _unused(folder: Path, with_cuts: bool) -> list[Path]:
    in_use, cache = set(read_json(folder / KEYS_IN_USE)), folder / "_cache"
    keys = {log: log.stem.partition("-")[2] for log in (folder / "_logs").glob("*-*")}
    # A stamp in `analyse` is how the next run knows that a dropped case's tables are its own to remove.
    keys |= {file: file.stem for file in cache.glob("*/*") if file.parent.name not in ("analyse", "work")}
    unused = [file for file, key in keys.items() if key not in in_use and file.stem != "report-all"]
    unused += (cache / "work").rglob("*") if with_cuts else []
    return sorted(file for file in unused if file.is_file())
