"""The `gaitlib` command."""

import argparse
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError
from gaitlib.reading.options import TIME_UNIT_EXAMPLES, UNIT_EXAMPLES, TableOptions, shown_in
from gaitlib.version import __version__


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(prog="gaitlib", description="Gait analysis from one trunk accelerometer.")
    main.add_argument("--version", action="version", version=f"gaitlib {__version__}")
    commands = main.add_subparsers(dest="command", required=True)

    analyze = commands.add_parser("analyze", help="analyse recordings, and write tables and a report")
    add = analyze.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE", help="recordings, or folders of them")
    add("--out", required=True, type=Path, metavar="DIR", help="folder for the results")
    add(
        "--start",
        type=float,
        metavar="S",
        help="analyse the steps from this second on, counted from the first sample",
    )
    add("--end", type=float, metavar="S", help="analyse the steps before this second")
    add("--distance", type=float, metavar="M", help="metres walked from the first to the last contact")
    add("--height", type=float, metavar="M", help="body height, for step length and speed without a distance")
    add(
        "--calibrate",
        type=Path,
        metavar="FILE",
        help="a measured walk of the same person, used whole; replaces --height",
    )
    add("--calibrate-speed", type=float, metavar="M_S", help="that walk's steady speed, in m/s")
    add(
        "--calibrate-distance",
        type=float,
        metavar="M",
        help="or its metres from the first to the last contact",
    )
    add("--detector", default="stride_first", metavar="NAME", help="stride_first (default), zijlstra or youn")
    add("--level-walking", action="store_true", help="declare that no bout is running, stairs or other")
    add("--jobs", type=int, metavar="N", help="files to analyse at once; all cores if not given")
    _add_reading_options(analyze)

    inspect = commands.add_parser(
        "inspect",
        help="show how a recording or a reference is read, and the option that changes each finding",
    )
    inspect.add_argument("paths", nargs="+", type=Path, metavar="FILE")
    _add_reading_options(inspect)
    _add_reference_options(inspect)

    init = commands.add_parser("init", help="make a project folder in which `snakemake --cores 8` works")
    init.add_argument("folder", type=Path, metavar="DIR")

    notebook = commands.add_parser("notebook", help="add a working notebook, which the next build runs")
    notebook.add_argument("name", metavar="NAME")
    return main


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading", "Only for what a file does not show by itself.").add_argument
    add("--rate", type=float, metavar="HZ", help="sampling rate, for files without time stamps")
    add("--unit", metavar="U", help=f"{UNIT_EXAMPLES}; otherwise told from gravity")
    add("--up", metavar="AXIS", help="the sensor axis that points up, such as +x; otherwise inferred")
    add("--forward", metavar="AXIS", help="the sensor axis that points forward, such as -z")
    add("--sensor", metavar="NAME", help="the trunk sensor or the recording, in files with several")
    add(
        "--phone",
        choices=["ios", "android"],
        help="for an app's export that does not tell; iOS mirrors the axes",
    )
    add(
        "--columns",
        metavar="[TIME,]X,Y,Z",
        help="by name or by number from 1; a gyroscope's three may follow",
    )
    add("--time-column", metavar="COLUMN", help="the clock, or none")
    add("--time-unit", metavar="U", help=TIME_UNIT_EXAMPLES)
    add("--date-column", metavar="COLUMN", help="the dates, where they stand apart from the times, or none")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd")
    add("--sensor-column", metavar="COLUMN", help="the column that tells whose row each is, or none")
    add("--delimiter", metavar="SIGN", help="what parts the columns: one or more signs, tab or space")
    add("--first-row", type=int, metavar="N", help="the line of the first sample, from 1")


def _add_reference_options(command: argparse.ArgumentParser) -> None:
    about = "For a marker file or a table of footfalls. --up, --time-column and --time-unit serve these too."
    add = command.add_argument_group("references", about).add_argument
    add("--reference", action="store_true", help="read the file as a reference, whatever it looks like")
    add(
        "--contacts", metavar="SOURCE", help="plates, events or markers; otherwise the best that the file has"
    )
    add("--belt-speed", dest="belt_speed_m_s", metavar="M_S", help="a treadmill's speed, or 0 for overground")
    add("--events-from", metavar="START", help="where the events' times start: capture, or 'first frame'")
    add("--subject", metavar="NAME", help="the person, in a marker file with several")
    add("--side-column", metavar="COLUMN", help="the foot of each footfall")
    add("--left-value", metavar="TEXT", help="what stands for the left foot there, such as 0")
    add("--length-column", metavar="COLUMN", help="the length of the step that ends at each footfall")
    add("--length-unit", metavar="U", help="m, cm or mm")
    add("--pass-column", metavar="COLUMN", help="the column that tells the passes apart")


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    axes = {name: getattr(options, name) for name in ("up", "forward") if getattr(options, name)} or None
    others = "unit", "sensor", "columns", "phone", *TableOptions._fields
    return {"rate_hz": options.rate, "axes": axes} | {name: getattr(options, name) for name in others}


def _with_axes_joined(words: Sequence[str]) -> list[str]:
    """argparse would take the -z of `--forward -z` for an option, but not that of `--forward=-z`."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--up", "--forward") and re.fullmatch("-[xyzXYZ]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    options = parser().parse_args(_with_axes_joined(sys.argv[1:] if argv is None else argv))
    try:
        with shown_in("command line"):
            commands = {"analyze": _analyze, "inspect": _inspect, "init": _init, "notebook": _notebook}
            return commands[options.command](options)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"error: {place}{error.strerror or error}. Check the path, its permissions and the free space.",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        return 128 + signal.SIGINT  # as a shell reports it
    return 1


def _inspect(options: argparse.Namespace) -> int:
    from gaitlib.reading.references.options import ReferenceOptions
    from gaitlib.workflow.commands.inspect import inspect_any, inspect_reference

    reading = _reading(options) | {"one_of_many": len(options.paths) > 1}
    given = {name: getattr(options, name) for name in ReferenceOptions._fields}
    as_reference = {"options": given, "subject": options.subject, "sensor": options.sensor}
    only_for_references = [
        value for name, value in given.items() if name not in ("up", *TableOptions._fields)
    ]
    is_declared = options.reference or options.subject or any(only_for_references)
    failed = False
    for path in options.paths:
        try:
            texts = (
                [inspect_reference(path, **as_reference)]
                if is_declared
                else inspect_any(path, reading, as_reference)
            )
            print(*texts, sep="\n", flush=True)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            failed = True
    return 1 if failed else 0


def _notebook(options: argparse.Namespace) -> int:
    from gaitlib.workflow.commands.notebook import add_notebook

    path = add_notebook(options.name)
    print(f"Wrote {path}. Edit it in JupyterLab; `snakemake --cores 8` runs it on each study.")
    return 0


def _init(options: argparse.Namespace) -> int:
    from gaitlib.workflow.commands.init import init_project

    written, kept = init_project(options.folder)
    left = f" Left {len(kept)} existing ones as they are." if kept else ""
    print(f"Wrote {len(written)} files to {options.folder}.{left}")
    print(
        "In that folder, run `snakemake --cores 8`. To add your study, start from config/studies/example.yaml."
    )
    return 0


def _analyze(options: argparse.Namespace) -> int:
    from gaitlib.gait.bouts.window import check_window
    from gaitlib.gait.metrics.bout import Settings
    from gaitlib.workflow.commands.analyze import analyze_paths, calibration_from

    reading = _reading(options)
    if options.jobs is not None and options.jobs < 1:
        raise InputError("--jobs", f"it cannot be {options.jobs}", "Give 1 or more.")
    settings = Settings(options.height, options.detector, level_walking=options.level_walking)
    measured = options.calibrate, options.calibrate_speed, options.calibrate_distance
    check_window("--start, --end", options.start, options.end)
    calibration = calibration_from(*measured, reading, settings)  # of its whole file
    settings = settings._replace(calibration=calibration, start_s=options.start, end_s=options.end)
    failures = analyze_paths(options.paths, options.out, reading, options.distance, settings, options.jobs)
    return 1 if failures else 0
