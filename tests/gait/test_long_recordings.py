"""Reading in chunks changes nothing, and days add up."""

import numpy as np
import pytest
from conftest import analyse, simulated, write_table
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitlib
from gaitlib.gait.analysis import analyze_stream
from gaitlib.gait.bouts import stretches
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.results.daily import daily_summary
from gaitlib.reading.raw import Source, array_blocks
from gaitlib.reading.recording.stream import open_stream
from gaitlib.reading.text import cells as text


@pytest.fixture(scope="module")
def eventful():
    """Walks and rests, with a spike, a dropout, a gap, repeated stamps and a jittering clock."""
    rng = np.random.default_rng(0)
    rest = [0, 0, 9.81] + rng.normal(0, 0.02, (1300, 3))
    values = np.vstack(
        [simulated(seconds=50)[0], rest, simulated(70, 1.4, 12)[0], rest[:100], simulated(seconds=9)[0]]
    )
    values[900], values[2000:2030], values[3000:3200] = 500, 0, np.nan
    time = np.arange(len(values)) / 100 + rng.uniform(0, 0.004, len(values))
    time[4001:4004] = time[4000]
    return time, values


@pytest.mark.slow
@settings(max_examples=12)
@given(rows=st.integers(7, 4000), longest_s=st.sampled_from([20, 7200]))
def test_results_do_not_depend_on_the_chunks(eventful, rows, longest_s):
    def run(rows):
        stream = open_stream(Source("test", "array", array_blocks(*eventful, rows), "s"))
        return analyze_stream(stream, None, Settings(1.7))[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stretches, "MAX_STRETCH_S", longest_s)
        chunked, whole = run(rows), run(10**6)
    assert chunked.sizes["bout"] >= 4 and chunked.identical(whole)


@pytest.mark.slow
def test_a_streamed_file_equals_one_read_whole(eventful, tmp_path, monkeypatch):
    path = write_table(tmp_path / "long.csv", eventful[1], time=eventful[0])
    whole = gaitlib.analyze(gaitlib.read(path))
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 5000)
    shares = []
    assert gaitlib.analyze_file(path, progress=shares.append).equals(whole)
    assert len(shares) > 10 and shares == sorted(shares) and shares[-1] == 1


def test_days_split_at_midnight(simulated_walk, tmp_path):
    midnight = 20_000 * 86_400
    time = midnight + np.r_[np.arange(3000) / 100 - 20, 2 * 86_400 + 5 + np.arange(3000) / 100]
    gait = gaitlib.analyze_file(
        write_table(tmp_path / "days.csv", np.vstack([simulated_walk] * 2), time=time)
    )
    days, alone = daily_summary(gait), analyse(simulated_walk)
    before = int((alone["contact_time"] < 20).sum())
    assert days.steps.tolist() == [before, alone.sizes["contact"] - before, 0, alone.sizes["contact"]]
    assert days.bouts.tolist() == [1, 0, 0, 1]
    assert days.walking_min.sum() == pytest.approx(2 * np.ptp(alone["contact_time"].values) / 60, rel=1e-3)
    assert days.cadence[0] == pytest.approx(108, rel=0.01) and np.isnan(days.cadence[2])


@pytest.mark.parametrize("kept", [[0], [1], [1, 0], []])
def test_a_selection_of_bouts_counts_only_its_own_steps(simulated_walk, kept):
    gait = analyse(np.vstack([simulated_walk, np.zeros((500, 3)), simulated_walk[:2000]]))
    assert daily_summary(gait.isel(bout=kept)).steps.item() == gait.contact_count.values[kept].sum()


def test_a_bout_may_be_selected_twice(simulated_walk):
    gait = analyse(simulated_walk)
    assert daily_summary(gait.isel(bout=[0, 0])).steps.item() == gait.sizes["contact"]
