"""`gaitlib analyze`: some recordings in, a folder of results out."""

import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr
from tqdm import tqdm

from gaitlib.errors import InputError
from gaitlib.gait.analysis import analysed, in_its_pass
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.window import WHOLE, Window
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.calibration import Calibration
from gaitlib.gait.metrics.variables import OF_TEST
from gaitlib.gait.results.daily import daily_summary, weekly_summary
from gaitlib.gait.results.dataset import PART_TABLES, bout_table, contact_table, to_table
from gaitlib.gait.results.parts import LONGEST_TEST_S
from gaitlib.gait.results.shimmer import shimmer_rows
from gaitlib.gait.results.walk_test import walk_test_values
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.tables.activity import freezing_caveat
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.reading.disk import netcdf
from gaitlib.reading.disk.atomic import file_name, write_text
from gaitlib.reading.formats import find_recordings, visible_files
from gaitlib.reading.options import shown_in
from gaitlib.reading.recording.dataset import stream_file
from gaitlib.reading.recording.stream import Progress, Stream
from gaitlib.reading.text.cells import first_bytes
from gaitlib.study.config import load_config
from gaitlib.study.measuring.calibrate_walk import calibrate_stream
from gaitlib.study.measuring.flags import flag_tables
from gaitlib.study.measuring.outline import Outline
from gaitlib.workflow.commands.shipped import template_folder
from gaitlib.workflow.commands.workers import analysed_on_two_cores, cores, processes
from gaitlib.workflow.commands.written import ENDINGS, RECORDINGS, note_written, remove_stale

TABLES: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "metrics": bout_table,
    "contacts": contact_table,
    "shimmer": lambda gait: shimmer_rows(gait).reset_index(),
    "days": daily_summary,
    "weeks": lambda gait: weekly_summary(daily_summary(gait)),
    "freezes": lambda gait: to_table(gait, "freeze"),
    **{name: partial(to_table, dimension=dimension) for name, dimension in PART_TABLES.items()},
}
WRITTEN = [*TABLES, "recordings"]
WITH_LENGTHS = "metrics", "contacts", "shimmer", "passes", "minutes"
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
FREEZING = ["freeze_count", "frozen_percent"]
WALK_TEST = [*OF_TEST, "turn_count"]
LONG_FILE_BYTES = 20e6  # for a shorter one, a second process is not worth its start
BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining} {desc}"


class Outcome(NamedTuple):
    row: dict[str, Any]  # of recordings.csv
    tables: dict[str, pd.DataFrame] = {}
    page: str = ""
    brief: str = ""


def calibration_from(
    path: Path | None,
    speed_m_s: float | None,
    distance_m: float | None,
    reading: dict[str, Any],
    settings: Settings,
) -> Calibration | None:
    """From the walk of `--calibrate`, which is read with the same options as the other files."""
    if path is None and speed_m_s is None and distance_m is None:
        return None
    if path is None or (speed_m_s is None) == (distance_m is None):
        raise InputError(
            "--calibrate",
            "a calibration takes a recording, and either its speed or its distance",
            "Give --calibrate FILE with one of --calibrate-speed M_S and --calibrate-distance M.",
        )
    own, doubts = calibrate_stream(stream_file(path, **reading), speed_m_s, distance_m, settings)
    for doubt in doubts:
        print(f"warning: {path}: {doubt}", file=sys.stderr)
    print(f"Calibrated: {own}. This holds only for recordings of that person.")
    return own


def analyze_paths(
    paths: Sequence[Path],
    out: Path,
    reading: dict[str, Any],
    distance_m: float | None,
    settings: Settings,
    jobs: int | None = None,
) -> int:
    """Gives the number of files that failed. If all do, nothing is written. `jobs` is all cores if not given."""
    files = _named_files(paths, out)
    skipped = _skipped(paths)
    jobs = jobs or cores()
    workers, reading = min(len(files), jobs), reading | {"one_of_many": len(files) > 1}
    analyze = partial(_analyze_file, out, reading, distance_m, settings, 2 * workers <= jobs)
    outcomes: list[Outcome] = []
    refresh_s = 0.2 if sys.stderr.isatty() else 5  # a log keeps every line
    with tqdm(total=len(files), bar_format=BAR, leave=False, mininterval=refresh_s) as bar:
        for path, outcome in zip(files.values(), _each(analyze, files, workers, bar), strict=True):
            outcomes.append(outcome)
            bar.update(len(outcomes) - bar.n)
            for warning in outcome.row["warnings"].splitlines():
                bar.write(f"warning: {path}: {warning}", sys.stderr)
            bar.write(outcome.brief, sys.stdout if outcome.tables else sys.stderr)
    if skipped:
        print(f"Not read, as they are no recordings by their names: {', '.join(skipped)}", file=sys.stderr)

    failures = sum(not outcome.tables for outcome in outcomes)
    if failures < len(files):
        _write_results(out, outcomes, skipped, settings.calibration)
    return failures


def _write_results(
    out: Path, outcomes: list[Outcome], skipped: list[str], calibration: Calibration | None
) -> None:
    done = [outcome for outcome in outcomes if outcome.tables]
    for table in TABLES:
        if _is_users_own(path := out / f"{table}.csv"):
            print(
                f"warning: {path} is no result, so that table is not written; use another --out",
                file=sys.stderr,
            )
        else:
            write_csv(path, (outcome.tables[table] for outcome in done))
    rows = [outcome.row for outcome in outcomes]
    rows += [_row(name, "not read") | {"reason": "no recording by its name"} for name in skipped]
    write_csv(out / "recordings.csv", pd.DataFrame(rows))

    caveat = freezing_caveat() if any(row["freeze_count"] for row in rows) else ""
    if len(outcomes) == 1:
        page = done[0].page
    else:
        about = {"rows": rows, "tables": WRITTEN, "caveat": caveat, "calibration": str(calibration or "")}
        page = render("folder.html", title="gaitlib results", **about)
    write_text(out / "report.html", page)
    _remove_earlier(out, [Path(outcome.row["report"]) for outcome in done])
    if caveat:
        print(caveat)
    print(f"{len(done)} of {len(outcomes)} file(s) analysed. Open {out / 'report.html'}")


def _remove_earlier(out: Path, pages: list[Path]) -> None:
    removed, unknown = remove_stale(out, {page.with_suffix(end).name for page in pages for end in ENDINGS})
    if removed:
        print(f"Removed {removed} file(s) of an earlier run from {out / RECORDINGS}")
    if unknown:
        print(
            f"warning: {out / RECORDINGS} holds {unknown} page(s) or result(s) that are not of this run. They are "
            "kept, as they may be yours; delete those that you do not need.",
            file=sys.stderr,
        )


def _each(
    analyze: Callable[..., Outcome], files: dict[str, Path], workers: int, bar: Any
) -> Iterator[Outcome]:
    """In the files' order, however many processes share them."""
    if workers == 1:
        for done, (name, path) in enumerate(files.items()):
            bar.set_description_str(name, refresh=False)
            yield analyze(name, path, lambda share, done=done: bar.update(done + share - bar.n))
        return
    with processes(workers) as pool:
        yield from pool.map(analyze, files, files.values())


@shown_in("command line")  # also in a process of its own
def _analyze_file(
    out: Path,
    reading: dict[str, Any],
    distance_m: float | None,
    settings: Settings,
    has_spare_core: bool,
    name: str,
    path: Path,
    progress: Progress | None = None,
) -> Outcome:
    def opened() -> Stream:
        stream = stream_file(path, **reading, progress=progress)
        stream.pieces = outline.watch(stream.pieces)
        return stream

    try:
        settings = in_its_pass(lambda: stream_file(path, **reading), settings)
        outline = Outline(outlined := _outlined(settings.window))
        if has_spare_core and settings.window == WHOLE and _is_long(path):
            analysis = analysed_on_two_cores(opened, distance_m, settings)
        else:
            analysis = analysed(opened(), distance_m, settings)
        gait = analysis.finish()
    except (MemoryError, OSError):
        raise
    except Exception as error:  # one file's fault must not cost the others their results
        reason = str(error) if isinstance(error, InputError) else f"{path}: unforeseen {error!r}"
        trace = "" if isinstance(error, InputError) else traceback.format_exc()
        return Outcome(_row(name, "failed") | {"reason": reason}, brief=f"{trace}error: {reason}")
    excerpt = analysis.excerpt
    flagged = flag_tables(analysis, outline, [flag for flags in analysis.flagged for flag in flags])
    del analysis  # matplotlib is imported only now, into the memory that this and the second core have freed
    from gaitlib.manuscript.figures.style import use_style
    from gaitlib.manuscript.report.recording import recording_page

    use_style(load_config(template_folder()).style)
    stem = f"{RECORDINGS}/{file_name(name)}"
    if gait.attrs["end_s"] > outlined.end_s + 1 / gait.attrs["rate_hz"]:
        flagged["outline"] = flagged["outline"][:0]
    back = {"All recordings": "../report.html"} if reading["one_of_many"] else {}
    page = recording_page(name, gait, excerpt, flagged, back)
    netcdf.save(gait, out / f"{stem}.nc")
    note_written(out / f"{stem}.nc")
    write_text(out / f"{stem}.html", page)
    note_written(out / f"{stem}.html")
    row = _row(name, "") | _outcome(gait) | {"report": f"{stem}.html"}
    tables = {table: _with_file(make(gait), name) for table, make in TABLES.items()}
    of_test, _ = walk_test_values(gait, tables["minutes"])
    row |= of_test | {"turn_count": int(tables["minutes"].turn_count.sum())}
    if settings.calibration:
        for table in WITH_LENGTHS:
            tables[table]["calibration_factor"] = settings.calibration.factor
    return Outcome(row, tables, "" if reading["one_of_many"] else page, f"{name}: {_in_brief(gait)}")


def _is_long(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > LONG_FILE_BYTES


def _outlined(window: Window) -> Window:
    """A recording that goes on beyond this gets no outline, which would show no bout and take long to make."""
    return Window(window.start_s, min(window.end_s, max(0, window.start_s) + LONGEST_TEST_S))


def _row(name: str, status: str) -> dict[str, Any]:
    return {"file": name, "status": status} | dict.fromkeys(
        ["bouts", "contacts", *FACTS, "report", *FREEZING, "calibration", *WALK_TEST], ""
    )


def _skipped(paths: Sequence[Path]) -> list[str]:
    """The files in the given folders that are no recordings by their names, nor part of an earlier report."""
    return [
        path.relative_to(folder).as_posix()
        for folder in filter(Path.is_dir, paths)
        for path in sorted(set(visible_files(folder)) - set(find_recordings(folder)))
        if not _is_of_report(path)
    ]


def _is_of_report(path: Path) -> bool:
    return path.name == "report.html" or (path.parent.name == RECORDINGS and path.suffix in ENDINGS)


def _named_files(paths: Sequence[Path], out: Path) -> dict[str, Path]:
    """Each file under the shortest name that tells it apart. Earlier results are not taken for recordings."""
    outputs = {(out / f"{name}.csv").resolve() for name in WRITTEN}
    names: dict[Path, tuple[str, Path]] = {}
    for given in paths:
        found = [p for p in find_recordings(given) if not _is_result(p)] if given.is_dir() else [given]
        if not found:
            raise InputError(
                given, "this folder holds no recordings", "Give a folder with CSV, text or device files."
            )
        for path in found:
            if path.resolve() in outputs and not _is_users_own(path):
                raise InputError(path, "a result would overwrite it", "Choose another --out folder.")
            name = path.relative_to(given).as_posix() if given.is_dir() else path.name
            names[path.resolve()] = name, path
    distinct = len({name for name, _ in names.values()}) == len(names)
    return {name if distinct else str(path): path for name, path in names.values()}


def _is_result(path: Path) -> bool:
    return path.stem in WRITTEN and any(path.parent.glob("recordings/*.nc")) and not _is_users_own(path)


def _is_users_own(path: Path) -> bool:
    """A recording may well be called turns.csv. Each of our tables begins with the column `file`."""
    return path.stem in PART_TABLES and path.is_file() and first_bytes(path, 5) != b"file,"


def _outcome(gait: xr.Dataset) -> dict[str, Any]:
    counts = {"bouts": gait.sizes["bout"], "contacts": gait.sizes["contact"]}
    has_walking = (gait["activity"] == WALKING).any() and not gait.attrs["reason"]
    return {
        "status": "analysed" if has_walking else "no walking",
        **counts,
        **{n: gait.attrs[n] for n in [*FACTS, *FREEZING, "calibration"]},
    }


def _in_brief(gait: xr.Dataset) -> str:
    about = gait.attrs
    found = f"{gait.sizes['contact']} contacts in {gait.sizes['bout']} bout(s), {int(gait['trusted'].sum())} trusted"
    if about["freeze_count"]:
        found += f", {about['freeze_count']} freeze(s)"
    units = f"{about['rate_hz']:.5g} Hz, {about['source_unit']}, clock: {about['time_unit']}"
    return f"{about['reason'] or found} ({units})"


def _with_file(table: pd.DataFrame, name: str) -> pd.DataFrame:
    table.insert(0, "file", pd.Categorical.from_codes([0] * len(table), [name]))
    return table
