"""Kill a run in each step, or fill its disk, and check that the same command then gives the same results.

    python tools/failure_trials.py STUDY --kill-after 0 0.5   # seconds into each step
    python tools/failure_trials.py STUDY --disk /mnt/small    # a file system of your own, of some 20 MB

Too slow for the test suite. POSIX only.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd

import forebay

LARGEST_DISK_BYTES = 200e6
ROOM_BYTES = (0, 8_000, 60_000, 250_000, 2_000_000)


def start(study: Path, folder: Path) -> subprocess.Popen:
    command = [sys.executable, "-m", "forebay", "run", str(study), "--cores", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes)


def finished_tables(study: Path, folder: Path) -> dict[str, pd.DataFrame]:
    run = start(study, folder)
    printed = run.communicate()[0]
    if run.returncode:
        sys.exit(f"The run in {folder} failed:\n{printed}")
    (results,) = (folder / "results").iterdir()
    tables = forebay.load_results(results)
    return {name: tables[name].drop(columns=["seconds", "time_share"], errors="ignore") for name in tables}


def require_equal(tables: dict[str, pd.DataFrame], expected: dict[str, pd.DataFrame]) -> None:
    assert tables.keys() == expected.keys()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, expected[name], obj=name)
    print(f"The run then finished, and all {len(tables)} tables are the same.")


def kill_in_each_step(study: Path, folder: Path, delay_s: float) -> None:
    """Each run is killed, with all its jobs, when it has begun a job that no earlier one began."""
    for step in ("ingest", "timeline", "solve", "analyse", "report"):
        run = start(study, folder)
        while run.poll() is None and not any(folder.glob(f"results/*/_logs/{step}-*.log")):
            time.sleep(0.01)
        time.sleep(delay_s)
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.communicate()
        print(f"Killed {delay_s} s into {step}: status {run.returncode}")


def fill_the_disk(study: Path, folder: Path) -> None:
    """Each run has a little more room than the one before."""
    filler = folder / "filler"
    for room in ROOM_BYTES:
        filler.write_bytes(bytes(max(shutil.disk_usage(folder).free - room, 0)))
        run = start(study, folder)
        printed = run.communicate()[0]
        filler.unlink()
        print(f"--- With {room:,} bytes free: status {run.returncode}\n{printed}")
        assert run.returncode == 0 or "No space left" in printed or "MB free" in printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", type=lambda text: Path(text).resolve())
    parser.add_argument("--kill-after", type=float, nargs="*", default=[], metavar="SECONDS")
    parser.add_argument("--disk", type=Path, metavar="DIR")
    options = parser.parse_args()
    if options.disk and shutil.disk_usage(options.disk).total > LARGEST_DISK_BYTES:
        parser.error("--disk will be filled, so it must be a file system of at most 200 MB")
    with tempfile.TemporaryDirectory() as folder:
        expected = finished_tables(options.study, Path(folder))
    for delay_s in options.kill_after:
        with tempfile.TemporaryDirectory() as folder:
            kill_in_each_step(options.study, Path(folder), delay_s)
            require_equal(finished_tables(options.study, Path(folder)), expected)
    if options.disk:
        with tempfile.TemporaryDirectory(dir=options.disk) as folder:
            fill_the_disk(options.study, Path(folder))
            require_equal(finished_tables(options.study, Path(folder)), expected)


if __name__ == "__main__":
    main()
