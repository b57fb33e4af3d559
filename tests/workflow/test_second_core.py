"""A long recording that two processes share gives what one process gives."""

import multiprocessing
import os

import numpy as np
import pytest
import xarray as xr
from conftest import simulated, write_table

import gaitlib
from gaitlib.gait import analysis
from gaitlib.gait.bouts.stretches import moving_stretches
from gaitlib.gait.metrics.bout import Settings
from gaitlib.reading.options import option, shown_in
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.workflow.commands import analyze, workers
from gaitlib.workflow.commands.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def few_stretches_ahead(monkeypatch):
    monkeypatch.setattr(workers, "SAMPLES_AHEAD", 8000)


@pytest.fixture(scope="module")
def recording():
    """Six walks with rests between them. The third ends in trembling."""
    walks = [simulated(70 + 10 * seed, seconds=15, seed=seed)[0] for seed in range(6)]
    trembling = np.outer(np.sin(2 * np.pi * 5 * np.arange(600) / 100), [1, 0, 1]) + [0, 0, 9.81]
    walks[2] = np.vstack([walks[2], trembling])
    rest = np.random.default_rng(0).normal([0, 0, 9.81], 0.02, (1500, 3))
    return gaitlib.from_array(np.vstack([part for walk in walks for part in (walk, rest)]), 100)


def shared(stream, settings):
    return workers.analysed_on_two_cores(lambda: stream, None, settings).finish()


@pytest.mark.parametrize("detector", ["stride_first", "zijlstra"])
def test_the_result_is_that_of_one_core(recording, detector, monkeypatch):
    settings = Settings(1.7, detector)
    alone = analysis.analysed(to_stream(recording), None, settings).finish()
    assert alone.sizes["bout"] >= 6 and alone.sizes["freeze"] == 1
    here, detect = [], analysis.detect
    monkeypatch.setattr(analysis, "detect", lambda *arguments: here.append(1) or detect(*arguments))
    xr.testing.assert_identical(shared(to_stream(recording), settings), alone)
    assert not here and not multiprocessing.active_children()


def test_a_long_stretch_stays_in_the_first_process_and_keeps_its_place(recording, monkeypatch):
    alone = analysis.analysed(to_stream(recording), None, Settings()).finish()
    lengths = [len(stretch.time) for stretch in moving_stretches(to_stream(recording).pieces, 100)]
    monkeypatch.setattr(workers, "SAMPLES_AHEAD", max(lengths) - 1)
    here, detect = [], analysis.detect
    monkeypatch.setattr(analysis, "detect", lambda *arguments: here.append(1) or detect(*arguments))
    xr.testing.assert_identical(shared(to_stream(recording), Settings()), alone)
    assert 0 < len(here) < alone.sizes["bout"]


def test_an_error_in_reading_is_raised_in_its_words_and_leaves_no_process(recording):
    def until_an_error(pieces):
        yield from pieces
        raise gaitlib.InputError("walk.csv", option("unit"), "")

    stream = to_stream(recording, rows=1000)
    stream.pieces = until_an_error(stream.pieces)
    with pytest.raises(gaitlib.InputError, match="--unit"), shown_in("command line"):
        shared(stream, Settings())
    assert not multiprocessing.active_children()


def test_the_command_writes_the_same_tables_with_a_second_core(recording, tmp_path, monkeypatch):
    path, sharing = write_table(tmp_path / "long.csv", recording["acceleration"].values), []
    monkeypatch.setattr(analyze, "LONG_FILE_BYTES", 0)
    monkeypatch.setattr(workers, "analysed", lambda *a, **k: sharing.append(1) or analysis.analysed(*a, **k))
    for jobs in "12":
        assert main(["analyze", str(path), "--height=1.7", f"--out={tmp_path / jobs}", "--jobs", jobs]) == 0
    assert len(sharing) == 1
    for table in analyze.WRITTEN:
        assert (tmp_path / f"1/{table}.csv").read_bytes() == (tmp_path / f"2/{table}.csv").read_bytes()


def end_this_process(*_):
    os._exit(1)


def fail(*_):
    raise ZeroDivisionError("in the second process")


@pytest.mark.parametrize(
    ("work", "error", "message"),
    [(end_this_process, gaitlib.InputError, "--jobs 1"), (fail, ZeroDivisionError, "second process")],
)
def test_a_fault_of_the_second_process_is_raised(recording, monkeypatch, work, error, message):
    monkeypatch.setattr(workers, "_with_contacts", work)
    with pytest.raises(error, match=message):
        shared(to_stream(recording), Settings())
    assert not multiprocessing.active_children()
