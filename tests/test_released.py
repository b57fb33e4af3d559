"""What users stored with each released format keeps opening. These files never change."""

from importlib import import_module

import pytest
import xarray as xr
from conftest import ROOT, analyse

import gaitlib
from gaitlib.project.config import load_config, load_study
from gaitlib.project.sheet import read_sheet, sheet_path


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests/released").iterdir()), ids=lambda folder: folder.name
)
def test_released_files_open_whole(folder, simulated_walk):
    stored = gaitlib.load(folder / "simulated_walk.nc")
    assert set(xr.load_dataset(folder / "simulated_walk.nc")) <= set(stored) <= set(analyse(simulated_walk))
    assert stored["cadence"].item() == pytest.approx(108, rel=0.02)
    assert len(gaitlib.to_table(stored)) == len(gaitlib.shimmer_table(stored)) == 1
    assert load_config(folder).methods.detector == "stride_first"
    assert [trial.participant for trial in read_sheet(sheet_path(folder, load_study(folder, "example")))] == [
        "001",
        "001",
        "002",
    ]


@pytest.mark.parametrize(
    "line", (ROOT / "tests/released/1/names.txt").read_text().splitlines(), ids=lambda line: line.split()[0]
)
def test_released_names_still_import(line):
    module, *names = line.split()
    assert [name for name in names if not hasattr(import_module(module), name)] == []
