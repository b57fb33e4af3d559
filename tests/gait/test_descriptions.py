"""What follows from a metric's one description, and the metrics that are derived from others."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, simulated
from generated import new_project, walk
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.gait.metrics.description import derived
from gaitlib.gait.metrics.timing import phase_metrics, step_times
from gaitlib.gait.metrics.variables import DERIVED


@pytest.fixture(scope="module")
def recording():
    return gaitlib.from_array(simulated(limp=1.2, seconds=15)[0], 100)


def test_the_shares_of_a_cycle_with_known_events():
    """A stride of 1.2 s. The left foot swings for 0.3 s of it, and the right for 0.48 s."""
    time_s, is_left = np.cumsum(np.tile([0.5, 0.7], 6)), np.tile([True, False], 6)
    trailing_off_s = time_s + np.where(is_left, 0.22, 0.2)
    phases = phase_metrics(time_s, is_left, trailing_off_s, step_times(time_s, np.arange(12) > 0))
    expected = {"swing_left": 25, "swing_right": 40, "swing": 32.5, "stance_left": 75, "stance_right": 60}
    expected |= {
        "stance": 67.5,
        "double_support": 35,
        "double_support_left": 22 / 1.2,
        "double_support_right": 20 / 1.2,
    }
    assert derived(DERIVED, phases) == pytest.approx(
        {f"{name}_percent": value for name, value in expected.items()}
    )


def test_stride_length_follows_every_source_of_step_length(recording):
    own = gaitlib.calibrate(recording, speed_m_s=0.7)
    sources = {"height_m": 1.72}, {"distance_m": 20}, {"height_m": 1.72, "calibration": own}
    found = [gaitlib.analyze(recording, **source) for source in sources]
    assert len({round(gait.stride_length_m.item(), 2) for gait in found}) == 3
    assert all(gait.stride_length_m.item() == 2 * gait.step_length_m.item() for gait in found)
    assert found[2].stride_length_m.item() == pytest.approx(0.7 * 2 * found[2].step_time_s.item())


def test_a_derived_metric_is_missing_for_the_reason_of_its_inputs(recording):
    gait = gaitlib.analyze(recording)
    reasons = dict(part.split(": ") for part in gait.withheld.item().split("; "))
    assert gait.stride_length_m.isnull().all() and "stride_length_m" in reasons["no distance or height"]


@given(st.permutations(["AP", "ML", "VT"]), st.integers(1, 3))
def test_tables_find_each_axis_by_its_label(recording, order, count):
    gait, kept = gaitlib.analyze(recording), order[:count]
    for selected in gait.sel(axis=kept), gait.sel(axis=kept[0] if count == 1 else kept).transpose():
        table, shimmer = gaitlib.to_table(selected), gaitlib.shimmer_table(selected)
        assert sorted(table.filter(like="rms_m_s2_")) == sorted(f"rms_m_s2_{axis}" for axis in kept)
        for axis in kept:
            assert (
                table[f"rms_m_s2_{axis}"][0]
                == shimmer[f"{axis}rms"][0]
                == gait.rms_m_s2.sel(axis=axis).item()
            )
        assert shimmer[[f"{axis}rms" for axis in order[count:]]].isna().all(axis=None)


NEW_ENTRIES = """
    "walk_ratio": V("m min", "walk ratio", scales_with="step_length_m", since="9",
                    formula=lambda step_m, cadence: step_m / cadence, inputs=("step_length_m", "cadence")),
    "span_m_s2": AXIAL("m/s^2", "span", since="9", function=lambda bout: 2 * abs(bout.acceleration).max("time")),
"""


@pytest.mark.slow
def test_a_built_in_metric_takes_one_entry_in_one_file(tmp_path):
    """In a copy of the library. One walk has a distance, which the study does not use, and another is calibrated."""
    library = shutil.copytree(ROOT / "gaitlib", tmp_path / "library/gaitlib").parent
    listed = library / "gaitlib/gait/metrics/variables.py"
    listed.write_text(
        listed.read_text().replace('    "turn_count": V(', f'{NEW_ENTRIES}    "turn_count": V(')
    )
    rows = [
        {"participant": f"p{i // 2}", "repeat": i % 2 + 1, "file": f"{i}.csv", "values": walk(seed=i)}
        for i in range(4)
    ]
    rows = [row | {"height_m": 1.7} for row in rows]
    rows[0]["measured_speed_m_s"], rows[3]["distance_m"] = 0.7, 15
    project = new_project(tmp_path / "project", rows, outcomes=["walk_ratio", "span_m_s2_VT"])
    program = (
        f"import sys, pathlib; sys.path[:0] = {[str(library), str(ROOT / 'tests')]}; import generated; "
        "from gaitlib.manuscript import tables; results = generated.measure(pathlib.Path.cwd()); "
        "results.counted['trials'].to_csv('counted.csv'); print(*tables.metrics_table(results).cells.Metric)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=project, capture_output=True, text=True)
    assert "Walk ratio (m min) Span, VT (m/s²)" in run.stdout, run.stderr
    trials = pd.read_csv(project / "counted.csv")
    assert trials.walk_ratio.tolist() == pytest.approx((trials.step_length_m / trials.cadence).tolist())
    assert trials.stride_length_m.tolist() == pytest.approx((2 * trials.step_length_m).tolist())
    assert (trials.span_m_s2_VT > 2 * trials.rms_m_s2_VT).all()
