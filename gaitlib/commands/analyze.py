"""`gaitlib analyze`: some recordings in, a folder of results out."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from tqdm import tqdm

from gaitlib.analysis import analyze_stream
from gaitlib.errors import InputError
from gaitlib.figures.style import use_style
from gaitlib.files import netcdf
from gaitlib.files.atomic import file_name, write_text
from gaitlib.files.formats import find_recordings
from gaitlib.metrics.bout import Settings
from gaitlib.metrics.daily import daily_summary
from gaitlib.metrics.dataset import bout_table, contact_table
from gaitlib.metrics.shimmer import shimmer_rows
from gaitlib.project.config import load_config
from gaitlib.project.scaffold import template_folder
from gaitlib.recording.dataset import stream_file
from gaitlib.report.html import render
from gaitlib.report.recording import recording_page
from gaitlib.tables.spreadsheet import write_csv

TABLES: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "metrics": bout_table,
    "contacts": contact_table,
    "shimmer": lambda gait: shimmer_rows(gait).reset_index(),
    "days": daily_summary,
}
FACTS = [
    "reason",
    "warnings",
    "source_format",
    "rate_hz",
    "source_unit",
    "time_unit",
    "mounting",
    "source_sha256",
]
BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining} {desc}"


def analyze_paths(
    paths: Sequence[Path], out: Path, reading: dict[str, Any], distance_m: float | None, settings: Settings
) -> int:
    """Gives the number of files that failed. If all do, nothing is written."""
    files = _named_files(paths, out)
    use_style(load_config(template_folder()).style)
    rows: list[dict[str, Any]] = []
    gaits, page = {}, ""
    with tqdm(
        total=len(files), bar_format=BAR, leave=False, mininterval=0.2 if sys.stderr.isatty() else 5
    ) as bar:
        for name, path in files.items():
            bar.set_description_str(name, refresh=False)
            row = {
                "file": name,
                "status": "failed",
                "bouts": "",
                "contacts": "",
                **dict.fromkeys(FACTS, ""),
                "report": "",
            }
            try:
                stream = stream_file(
                    path, **reading, progress=lambda share: bar.update(len(rows) + share - bar.n)
                )
                gait, excerpt = analyze_stream(stream, distance_m, settings)
            except InputError as error:
                bar.write(f"error: {error}", sys.stderr)
                rows.append(row | {"reason": str(error)})
                continue
            stem, page = f"recordings/{file_name(name)}", recording_page(name, gait, excerpt)
            netcdf.save(gait, out / f"{stem}.nc")
            write_text(out / f"{stem}.html", page)
            gaits[name] = gait
            rows.append(row | _outcome(gait) | {"report": f"{stem}.html"})
            for warning in gait.attrs["warnings"].splitlines():
                bar.write(f"warning: {path}: {warning}", sys.stderr)
            bar.write(f"{name}: {_in_brief(gait)}", sys.stdout)

    if gaits:
        for table, make in TABLES.items():
            write_csv(out / f"{table}.csv", (_with_file(make(gait), name) for name, gait in gaits.items()))
        write_csv(out / "recordings.csv", pd.DataFrame(rows))
        index = render("folder.html", title="gaitlib results", rows=rows, tables=[*TABLES, "recordings"])
        write_text(out / "report.html", page if len(files) == 1 else index)
        print(f"{len(gaits)} of {len(files)} file(s) analysed. Open {out / 'report.html'}")
    return len(files) - len(gaits)


def _named_files(paths: Sequence[Path], out: Path) -> dict[str, Path]:
    """Each file under the shortest name that tells it apart. Earlier results are not taken for recordings."""
    outputs = {(out / f"{name}.csv").resolve() for name in [*TABLES, "recordings"]}
    names: dict[Path, tuple[str, Path]] = {}
    for given in paths:
        found = [p for p in find_recordings(given) if not _is_result(p)] if given.is_dir() else [given]
        if not found:
            raise InputError(
                given, "this folder holds no recordings", "Give a folder with CSV, text or device files."
            )
        for path in found:
            if path.resolve() in outputs:
                raise InputError(path, "a result would overwrite it", "Choose another --out folder.")
            names[path.resolve()] = path.relative_to(given).as_posix() if given.is_dir() else path.name, path
    distinct = len({name for name, _ in names.values()}) == len(names)
    return {name if distinct else str(path): path for name, path in names.values()}


def _is_result(path: Path) -> bool:
    return path.stem in (*TABLES, "recordings") and any(path.parent.glob("recordings/*.nc"))


def _outcome(gait: xr.Dataset) -> dict[str, Any]:
    counts = {"bouts": gait.sizes["bout"], "contacts": gait.sizes["contact"]}
    return {
        "status": "analysed" if counts["bouts"] else "no walking",
        **counts,
        **{n: gait.attrs[n] for n in FACTS},
    }


def _in_brief(gait: xr.Dataset) -> str:
    about = gait.attrs
    found = f"{gait.sizes['contact']} contacts in {gait.sizes['bout']} bout(s), {int(gait['trusted'].sum())} trusted"
    units = f"{about['rate_hz']:.5g} Hz, {about['source_unit']}, clock: {about['time_unit']}"
    return f"{about['reason'] or found} ({units})"


def _with_file(table: pd.DataFrame, name: str) -> pd.DataFrame:
    table.insert(0, "file", pd.Categorical.from_codes([0] * len(table), [name]))
    return table
