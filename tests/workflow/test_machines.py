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
            status, wait = refusals[self.path].pop(0) if refusals[self.path] else (200, "")
            self.send_response(status)
            self.send_header("Retry-After", wait)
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


def test_a_download_waits_as_long_as_it_is_asked_to(host, capsys):
    refusals, asked = host
    refusals["/a"] += [(429, "1"), (503, "")]
    fetch(STUDY)
    assert [path for path, _ in asked] == ["/a"] * 3 + ["/b"] and asked[1][1] - asked[0][1] >= 1
    assert "2 file(s), 3.0 MB" in capsys.readouterr().err


def test_a_lasting_rate_limit_is_named_and_what_arrived_is_kept(host):
    refusals, asked = host
    refusals["/b"] += [(429, "")] * download.ATTEMPTS
    with pytest.raises(Unavailable, match="rate limit"):
        fetch(STUDY)
    asked.clear()
    fetch(STUDY)
    assert [path for path, _ in asked] == ["/b"] and Path("data/public/b").read_text() == "/b"


CLAIM = """
from types import SimpleNamespace as S
from gaitlib.workflow import recovery
workflow = S(output_settings=S(dryrun={}))
recovery.claim_project()
"""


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
    run = subprocess.run(
        [sys.executable, "-c", CLAIM.format(is_dry)], cwd=tmp_path, capture_output=True, check=True
    )
    assert [path.exists() for path in left] == [not is_cleared] * 2
    assert (b"snakemake --unlock" in run.stderr) == (owner == "elsewhere")
