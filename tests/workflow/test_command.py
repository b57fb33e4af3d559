"""`gaitlib analyze` and `gaitlib init`."""

import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, write_table

import gaitlib
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.reading.disk.atomic import replacing
from gaitlib.workflow.commands.cli import main

ODD = "=SUM(A1)<b>_&%"


@pytest.mark.slow
def test_one_file(simulated_walk, tmp_path):
    path, out = write_table(tmp_path / "w.csv", simulated_walk), tmp_path / "out"
    assert (
        main(["analyze", str(path), "--out", str(out), "--up", "+z", "--forward", "+x", "--distance", "32"])
        == 0
    )
    assert pd.read_csv(out / "metrics.csv").cadence.item() == pytest.approx(108, rel=0.01)
    assert set(pd.read_csv(out / "contacts.csv").contact_side) == {"left", "right"}
    shimmer = pd.read_csv(out / "shimmer.csv")
    assert shimmer[list(SHIMMER)].notna().all(axis=None) and shimmer.meanGaitSpeed.item() == pytest.approx(
        1.08, rel=0.03
    )
    assert "data:image/png" in (out / "report.html").read_text()
    assert len(gaitlib.load(out / "recordings/w.csv.nc").attrs["source_sha256"]) == 64


@pytest.mark.slow
def test_a_folder_gives_two_results_and_a_named_failure(simulated_walk, tmp_path, capsys):
    for name, rows in (f"{ODD}.csv", 3000), ("b.csv", 10), ("c.csv", 3000):
        write_table(tmp_path / name, simulated_walk[:rows])
    for _ in range(2):  # the second run must not take the first one's results for recordings
        assert main(["analyze", str(tmp_path), "--out", str(tmp_path / "out")]) == 1
        assert "b.csv: it is too short" in capsys.readouterr().err
        assert pd.read_csv(tmp_path / "out/metrics.csv").file.tolist() == [f"'{ODD}.csv", "c.csv"]
        assert pd.read_csv(tmp_path / "out/recordings.csv").status.tolist() == [
            "analysed",
            "failed",
            "analysed",
        ]
    assert "too short" in (tmp_path / "out/report.html").read_text()
    assert all("<b>" not in page.read_text() + page.name for page in (tmp_path / "out").rglob("*.html"))


@pytest.mark.slow
def test_standing_gives_empty_tables_and_a_reason(tmp_path):
    path = write_table(tmp_path / "standing.csv", np.tile([0, 0, 9.8], (1000, 1)))
    assert main(["analyze", str(path), "--out", str(tmp_path / "out")]) == 0
    assert pd.read_csv(tmp_path / "out/metrics.csv").cadence.empty
    assert "no walking" in (tmp_path / "out/report.html").read_text()


def test_a_recording_is_never_overwritten(simulated_walk, tmp_path, capsys):
    before = write_table(tmp_path / "metrics.csv", simulated_walk).read_bytes()
    assert main(["analyze", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "would overwrite" in capsys.readouterr().err and (tmp_path / "metrics.csv").read_bytes() == before


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "table.csv").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(tmp_path / "table.csv") as partial:
        partial.write_text("half")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_init_never_overwrites(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "Snakefile").read_text() == "mine" and (tmp_path / "notebooks/explore.ipynb").is_file()


@pytest.mark.slow
def test_the_wheel_can_init_a_project(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    code = "import gaitlib.cli as c; assert 'site' in c.__file__; c.main(['init', 'new'])"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "site", check=True)
    for name in "Snakefile", "config/studies/example.csv", "config/slurm/config.yaml", "notebooks/yang.ipynb":
        assert (tmp_path / "site/new" / name).read_bytes() == (ROOT / name).read_bytes()
