"""`python -m fitting.extracts DIR`: builds the extracts that the fit reads, from their public files.

`fitting/sources/` has the addresses and checksums. The files themselves are kept in DIR/sources.
"""

import argparse
import csv
import hashlib
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitting.walks import REHABILITATION_UNITS
from gaitlib import InputError, InputWarning
from gaitlib.arrays import Array
from gaitlib.reading.disk.atomic import replacing, write_text
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.study.config import Study, load_study_config
from gaitlib.study.inputs.adapters import ensink, felius
from gaitlib.study.inputs.adapters.feet import gyroscope_bias
from gaitlib.study.inputs.fetch import (
    CALLER_CHECKS,
    Download,
    Unavailable,
    downloads,
    fetch_files,
    to_download,
)
from gaitlib.study.sheet.reader import Trial, study_sheet

PROJECT = Path(__file__).resolve().parent.parent
SOURCES = PROJECT / "fitting/sources"
LACKING = "lacking.txt"  # marks a partial build
RATE_HZ = 100

# Two people are in the set under a second name. Leaving one name out must leave out both.
SAME_PERSON = {"S5223P": "S6669P", "S5649H": "S6567H"}
STRAY_ROWS, STRAY_S = 301, 0.02  # a stamp is not believed this far from the median of so many
COLUMNS = ["walk", "person", "group", "visit", "feet_agree", "speed_m_s", "stride_time_s", "steps"]

UCI_URL = (
    "https://raw.githubusercontent.com/faris0007/Daily-and-Sports-Activity-Detection/"
    "a224f057b1c4f232c1c66e48df1311e6b5444b6b"
)
UCI_SEGMENTS = range(1, 61)  # of 5 s

Makers = Iterator[tuple[str, Callable[[], Any]]]  # each recording's name, and what fetches and reads it


def build(folder: Path, allow_partial: bool = False) -> list[str]:
    """Gives the recordings that could not be had, which is an error unless `allow_partial`."""
    lacking: list[str] = []

    def made(extract: str, makers: Makers) -> dict[str, Any]:
        found = {}
        for name, make in makers:
            try:
                found[name] = make()
            except Unavailable:
                if not allow_partial:
                    raise
                lacking.append(f"{extract} {name}")
        print(f"{extract}: {len(found)} recording(s)", file=sys.stderr)
        return found

    # Nothing is written until all is at hand, so that old extracts never mix with new ones.
    activities = made("activities", activity_makers(folder))
    stroke = made("stroke_walks", stroke_makers(folder))
    rehabilitation = made("rehabilitation_walks", rehabilitation_makers(folder))
    write_text(folder / LACKING, "".join(f"{line}\n" for line in lacking))
    _save(folder / "activities.npz", activities)
    _save(
        folder / "stroke_walks.npz",
        {f"{name}/{part}": values for name, walk in stroke.items() for part, values in walk.items()},
    )
    _save(folder / "rehabilitation_walks.npz", {name: counts for name, (counts, _) in rehabilitation.items()})
    table = pd.DataFrame([row for _, row in rehabilitation.values()], columns=COLUMNS)
    write_text(folder / "rehabilitation_walks.csv", table.to_csv(index=False, lineterminator="\n"))
    if not lacking:
        (folder / LACKING).unlink()
    return lacking


def stroke_makers(folder: Path) -> Makers:
    study, walks = _walks(folder, "ensink2024", "stroke_walks", _stroke_name)
    heights_m = {trial.participant: trial.height_m for trial in study_sheet(PROJECT, study)}
    for name, files in walks.items():
        yield name, partial(stroke_walk, study, files, heights_m[name.partition("_")[0]])


def _stroke_name(path: Path) -> str:
    """data/1019_pp01/Xsens/exported003/... is pp01_3."""
    return f"{path.parts[1].partition('_')[2]}_{int(path.parent.name.removeprefix('exported'))}"


def stroke_walk(study: Study, files: list[Download], height_m: float | None) -> dict[str, Any]:
    fetch_files(study, files)
    sites, lumbar = files[0].path, files[1].path  # the table lists the feet after these
    inputs = ensink.load(study, Trial(participant="anyone", file=lumbar, reference_file=sites))
    recording = to_dataset(inputs.stream)
    [(span, speed_m_s)] = inputs.speeds
    assert inputs.contacts
    return {
        "acc": recording["acceleration"].values.astype(np.float32),
        "gyro": recording["angular_velocity"].values.astype(np.float32),
        "contact_time": inputs.contacts.contacts.time_s,
        "contact_is_left": inputs.contacts.contacts.is_left,
        "span": span,
        "height_m": height_m,
        "speed_m_s": speed_m_s,
    }


def rehabilitation_makers(folder: Path) -> Makers:
    study, walks = _walks(folder, "felius2024", "rehabilitation_walks", _rehabilitation_name)
    for name, files in walks.items():
        yield name, partial(rehabilitation_walk, study, files)


def _rehabilitation_name(path: Path) -> str:
    person, _, _, visit, aid, _ = path.stem.split("_")
    return f"{person}_{visit}_{aid}"


def rehabilitation_walk(study: Study, files: list[Download]) -> tuple[Array, tuple[Any, ...]]:
    """The lower back's counts, and the walk's row of COLUMNS."""
    fetch_files(study, files)
    back, left, _ = (study.data_folder / file.path for file in files)
    person, group, _, visit, *_ = back.stem.split("_")
    feet = felius.read_feet(left)
    speed_m_s, stride_s, steps = feet.values.values()
    about = _rehabilitation_name(back), SAME_PERSON.get(person, person), group.lower(), visit
    return lower_back_counts(back), (*about, not feet.doubt, round(speed_m_s, 4), round(stride_s, 3), steps)


def lower_back_counts(path: Path) -> Array:
    """6 x N at 100 Hz, by the sensor's own stamps, and without the gyroscope's bias."""
    back = felius.read_sensor(path, felius.RATE_ROWS)
    believed = np.flatnonzero(np.abs(back.clock_lead_s() - back.clock_lead_s(STRAY_ROWS)) < STRAY_S)
    rows = np.arange(believed[0], believed[-1] + 1)
    stamp_s = np.interp(rows, believed, back.stamp_s[believed])
    time_s = np.arange(stamp_s[0], stamp_s[-1], 1 / RATE_HZ)
    values = np.c_[back.acceleration, back.turning - gyroscope_bias(back.turning, back.rate_hz)][rows]
    counts = [np.interp(time_s, stamp_s, axis) for axis in (values / REHABILITATION_UNITS).T]
    return np.round(counts).astype(np.int16)


def activity_makers(folder: Path) -> Makers:
    study = Study(name="uci_activities", folder=str(folder / "sources/uci_activities"))
    with (SOURCES / "activities.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            places = [f"data/{place}/{row['person']}" for place in row["folders"].split()]
            yield f"{row['person']}/{row['activity']}", partial(activity, study, places, row["values_sha256"])


def activity(study: Study, places: list[str], values_sha256: str) -> Array:
    """The chest's acceleration. The checksum is that of its values, and chooses where two folders may hold them."""
    for place in places:
        paths = [f"{place}/s{segment:02}.txt" for segment in UCI_SEGMENTS]
        fetch_files(study, [Download(path, CALLER_CHECKS, f"{UCI_URL}/{path}") for path in paths])
        try:
            parts = [np.loadtxt(study.data_folder / path, delimiter=",", usecols=(0, 1, 2)) for path in paths]
        except ValueError:
            continue
        values = np.vstack(parts).astype("<f4")
        if hashlib.sha256(values.tobytes()).hexdigest() == values_sha256:
            return values
    raise InputError(
        study.data_folder / places[0],
        f"the SHA-256 checksum of its values is not {values_sha256}",
        "Delete the folder and run again; if it persists, the published files have changed.",
    )


def _walks(
    folder: Path, name: str, extract: str, walk_of: Callable[[Path], str]
) -> tuple[Study, dict[str, list[Download]]]:
    """The public study with all of the extract's files in place of its own, and these by walk."""
    table = SOURCES / f"{extract}.downloads.csv"
    study = load_study_config(PROJECT, name).model_copy(
        update={"folder": str(folder / "sources" / name), "downloads": str(table)}
    )
    if line := to_download([study]):
        print(f"{extract}: {line}", file=sys.stderr)
    walks = defaultdict(list)
    for file in downloads(study):
        walks[walk_of(Path(file.path))].append(file)
    return study, walks


def _save(path: Path, arrays: dict[str, Any]) -> None:
    with replacing(path) as unfinished, unfinished.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser("python -m fitting.extracts", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--partial", action="store_true", help="leave out the recordings that cannot be had")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    try:
        lacking = build(arguments.folder, arguments.partial)
    except Unavailable as error:
        sys.exit(f"error: {error}\nNo extract was written. --partial builds them from what can be had.")
    except InputError as error:
        sys.exit(f"error: {error}")
    if lacking:
        print(
            f"warning: the extracts lack {len(lacking)} recording(s), which {arguments.folder / LACKING} lists. "
            "A fit to them will not give the shipped numbers.",
            file=sys.stderr,
        )


if __name__ == "__main__":
    main()
