"""Downloads, against a server on loopback."""

import hashlib
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from forebay.errors import InputError
from forebay.files import unpack
from forebay.ingest import retrieve as retrieving
from forebay.ingest.retrieve import download_path, fetch, retrieve
from forebay.study.profiles import Source

BODY = b"load\n1\n2\n"
SHA256 = hashlib.sha256(BODY).hexdigest()


class Scripted(BaseHTTPRequestHandler):
    def do_GET(self):
        answer = self.server.answers.pop(0)
        if answer == "silence":
            self.server.finished.wait()
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            self.send_response(200)
            self.send_header("Content-Length", str(len(BODY)))
            self.end_headers()
            self.wfile.write(BODY[:3] if answer == "stall" else answer)
            if answer == "stall":
                self.server.finished.wait()

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("FOREBAY_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(retrieving, "PAUSES_SECONDS", (0, 0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.url, server.finished = f"http://127.0.0.1:{server.server_port}/load.csv", threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_errors_and_broken_transfers_are_retried_and_a_damaged_file_replaced(server, tmp_path):
    server.answers = [503, BODY[:3], BODY]
    (tmp_path / "a").write_bytes(b"damaged")
    retrieve(server.url, SHA256, tmp_path / "a")
    retrieve(server.url, SHA256.upper(), tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == BODY


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([404], "404"),
        ([BODY[:3]] * 3, "ended after 3 of 9 bytes"),
        ([BODY[::-1]] * 3, "expects " + SHA256),
        (["silence"] * 3, "timed out"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing(server, tmp_path, monkeypatch, answers, message):
    if "silence" in answers:
        monkeypatch.setattr(retrieving, "TIMEOUT_SECONDS", 0.1)
    server.answers = list(answers)
    with pytest.raises(InputError, match=message):
        retrieve(server.url, SHA256, tmp_path / "a")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("local", "unused_answers"), [(BODY, 1), (b"another file", 0)])
def test_the_data_folder_comes_first_if_its_copy_verifies(
    server, tmp_path, monkeypatch, local, unused_answers
):
    server.answers = [BODY]
    (tmp_path / "load.csv").write_bytes(local)
    monkeypatch.setenv("FOREBAY_DATA", str(tmp_path))
    assert fetch(Source(url=server.url, sha256=SHA256), tmp_path / "downloads").read_bytes() == BODY
    assert len(server.answers) == unused_answers


def test_a_download_that_was_killed_is_made_again_and_leaves_nothing(server, tmp_path):
    server.answers = ["stall", BODY]
    script = "import sys; from forebay.ingest.retrieve import *; retrieve(*sys.argv[1:3], Path(sys.argv[3]))"
    with subprocess.Popen([sys.executable, "-c", script, server.url, SHA256, tmp_path / "a"]) as run:
        while run.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.01)
        run.kill()
    assert [file.name[:8] for file in tmp_path.iterdir()] == [".partial"]
    retrieve(server.url, SHA256, tmp_path / "a")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"a": BODY}


def test_an_oversized_download_is_refused_at_once(server, tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_BYTES", 5)
    server.answers = ["stall"]
    with pytest.raises(InputError, match="holds more than"):
        retrieve(server.url, SHA256, tmp_path / "a")
    assert list(tmp_path.iterdir()) == []


def test_a_local_file_is_held_to_its_checksum(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"edited")
    with pytest.raises(InputError, match="expects"):
        fetch(Source(file=str(tmp_path / "a.csv"), sha256=SHA256), tmp_path)


def test_download_names_are_safe(tmp_path):
    assert (
        download_path("https://x/a%20{b}.csv?raw=1", SHA256, tmp_path) == tmp_path / SHA256[:16] / "a__b_.csv"
    )
    assert download_path("https://x/..", SHA256, tmp_path).name == "download"
