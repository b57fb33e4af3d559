"""The cache of trials gives back what it was given, and nothing from a damaged file."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from gaitlib.study.measuring.batch import joined, plain_columns
from gaitlib.study.measuring.trial_cache import as_frames, first_stored, store

CELLS = {
    "speed": st.floats(),
    "steps": st.integers(0, 999),
    "trusted": st.booleans(),
    "reason": st.text("aé 字", max_size=4),
}
TABLE = st.sets(st.sampled_from(list(CELLS)), min_size=1).flatmap(
    lambda names: st.lists(st.fixed_dictionaries({name: CELLS[name] for name in sorted(names)}), max_size=3)
)
TRIALS = st.lists(st.dictionaries(st.sampled_from(["bouts", "days"]), TABLE.map(pd.DataFrame)), max_size=6)


@given(TRIALS)
def test_stored_trials_join_as_their_data_frames_do(tmp_path, trials):
    stored = []
    for tables in trials:
        store(tmp_path / "entry", {name: plain_columns(table) for name, table in tables.items()})
        stored.append(first_stored([tmp_path / "entry"]))
    numbered = (
        {name: own.assign(trial=i) for name, own in tables.items()} for i, tables in enumerate(trials)
    )
    expected, found = joined(numbered), joined(as_frames(stored))
    assert list(found) == list(expected)
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table)


@given(st.integers(0, 999), st.booleans())
def test_a_damaged_or_missing_entry_is_passed_over(tmp_path, place, is_cut_off):
    damaged, sound = tmp_path / "damaged", tmp_path / "sound"
    store(damaged, {"trials": {"speed": np.random.default_rng(0).random(200)}})  # these do not pack
    store(sound, {"trials": {"speed": np.ones(1)}})
    content = bytearray(damaged.read_bytes())
    content[place] ^= 1
    damaged.write_bytes(content[:place] if is_cut_off else content)
    assert first_stored([tmp_path / "missing", damaged, sound])["trials"]["speed"].tolist() == [1]
    assert first_stored([damaged]) == {}
