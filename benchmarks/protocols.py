"""`make protocols`: timed passes against markers, and the distance walked against sensors on the feet."""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gaitlib
from fitting.lengths import fit_lengths
from fitting.scoring import SLOW_M_S
from fitting.walks import person_of, real_walks
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.fitted.model import Model, shipped
from gaitlib.gait.metrics.bout import Settings
from gaitlib.reading.recording.dataset import to_dataset, to_stream
from gaitlib.study.config import Study, load_study_config
from gaitlib.study.inputs.adapters.felius import read_feet
from gaitlib.study.inputs.loading import TrialInputs, load_inputs
from gaitlib.study.sheet.reader import study_sheet
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.markers import find_tracks, marker_contacts

GATES_APART_M = 3.0  # the cameras see about 5 m
Row = dict[str, Any]


def gated_walk(inputs: TrialInputs) -> Row:
    """Two gates in the middle of what the cameras saw, which the sacral marker breaks."""
    assert inputs.markers is not None
    tracks = find_tracks(inputs.markers)
    seen, contacts = tracks.visible("sacrum"), marker_contacts(tracks)
    assert seen and contacts
    along_m, time_s = tracks.sites["sacrum"][seen, 0], np.arange(seen.start, seen.stop) / tracks.rate_hz
    gates_m = along_m[[0, -1]].mean() + GATES_APART_M * np.array([-0.5, 0.5])
    assert along_m[0] < gates_m[0]
    start_s, end_s = np.interp(gates_m, along_m, time_s).tolist()

    heels_m = [tracks.at(f"{side} heel", contacts.time_s)[:, 0] for side in ("left", "right")]
    is_between = (contacts.time_s >= start_s) & (contacts.time_s < end_s)
    landed_m = np.where(contacts.is_left, *heels_m)[is_between]
    recording, gates = to_dataset(inputs.stream), {"start_s": start_s, "end_s": end_s}
    timed = gaitlib.analyze(recording, timed_distance_m=GATES_APART_M, **gates)
    cropped = gaitlib.analyze(recording, GATES_APART_M, **gates)
    return {
        "true_speed_m_s": GATES_APART_M / (end_s - start_s),
        "speed_m_s": timed.speed_m_s.mean().item(),
        "true_step_m": np.nanmean(np.diff(landed_m)),
        "step_m": timed.step_length_m.mean().item(),
        "trusted": timed.trusted.any().item(),
        "speed_as_cropped_distance_m_s": cropped.speed_m_s.mean().item(),
    }


def two_minute_walks(study: Study, trial: Trial, model: Model) -> Iterator[Row]:
    """With and without the gyroscope. Nothing for a walk whose feet do not agree."""
    feet = read_feet(study.data_folder / trial.reference_file)
    recording = to_dataset(load_inputs(study, trial.model_copy(update={"reference_file": ""})).stream)
    for use_gyroscope in (True, False) if not feet.doubt else ():
        settings = Settings(study.assumed_height_m, level_walking=True, use_gyroscope=use_gyroscope)
        analysis = Analysis(to_stream(recording), None, settings, model)
        for bout in analysis.bouts():
            analysis.add(bout)
        gait = analysis.finish()
        yield {
            "participant": trial.participant,
            "gyroscope": use_gyroscope,
            "is_slow": feet.values["speed_m_s"] < SLOW_M_S,
            "true_m": (feet.left.distance_m + feet.right.distance_m) / 2,
            "feet_apart_m": abs(feet.left.distance_m - feet.right.distance_m),
            "distance_m": gaitlib.walk_test(gait).distance_walked_m.item(),
            "passes": len(gaitlib.to_table(gait, "pass")),
        }


def distance_errors(walks: pd.DataFrame) -> Row:
    walks = walks.dropna(subset="distance_m")
    error_m = walks.distance_m - walks.true_m
    return {
        "walks": error_m.count(),
        "true (m)": walks.true_m.mean(),
        "between the feet (m)": walks.feet_apart_m.mean(),
        "bias (m)": error_m.mean(),
        "error (m)": error_m.abs().mean(),
        "largest (m)": error_m.abs().max(),
        "MAPE (%)": (100 * error_m.abs() / walks.true_m).mean(),
        "ICC": float(gaitlib.icc(walks.distance_m.to_numpy(), walks.true_m.to_numpy())),
    }


def main(extracts: Path) -> None:
    warnings.simplefilter("ignore", gaitlib.InputWarning)
    study = load_study_config(Path(), "warmerdam2021")
    gated = pd.DataFrame({t.name: gated_walk(load_inputs(study, t)) for t in study_sheet(Path(), study)}).T
    print(gated.to_string())
    error_m = (gated.step_m - gated.true_step_m).astype(float)
    too_fast = (100 * (gated.speed_as_cropped_distance_m_s / gated.true_speed_m_s - 1)).astype(float)
    print(
        f"Step length: mean absolute error {error_m.abs().mean():.3f} m, largest {error_m.abs().max():.3f} m"
    )
    print(f"As cropped_distance_m, speed is {too_fast.min():.0f} to {too_fast.max():.0f} % too high\n")

    walks = real_walks(extracts)
    models = fit_lengths(walks, {walk.person: shipped() for walk in walks})  # each without that person
    study = load_study_config(Path(), "felius2024")
    tests = pd.DataFrame(
        row
        for trial in study_sheet(Path(), study)
        if trial.reference_file
        for row in two_minute_walks(study, trial, models[person_of(study.name, trial)])
    )
    print(tests.to_string())
    parts = {
        "with gyroscope": tests[tests.gyroscope],
        "accelerometer alone": tests[~tests.gyroscope],
        f"with gyroscope, under {SLOW_M_S:g} m/s": tests[tests.gyroscope & tests.is_slow],
    }
    print(pd.DataFrame({name: distance_errors(own) for name, own in parts.items()}).T.round(3).to_string())
    passes = tests.pivot_table("passes", "participant", "gyroscope")
    print(
        f"Without the gyroscope, {(passes[True] == passes[False]).sum()} of {len(passes)} walks keep their passes"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
