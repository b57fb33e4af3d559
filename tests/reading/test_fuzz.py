"""Seeded mutations of good files. Only a result or an InputError may come out, within a cap on time and memory.

GAITLIB_FUZZ sets the number of mutations of each file.
"""

import gzip
import io
import os
import resource
import signal
import subprocess
import sys
import warnings
import zipfile
from contextlib import nullcontext, suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, simulated, write_table
from test_marker_files import NAMES, write_c3d
from test_reference_exports import EVENTS, nexus, optogait_rows, qualisys, xml_row, xml_workbook
from validation import laboratory
from validation.laboratory import walked

import gaitlib
from benchmarks import actigraph, axivity
from gaitlib.reading.references.kinds import read_contacts, read_walkway
from gaitlib.reading.references.optical import read_markers
from gaitlib.study.sheet.reader import read_sheet
from gaitlib.validation.simulation import devices

pytestmark = pytest.mark.slow

WORDS = [
    b"nan",
    b"inf",
    b"-1",
    b"1e308",
    b"99999999999999999999",
    b'"',
    b",",
    b"\n",
    b"\t",
    b"\0",
    b"\xff\xff",
    b":",
]
MAX_BYTES, MAX_S = 3 * 2**30, 30


def in_gt3x(path):
    """The file is one member of a .gt3x that is otherwise good."""
    counts = np.arange(900).reshape(-1, 3) % 7 + [0, 256, 0]
    members = {"activity.bin": actigraph.payload(counts), "info.txt": actigraph.info()}
    path.write_bytes(actigraph.archive(members | {path.name: path.read_bytes()}))
    return gaitlib.read(path)


def tables(folder, values):
    """Those whose reading takes evidence."""
    rows = range(len(values))
    layouts = {
        "clocks": (
            "phone_time,ticks,x,y,z",
            [f"{17 * 10**11 + i // 8 * 80 + i // 8 % 5},{100 * i}" for i in rows],
        ),
        "arrivals": ("time,back_x,back_y,back_z", [i // 8 * 80 + (i // 8) ** 2 % 37 for i in rows]),
        "ticks": ("T,acc_is,acc_ml,acc_pa", [f"{i},{100 * i}" for i in rows]),
        "days": ("Date,Time,x,y,z", [f"0{3 + i // 200}/04/24,10:15:{i // 100}:{i % 100 * 10}" for i in rows]),
        "fields": (
            "year,month,day,hour,min,sec,ms,k,x,y,z",
            [f"24,5,6,1,2,{i // 100},{i % 100 * 10},1" for i in rows],
        ),
        "devices": (
            "Devices\n100\n,,Sacrum\nFrame,Sub Frame,x,y,z\n,,g,g,g",
            [f"{i // 2},{i % 2}" for i in rows],
        ),
    }
    return {
        f"{name}.csv": (gaitlib.read, write_table(folder / "plain", values, *layout).read_bytes())
        for name, layout in layouts.items()
    }


def with_plates(path):
    _, points, walk = walked(seconds=3)
    return laboratory.write_c3d(path, points, laboratory.long_plates(walk, len(points), 4)).read_bytes()


def originals(folder):
    values, walk = simulated(seconds=6)
    values, rng = values[300:700], np.random.default_rng(0)
    table = write_table(folder / "plain", values).read_bytes()
    dated = write_table(
        folder / "plain",
        values,
        "time,device,x,y,z",
        [f"2024-05-06 10:00:{i / 100:05.2f},a" for i in range(400)],
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("Raw Data.csv"), table)
    calibration = "".join(f"{axis} gain:25600\n{axis} offset:0\n" for axis in "xyz")
    page = (
        "Recorded Data\nPage Time:2024-05-06 10:00:00:000\nMeasurement Frequency:100.0\n"
        + "100001002000" * 300
    )
    trc = "DataRate\tUnits\n100\tmm\nFrame#\tTime\tSACR\n" + "".join(
        f"{i}\t{i / 100}\t1\t2\t3\n" for i in range(1, 9)
    )
    return {
        "a.csv": (gaitlib.analyze_file, table),
        "dated.csv": (gaitlib.read, dated.read_bytes()),
        "a.csv.gz": (gaitlib.read, gzip.compress(table, mtime=0)),
        "a.zip": (gaitlib.read, packed.getvalue()),
        "a.cwa": (gaitlib.read, axivity.HEADER + axivity.packets(values, datetime(2024, 5, 6))),
        "early.cwa": (gaitlib.read, axivity.HEADER + axivity.early_packets(values, datetime(2024, 5, 6))),
        "log.gt3x": (gaitlib.read, actigraph.gt3x(values)),
        "activity.gt3x": (gaitlib.read, actigraph.gt3x(values, "activity.bin")),
        "log.bin": (in_gt3x, b"".join(actigraph.records(actigraph.to_counts(values)))),
        "info.txt": (in_gt3x, actigraph.info()),
        **tables(folder, values),
        "a.bin": (gaitlib.read, f"Device Identity\n{calibration}{page}\n".encode()),
        "a.c3d": (read_markers, write_c3d(folder / "plain", np.ones((9, 3, 3)), NAMES).read_bytes()),
        "a.trc": (read_markers, trc.encode()),
        "motive.csv": (read_markers, devices.motive_file(walk, rng)[:2000].encode()),
        "nexus.csv": (read_markers, (EVENTS + nexus(velocities=True)).encode()),
        "qtm.tsv": (read_markers, qualisys().encode()),
        "bare.tsv": (read_markers, qualisys(timed=False, heading=False).encode()),
        "bars.xml": (read_walkway, xml_workbook("".join(map(xml_row, optogait_rows()))).encode()),
        "mat.csv": (
            read_walkway,
            (
                devices.GAITRITE_HEADER
                + "".join(f"1,{i},{i % 2},{i},{i + 1.2},1,60,{47 * i}\n" for i in range(1, 7))
            ).encode(),
        ),
        "plates.c3d": (gaitlib.read_reference, with_plates(folder / "plates")),
        "footfalls.csv": (
            gaitlib.read_reference,
            (devices.GAITRITE_HEADER + devices.gaitrite_rows(walked()[2], 1, 0)).encode(),
        ),
        "contacts.csv": (read_contacts, b"time_s,side\n1,left\n1.5,right\n2,left\n"),
        "sheet.csv": (
            read_sheet,
            b"participant,repeat,file,height_cm,start_s\nA,1,a.csv,170,2\nB,2,b.csv,,\n",
        ),
    }


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        at = int(rng.integers(max(1, min(len(data), rng.choice([60, 1200, 10**6])))))
        kind, word = rng.integers(8), WORDS[rng.integers(len(WORDS))]
        if kind < 5:
            new = word if kind < 2 else rng.bytes(1)
            data[at : at + len(new)] = new
        else:
            data[at : at + [0, 7, 10**6][kind - 5]] = word
    if data.startswith(b"MD") and len(data) % 512 == 0:  # or the checksums would stop every mutation
        packets = np.frombuffer(data, "<u2").reshape(-1, 256)[2:]
        packets[:, -1] -= packets.sum(axis=1, dtype=np.uint16)
    return bytes(data)


def fuzz(folder, count):
    failures = []
    for name, (read, data) in originals(folder).items():
        for seed in range(-1, count):
            (folder / name).write_bytes(data if seed < 0 else mutated(data, np.random.default_rng(seed)))
            signal.alarm(MAX_S)
            try:
                with suppress(gaitlib.InputError) if seed >= 0 else nullcontext():  # the original must read
                    read(folder / name)
            except Exception as error:
                failures.append(f"{name}, seed {seed}: {error!r}"[:200])
    return failures


def test_mutated_files(tmp_path):
    environment = (
        os.environ
        | dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
    )
    run = subprocess.run(
        [sys.executable, __file__, tmp_path], capture_output=True, text=True, env=environment
    )
    assert run.returncode == 0, run.stderr[-3000:]


if __name__ == "__main__":
    with suppress(ValueError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    warnings.simplefilter("ignore")
    sys.exit("\n".join(fuzz(Path(sys.argv[1]), int(os.environ.get("GAITLIB_FUZZ", 60)))) or None)
