"""Each library's contacts and whole pipeline. This runs in the peers' environment too, so it stands alone."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

RATE_HZ, HEIGHT_M, G = 100.0, 1.7, 9.80665
SENSOR_TO_HEIGHT = 0.57  # the lower back
Found = tuple[Any, Any]  # times in s; whether each is the left foot's, or None


def mobgap_contacts(upright: Any, detector: str) -> Found:
    from mobgap import initial_contacts, laterality

    data = pd.DataFrame(upright, columns=["acc_is", "acc_ml", "acc_pa"]).assign(
        gyr_is=0.0, gyr_ml=0.0, gyr_pa=0.0
    )
    found = getattr(initial_contacts, detector)().detect(data, sampling_rate_hz=RATE_HZ).ic_list_
    sides = laterality.LrcMansour().predict(data, found, sampling_rate_hz=RATE_HZ).ic_lr_list_.lr_label
    return found.ic.to_numpy() / RATE_HZ, (sides == "left").tolist()


def skdh_contacts(upright: Any, detector: str) -> Found:
    """Before its stride filter, which would drop the last contacts of every span."""
    from skdh import Pipeline
    from skdh.gait import substeps

    pipeline = Pipeline(flatten_results=True)
    pipeline.add(substeps.PreprocessGaitBout())
    pipeline.add(getattr(substeps, detector)())
    result = pipeline.run(
        time=np.arange(len(upright)) / RATE_HZ, accel=upright / G, fs=RATE_HZ, v_axis=0, ap_axis=2
    )
    return np.sort(result["initial_contacts"]) / RATE_HZ, None


def gaitlib_steps(upright: Any) -> int:
    import gaitlib

    return gaitlib.analyze(gaitlib.from_array(upright, RATE_HZ), height_m=HEIGHT_M).sizes["contact"]


def mobgap_run(signal: Any, pipeline: str, height_m: float, sensor_height_m: float, setting: str) -> Any:
    """From m/s² and deg/s along up, right and forward."""
    from mobgap import pipeline as pipelines
    from mobgap.data import GaitDatasetFromData

    data = pd.DataFrame(signal, columns=["acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"])
    person = {"height_m": height_m, "sensor_height_m": sensor_height_m, "cohort": "HA"}
    dataset = GaitDatasetFromData(
        {"walk": {"LowerBack": data}},
        RATE_HZ,
        _participant_metadata={"walk": person},
        _recording_metadata={"walk": {"measurement_condition": setting}},
    )
    return getattr(pipelines, pipeline)().run(dataset[0])


def mobgap_steps(upright: Any, pipeline: str) -> int:
    signal = np.c_[upright, np.zeros_like(upright)]
    return len(mobgap_run(signal, pipeline, HEIGHT_M, 1.0, "free_living").raw_ic_list_)


def mobgap_speed(signal: Any, pipeline: str, height_m: float) -> float:
    """The median of its seconds; NaN where it finds no walking."""
    seconds = mobgap_run(signal, pipeline, height_m, SENSOR_TO_HEIGHT * height_m, "laboratory")
    speeds = seconds.raw_per_sec_parameters_.get("walking_speed_mps")
    return np.nan if speeds is None else float(speeds.median())


def skdh_steps(upright: Any) -> int:
    import skdh

    pipeline = skdh.Pipeline()
    pipeline.add(skdh.context.PredictGaitLumbarLgbm())
    pipeline.add(skdh.gait.GaitLumbar())
    clock = 1.6e9 + np.arange(len(upright)) / RATE_HZ
    return len(
        pipeline.run(time=clock, accel=upright / G, fs=RATE_HZ, height=HEIGHT_M)["GaitLumbar"]["IC Timestamp"]
    )


DETECTORS: dict[str, Callable[[Any], Found]] = {
    "mobgap Ionescu": lambda x: mobgap_contacts(x, "IcdIonescu"),
    "mobgap Shin": lambda x: mobgap_contacts(x, "IcdShinImproved"),
    "skdh AP": lambda x: skdh_contacts(x, "ApCwtGaitEvents"),
    "skdh vertical": lambda x: skdh_contacts(x, "VerticalCwtGaitEvents"),
}
PIPELINES: dict[str, Callable[[Any], int]] = {
    "gaitlib": gaitlib_steps,
    "mobgap, healthy": lambda x: mobgap_steps(x, "MobilisedPipelineHealthy"),
    "mobgap, impaired": lambda x: mobgap_steps(x, "MobilisedPipelineImpaired"),
    "skdh": skdh_steps,
}


def detect_all(spans: Path) -> dict[str, Any]:
    found: dict[str, Any] = {name: [] for name in DETECTORS}
    for upright in np.load(spans).values():
        for name, detect in DETECTORS.items():
            try:
                time_s, is_left = detect(upright)
                found[name].append([list(map(float, time_s)), is_left])
            except (ValueError, IndexError) as error:  # counts as finding nothing
                print(f"{name}: {error}", file=sys.stderr)
                found[name].append([[], None])
    return found


def all_speeds(walks: Path) -> dict[str, dict[str, float]]:
    signals = dict(np.load(walks))
    height_m = float(signals.pop("height_m"))
    return {
        f"mobgap {version('mobgap')}, {kind.lower()}": {
            name: mobgap_speed(signal, f"MobilisedPipeline{kind}", height_m)
            for name, signal in signals.items()
        }
        for kind in ("Healthy", "Impaired")
    }


def time_pipeline(name: str, hour: Path) -> dict[str, float]:
    """The best of three runs, after one that pays for imports and compilation."""
    upright, seconds = np.load(hour), []
    for _ in range(4):
        start = time.perf_counter()
        steps = PIPELINES[name](upright)
        seconds.append(time.perf_counter() - start)
    return {"seconds": min(seconds[1:]), "steps": steps}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    task, data, answer = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    tasks = {"contacts": detect_all, "speeds": all_speeds}
    answer.write_text(json.dumps(tasks[task](data) if task in tasks else time_pipeline(task, data)))
