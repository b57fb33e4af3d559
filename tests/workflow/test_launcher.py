"""A job or a kernel that is a fork of the server behaves as one in a new process, and does not outlive its build."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

import nbformat
import psutil
import pytest

from gaitlib.workflow.commands.init import init_project
from gaitlib.workflow.job_text import job_text
from gaitlib.workflow.launcher.client import ADDRESS
from gaitlib.workflow.launcher.libraries import preparations
from gaitlib.workflow.launcher.server import ONE_THREAD, SWITCH, serving

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="forks need Linux")]

LOOK_AROUND = """
import json, os, sys, tempfile
is_fork = "pandas" in sys.modules
import matplotlib.pyplot as plt, numpy as np, pandas as pd, beside
seen = {"is_fork": is_fork, "drawn": np.random.random(), "left_behind": hasattr(pd, "left_behind")}
seen["like"] = [pd.get_option("display.max_columns"), os.environ["WORD"], tempfile.gettempdir(), os.getcwd()]
pd.left_behind = True
with open("seen.json", "w") as file:
    json.dump(seen, file)
plt.plot([1, 2]);
"""
WAIT = "import os, pathlib, time; pathlib.Path('kernel').write_text(f'{os.getpid()} '); time.sleep(300)"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("launcher")
    for name in "notebooks", "temporary":
        (folder / name).mkdir()
    (folder / "notebooks/beside.py").touch()
    # A shell makes its background commands ignore Ctrl-C, and their jobs would inherit that.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with chdir(folder), serving():
        yield folder
    signal.signal(signal.SIGINT, usual)


def start(code, **environment):
    tagged = {"parameters": "studies = None\nout_dir = None", "declaration": "per_study = False"}
    cells = [nbformat.v4.new_code_cell(text, metadata={"tags": [tag]}) for tag, text in tagged.items()]
    notebook = nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "language": "python", "display_name": "Python"}
    nbformat.write(notebook, "notebooks/own.ipynb")
    job = job_text({"kind": "notebook", "name": "own", "parameters": {"studies": ["any"]}, "code": ""})
    environment = (
        os.environ | ONE_THREAD | {"WORD": "", "TMPDIR": str(Path.cwd() / "temporary")} | environment
    )
    command = [sys.executable, "-m", "gaitlib.workflow", job]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def look_around(**environment):
    job = start(LOOK_AROUND, **environment)
    assert not job.communicate()[0] and job.returncode == 0
    (output,) = nbformat.read("results/notebooks/own.ipynb", 4).cells[-1].outputs
    return json.loads(Path("seen.json").read_text()) | {"plot": output.data["image/png"]}


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def waiting_job():
    """The job's command, and the kernel that runs its notebook."""
    (marker := Path("kernel")).unlink(missing_ok=True)
    job = start(WAIT)
    assert soon(lambda: marker.is_file() and marker.read_text().endswith(" "))
    return job, psutil.Process(int(marker.read_text()))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_fork_sees_what_a_new_process_sees_and_nothing_of_the_job_before(project):
    first, second = look_around(WORD="one"), look_around(WORD="two")
    alone = look_around(WORD="two", **{ADDRESS: str(project / "no server")})
    assert first["is_fork"] and second["is_fork"] and not alone["is_fork"]
    assert (second["like"], second["plot"]) == (alone["like"], alone["plot"])
    assert first["like"][1] == "one" and first["drawn"] != second["drawn"] and not second["left_behind"]


def test_a_job_with_more_threads_imports_for_itself(project):
    assert not look_around(OPENBLAS_NUM_THREADS="2")["is_fork"]


@pytest.mark.parametrize(
    ("code", "said"),
    [("1 / 0", "failed with ZeroDivisionError"), ("import os; os.kill(os.getpid(), 9)", "out of memory")],
)
def test_a_failure_reaches_the_jobs_own_log_and_status(project, code, said):
    job = start(code)
    assert said in job.communicate()[0] and job.returncode == 1


def test_an_interrupted_job_ends_its_kernel_and_tidies_up(project):
    job, kernel = waiting_job()
    job.send_signal(signal.SIGINT)
    job.communicate(timeout=60)
    assert job.returncode and soon(lambda: has_ended(kernel))
    assert not list(project.glob("results/.staging/*/*"))


def test_a_killed_job_takes_its_kernel_with_it(project):
    job, kernel = waiting_job()
    job.kill()
    job.wait()
    assert soon(lambda: has_ended(kernel))


def test_nothing_outlives_a_build_that_is_killed(project):
    script = (
        "from gaitlib.workflow.launcher.server import *\nwith serving(): print(os.environ[ADDRESS]); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-uc", script], **pipes) as build,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv(ADDRESS, address := build.stdout.readline().strip())
        job, kernel = waiting_job()
        started = psutil.Process(build.pid).children(recursive=True)
        build.kill()
    job.communicate(timeout=60)
    assert kernel in started and job.returncode and soon(lambda: all(map(has_ended, started)))
    assert not Path(address).parent.exists()


def test_the_switch_turns_the_server_off(monkeypatch):
    monkeypatch.setenv(SWITCH, "0")
    monkeypatch.delenv(ADDRESS, raising=False)
    with serving():
        assert ADDRESS not in os.environ


def test_all_that_the_server_prepares_exists_and_leaves_no_thread_or_setting():
    """The server passes over what fails. A thread would be missing from a fork, with any lock that it held."""
    script = f"""
import threading, matplotlib
from gaitlib.workflow.launcher.libraries import load
before = dict(dict.items(matplotlib.rcParams))
for name in {[step.name for step in preparations()]}:
    load(name)
assert threading.active_count() == 1 and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_file_that_a_users_metric_leaves_open_is_written(tmp_path):
    script = """
import os, subprocess, sys
from gaitlib.workflow.job_text import job_text
from gaitlib.workflow.launcher.server import ONE_THREAD, serving
study = {"name": "own", "metrics": ["mine.peak"]}
trial = {"participant": "a", "file": "a.csv"}
methods = {"detector": "youn", "intensity_with_gravity": False, "median_samples": 3}
job = job_text({"kind": "measure", "study": study, "batch": "0", "trials": [trial], "methods": methods, "code": ""})
with serving():
    subprocess.run([sys.executable, "-m", "gaitlib.workflow", job], env=os.environ | ONE_THREAD, check=True)
"""
    module = """
import atexit, sys, gaitlib
log = open("log.txt", "w")
log.write(sys.modules["__main__"].__spec__.name)
atexit.register(log.write, " has ended")
@gaitlib.metric(unit="1", label="peak")
def peak(bout):
    return 1
"""
    init_project(tmp_path)
    (tmp_path / "notebooks/mine.py").write_text(module)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "log.txt").read_text() == "gaitlib.workflow.launcher.server has ended"


def test_the_workers_of_a_killed_analysis_end_too(tmp_path):
    script = """
import time
from gaitlib.workflow.commands.analyze import _each
def wait(*_): time.sleep(300)
list(_each(wait, {"a": "", "b": ""}, 2, None))
"""
    with psutil.Popen([sys.executable, "-c", script], cwd=tmp_path) as command:
        assert soon(lambda: len(command.children()) == 2)
        workers = command.children()
        command.kill()
    assert soon(lambda: all(map(has_ended, workers)))
