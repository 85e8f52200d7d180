"""Where the workflow, the shipped studies, downloads and results are."""

import hashlib
import re
import unicodedata
from pathlib import Path

from forebay.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
IS_INSTALLED = (PACKAGE / "_workflow" / "rules").is_dir()
WORKFLOW = PACKAGE / "_workflow" if IS_INSTALLED else PACKAGE.parents[1]

STUDY_FILES = ("summary.csv", "provenance.json", "report.html")
ACCURACY_FILES = ("accuracy.csv", "accuracy_details.csv")
CASE_FILES = (
    "case.json",
    "capacity.csv",
    "scenario_costs.csv",
    "dispatch.parquet",
    "prices.parquet",
    "opportunity_costs.parquet",
)
CASE_PATTERNS = ("*.csv", "*.parquet", "case.json")
LOCK = "_cache/lock"
KEYS_IN_USE = "_cache/in_use.json"


def downloads_folder() -> Path:
    if not IS_INSTALLED:
        return WORKFLOW / "resources" / "downloads"
    from platformdirs import user_cache_path

    return user_cache_path("forebay") / "downloads"


def shipped_studies() -> dict[str, Path]:
    others = sorted((WORKFLOW / "config" / "studies").glob("*.yaml"))
    return {"default": WORKFLOW / "config" / "config.yaml"} | {file.stem: file for file in others}


def find_study(given: str | None) -> Path:
    """A study file from its path, a shipped study's name, or a folder that `forebay init` made."""
    shipped = shipped_studies()
    if given is None:
        return shipped["default"]
    path = Path(given).expanduser()
    for candidate in (path, path / "study.yaml"):
        if candidate.is_file():
            return candidate
    if given in shipped:
        return shipped[given]
    raise InputError(f"{given}: no such study file; the shipped studies are {', '.join(shipped)}")


def require_in_results(folder: Path, file: str, what: str) -> None:
    """Users often give the folder above a study's results."""
    if not (folder / file).is_file():
        studies = ", ".join(str(one) for one in sorted(folder.glob("*")) if (one / file).is_file())
        raise InputError(f"{folder}: holds no {what}" + (f"; try {studies}" if studies else ""))


def folder_name(name: str) -> str:
    """The name itself if it is safe as one folder on any system; otherwise its safe part and a hash."""
    plain = re.fullmatch(r"[^\W_]([\w .+=%,()-]*[\w+%)-])?", name) and len(name.encode()) <= 100
    reserved = name.lower() in STUDY_FILES + ACCURACY_FILES or re.fullmatch(
        r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name
    )
    if plain and not reserved:
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[A-Za-z0-9]+", letters))[:40] or "name"
    return f"{stem}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"
