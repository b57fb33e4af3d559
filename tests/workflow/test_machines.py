"""Downloads from a server on loopback, and recovery beside other runs."""

import hashlib
import os
import socket
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import requests
from conftest import snakemake

from gaitlib.study.config import Study
from gaitlib.study.inputs import download
from gaitlib.study.inputs.fetch import Unavailable, fetch

STUDY = Study(name="public", downloads="files.csv")


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Gives the refusals that are still to come for each file, and the requests so far."""
    refusals, asked = {"/a": [], "/b": []}, []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, time.monotonic()))
            status, headers = refusals[self.path].pop(0) if refusals[self.path] else (200, {})
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(self.path.encode())

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GAITLIB_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "FIRST_WAIT_S", 0.001)
    Path("config/studies").mkdir(parents=True)
    address = f"http://127.0.0.1:{server.server_port}"
    rows = [f"{p[1]},{hashlib.sha256(p.encode()).hexdigest()},{address}{p},1500000\n" for p in refusals]
    Path("config/studies/files.csv").write_text("path,sha256,url,bytes\n" + "".join(rows))
    yield refusals, asked
    server.shutdown()


@pytest.mark.slow
def test_a_download_waits_as_long_as_it_is_asked_to(host, capsys):
    refusals, asked = host
    refusals["/a"] += [(429, {"Retry-After": "1"}), (503, {})]
    fetch(STUDY)
    assert [path for path, _ in asked] == ["/a"] * 3 + ["/b"] and asked[1][1] - asked[0][1] >= 1
    assert "2 file(s), 3.0 MB" in capsys.readouterr().err


def test_a_lasting_rate_limit_is_named_and_what_arrived_is_kept(host):
    refusals, asked = host
    refusals["/b"] += [(429, {})] * download.ATTEMPTS
    with pytest.raises(Unavailable, match="rate limit"):
        fetch(STUDY)
    asked.clear()
    fetch(STUDY)
    assert [path for path, _ in asked] == ["/b"] and Path("data/public/b").read_text() == "/b"


@pytest.mark.slow
@pytest.mark.parametrize(
    "answer",
    [(403, {"X-RateLimit-Remaining": "0"}), (200, {"Content-Length": "99"})],
    ids=["GitHub's rate limit", "broken body"],
)
def test_a_passing_failure_is_tried_again(host, answer):
    refusals, asked = host
    refusals["/a"].append(answer)
    fetch(STUDY)
    assert [path for path, _ in asked] == ["/a", "/a", "/b"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "answer, cause",
    [
        ((404, {}), "HTTP 404"),
        ((403, {}), "HTTP 403"),
        ((429, {"Retry-After": "3600"}), "asks to wait 3600 s"),
    ],
)
def test_a_lasting_failure_is_not_tried_again(host, answer, cause):
    refusals, asked = host
    refusals["/a"].append(answer)
    with pytest.raises(Unavailable, match=cause):
        fetch(STUDY)
    assert len(asked) == 1


def test_nothing_waits_without_a_network_and_one_failure_ends_all(tmp_path, monkeypatch):
    asked = []

    def offline(url, **_):
        asked.append(url)
        raise requests.ConnectionError

    monkeypatch.setattr(requests, "get", offline)
    downloader = download.Downloader()
    for name in "a", "b":
        with pytest.raises(download.Failed, match="ConnectionError"):
            downloader.save(name, tmp_path / name)
    assert asked == ["a"]


CLAIM = """
from gaitlib.workflow import recovery
recovery.claim_project()

rule all:
    input: []
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "owner, is_dry, is_cleared",
    [("dead", False, True), ("dead", True, False), ("alive", False, False), ("elsewhere", False, False)],
)
def test_only_this_hosts_dead_run_is_cleared(tmp_path, owner, is_dry, is_cleared):
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    left = [tmp_path / ".snakemake/locks/0.input.lock", tmp_path / "results/.staging/figure.png"]
    for path in left:
        path.parent.mkdir(parents=True)
        path.touch()
    name, pid = (
        "node7" if owner == "elsewhere" else socket.gethostname(),
        os.getpid() if owner == "alive" else ended.pid,
    )
    (tmp_path / ".snakemake/gaitlib.owner").write_text(f"{name} {pid}")
    (tmp_path / "Snakefile").write_text(CLAIM)
    said = snakemake(tmp_path, *(["--dry-run"] if is_dry else []), ok=owner == "dead")
    assert [path.exists() for path in left] == [not is_cleared] * 2
    assert ("snakemake --unlock" in said) == (owner == "elsewhere")
    if owner == "elsewhere":
        snakemake(tmp_path, "--unlo")  # Snakemake accepts the start of a flag
        assert not (tmp_path / ".snakemake/gaitlib.owner").exists()
        snakemake(tmp_path)


@pytest.mark.slow
def test_a_program_of_ones_own_can_claim_the_project(tmp_path):
    claim = "from gaitlib.workflow.recovery import claim_project; print(claim_project(), claim_project())"
    for _ in range(2):  # it lets go when it ends
        run = subprocess.run([sys.executable, "-c", claim], cwd=tmp_path, capture_output=True, check=True)
        assert run.stdout.split() == [b"True", b"False"]
