"""Files named by address and checksum: found locally or downloaded, and always verified."""

import hashlib
import http.client
import os
import re
import shutil
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

from forebay.errors import InputError
from forebay.files.atomic import replacing
from forebay.files.unpack import check_size
from forebay.study.profiles import Source

TIMEOUT_SECONDS = 30.0
PAUSES_SECONDS = (0.0, 1.0, 3.0)  # before each attempt
PASSING_STATUSES = (408, 425, 429)  # with 5xx, the answers worth another attempt


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _file_name(url: str) -> str:
    return unquote(urlsplit(url).path).rsplit("/", 1)[-1]


def download_path(url: str, sha256: str, downloads: Path) -> Path:
    name = re.sub(r"[^A-Za-z0-9._-]", "_", _file_name(url))[-100:].lstrip(".-")
    return downloads / sha256.lower()[:16] / (name or "download")


def locate(source: Source, downloads: Path) -> Path:
    """Where the source's file is, or will be once retrieved."""
    if source.file is not None:
        return Path(source.file)
    if source.url is None or source.sha256 is None:
        raise InputError("give `file`, or `url` with `sha256`")
    return download_path(source.url, source.sha256, downloads)


def fetch(source: Source, downloads: Path) -> Path:
    """The source's file, verified if it has a checksum, and retrieved if it is absent or damaged."""
    path = locate(source, downloads)
    if source.url is not None and source.sha256 is not None:
        retrieve(source.url, source.sha256, path)
    elif source.sha256 is not None and path.is_file() and (found := checksum(path)) != source.sha256.lower():
        raise InputError(f"{path}: its sha256 is {found}, but the study expects {source.sha256}")
    return path


def retrieve(url: str, sha256: str, target: Path) -> None:
    """Put the file at `target`, from the folder FOREBAY_DATA if it is there, otherwise from `url`."""
    sha256 = sha256.lower()
    if not _is_whole(target, sha256):
        try:
            _copy_or_download(url, sha256, target)
        except (InputError, OSError):
            if not _is_whole(target, sha256):  # unless another run has brought it meanwhile
                raise
    # What a killed run left. A run that is still writing one finds the file whole, and needs it no more.
    for leftover in target.parent.glob(".partial-*"):
        with suppress(OSError):
            leftover.unlink()


def _is_whole(target: Path, sha256: str) -> bool:
    return target.is_file() and checksum(target) == sha256


def _copy_or_download(url: str, sha256: str, target: Path) -> None:
    problems = []
    folder = os.environ.get("FOREBAY_DATA")
    if folder and not Path(folder).is_dir():
        problems.append(f"FOREBAY_DATA names {Path(folder).absolute()}, which is not a folder")
    for copy in _local_copies(folder, _file_name(url)):
        if (found := checksum(copy)) == sha256:
            with replacing(target) as scratch:
                shutil.copyfile(copy, scratch)
            return
        problems.append(f"{copy} was not used: its sha256 is {found}, not {sha256}")
    if cause := _download_with_retries(url, sha256, target):
        advice = f"Without a network, put {_file_name(url)} in a folder and name that folder in FOREBAY_DATA."
        raise InputError([f"{url}: {cause}. {advice}", *problems])


def _local_copies(folder: str | None, name: str) -> list[Path]:
    if not folder:
        return []
    return sorted(Path(parent, name) for parent, _, names in os.walk(folder) if name in names)


def _download_with_retries(url: str, sha256: str, target: Path) -> str | None:
    """None on success, otherwise the cause of the last failure."""
    cause = None
    for pause in PAUSES_SECONDS:
        time.sleep(pause)
        try:
            if not _is_whole(target, sha256):
                _download(url, sha256, target)
            return None
        except urllib.error.HTTPError as error:
            cause = f"the server answered {error.code} {error.reason}"
            if error.code < 500 and error.code not in PASSING_STATUSES:
                break
        except (OSError, http.client.HTTPException, ValueError) as error:
            cause = f"the download failed {len(PAUSES_SECONDS)} times ({getattr(error, 'reason', error)})"
    return cause


def _download(url: str, sha256: str, target: Path) -> None:
    request = urllib.request.Request(url.replace(" ", "%20"), headers={"User-Agent": "forebay"})
    with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response, replacing(target) as scratch:
        check_size(url, stated_bytes := response.length or 0)
        with scratch.open("wb") as stream:
            while block := response.read(1 << 20):
                stream.write(block)
                check_size(url, stream.tell())
            if stream.tell() < stated_bytes:
                raise ValueError(f"it ended after {stream.tell():,} of {stated_bytes:,} bytes")
        if (found := checksum(scratch)) != sha256:
            raise ValueError(f"its sha256 is {found}, but the study expects {sha256}")
