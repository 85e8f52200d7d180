"""`forebay init`: a study to start from."""

import re
from pathlib import Path

from forebay.errors import InputError
from forebay.study.load import load_study
from forebay.study.profiles import Source
from forebay.study.spelling import suggest
from forebay.study.walk import find_all
from forebay.workflow.places import shipped_studies

TEMPLATE = Path(__file__).with_name("template.yaml")


def start_study(folder: Path, shipped_name: str | None = None) -> Path:
    """Write `study.yaml` and the files it names into a folder. Nothing is overwritten."""
    shipped = shipped_studies()
    if shipped_name is not None and shipped_name not in shipped:
        raise InputError(f"there is no shipped study {shipped_name!r}{suggest(shipped_name, shipped)}")
    source = TEMPLATE if shipped_name is None else shipped[shipped_name]
    text, copies = source.read_text(encoding="utf-8"), {}
    for file in _files_named_by(source):
        # The copy lies beside the new study, wherever the original lay.
        text = re.sub(rf"[\w./-]*/{re.escape(file.name)}", file.name, text)
        copies[folder / file.name] = file.read_bytes()
    # Named after the folder, so that its results do not replace those of the original.
    name = "name: '{}'".format((folder.resolve().name or "study").replace("'", "''"))
    text, found = re.subn(r"(?m)^name: *\S+( \S+)*?(?= +#|$)", lambda _: name, text, count=1)
    copies[folder / "study.yaml"] = (text if found else f"{name}\n{text}").encode()
    if taken := [target for target in copies if target.exists()]:
        raise InputError(
            f"{target}: exists already, and is left as it is; give another folder" for target in taken
        )
    folder.mkdir(parents=True, exist_ok=True)
    for target, content in copies.items():
        target.write_bytes(content)
    return folder / "study.yaml"


def _files_named_by(study_file: Path) -> set[Path]:
    study = load_study(study_file)
    sources = find_all(study.cases, Source)
    return {*study.table_files, *(Path(source.file) for _, source in sources if source.file is not None)}
