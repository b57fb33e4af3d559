import compileall
import gc
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import gaitlib
from gaitlib.validation.simulation.walker import RATE_HZ, G, Gait, walk

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
SHARED = ROOT.parent / "shared"
# The `snakemake` command, less the third of its start and exit that Python spends searching the imports for garbage.
SNAKEMAKE = [
    *(sys.executable, "-P", "-c"),
    "import atexit, gc, runpy; gc.set_threshold(100_000); atexit.register(gc.freeze); "
    f"runpy.run_path({str(BIN / 'snakemake')!r}, run_name='__main__')",
]

settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_configure(config):
    """The workers, and the programs that tests start, inherit both savings."""
    # The workers keep the cores busy already, so further threads would only wait for each other.
    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
        os.environ.setdefault(name, "1")
    # Where PYTHONDONTWRITEBYTECODE is set, as in many containers, each program would compile the library again.
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(ROOT / "gaitlib", quiet=2)


def pytest_collection_modifyitems(items):
    """Files with many slow tests come first, so that no worker is left alone with one at the end."""
    slow = Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(
        key=lambda item: (
            not slow[item.path],
            item.path.parent.name != "workflow",
            -slow[item.path],
            item.path,
        )
    )


def pytest_collection_finish():
    """Each full search for garbage would otherwise visit every object of the imported libraries."""
    gc.freeze()
    gc.set_threshold(20_000)


def simulated(cadence=108, limp=1.0, seconds=30, seed=0, step_m=0.6):
    """Acceleration at 100 Hz (x forward, y left, z up) from standing to standing, and its true footfalls."""
    gait = Gait(1.72, step_m * cadence / 60, step_m * 60 / cadence, 0.02, limp)
    rng = np.random.default_rng(seed)
    walked = walk(gait, gait.speed_m_s * seconds, rng)
    force = np.gradient(np.gradient(walked.paths["sacrum"], axis=0), axis=0) * RATE_HZ**2 + [0, 0, G]
    values = force[:: RATE_HZ // 100]
    return values + rng.normal(0, 0.02, values.shape), walked


def analyse(values, rate_hz=100, **options):
    return gaitlib.analyze(gaitlib.from_array(values, rate_hz), **options)


def write_table(path, values, header="time,acc_x,acc_y,acc_z", time=None):
    time = np.arange(len(values)) / 100 if time is None else time
    rows = (
        f"{stamp}," + ",".join(f"{value:.7g}" for value in row)
        for stamp, row in zip(time, values, strict=True)
    )
    path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def mirror():
    folder = Path(os.environ.get("GAITLIB_MIRROR") or SHARED / "data")
    if not (folder / "voisard2023").is_dir():
        pytest.skip("needs the public walks: set GAITLIB_MIRROR to a folder that holds them")
    return folder.resolve()


@pytest.fixture(scope="session")
def samples():
    folder = Path(os.environ.get("GAITLIB_SAMPLES") or SHARED / "formats")
    if not folder.is_dir():
        pytest.skip("needs real device files: set GAITLIB_SAMPLES to their folder")
    return folder


@pytest.fixture(scope="session")
def practice():
    folder = Path(os.environ.get("GAITLIB_PRACTICE") or SHARED / "practice")
    if not folder.is_dir():
        pytest.skip("needs the practice set: set GAITLIB_PRACTICE to its folder")
    return folder


@pytest.fixture(scope="session")
def altered_walks():
    folder = Path(os.environ.get("GAITLIB_CASES") or SHARED / "cases") / "recordings"
    if not folder.is_dir():
        pytest.skip("needs the altered real walks: set GAITLIB_CASES to the folder that holds recordings/")
    return folder


@pytest.fixture(scope="session")
def simulated_walk():
    return simulated(seconds=36)[0][600:3600]


@pytest.fixture(scope="session", params=["simulated", "real"])
def w(request, simulated_walk):
    """30 s of unbroken walking at 100 Hz, in m/s²."""
    if request.param == "simulated":
        return simulated_walk
    path = next(request.getfixturevalue("mirror").glob("ensink2024/data/1019_pp10/*/*/*47791.txt"))
    return gaitlib.read(path, 100)["acceleration"].values[7000:10000]


def snakemake(project, *arguments, ok=True):
    environment = os.environ | {"GAITLIB_MIRROR": str(project / "mirror")}
    command = [*SNAKEMAKE, "--cores", "2", *arguments]
    run = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
    assert (run.returncode == 0) == ok, run.stderr[-4000:]
    return run.stdout + run.stderr


def planned(project, *arguments):
    return set(
        re.findall(r"^(?:rule|checkpoint) (\w+):", snakemake(project, "--dry-run", *arguments), re.MULTILINE)
    )


# For `browser.evaluate`: the start of each thing on a page that needs sideways scrolling.
TOO_WIDE = """[...document.querySelectorAll("html, .table, .output_html")]
    .filter(one => one.scrollWidth > one.clientWidth).map(one => one.innerText.slice(0, 80))"""


@pytest.fixture
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        instance = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield instance.new_page(viewport={"width": 1300, "height": 1500})
        instance.close()
