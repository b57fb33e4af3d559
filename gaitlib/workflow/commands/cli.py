"""The `gaitlib` command."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from gaitlib.errors import InputError, InputWarning
from gaitlib.garbage import collect_less_garbage
from gaitlib.reading.options import READING, declared, flag, named_zone, reading_arguments, shown_in
from gaitlib.reading.references.options import OF_TABLES, ReferenceOptions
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
    add("--pass-number", type=int, metavar="N", help="analyse one straight pass, as passes.csv numbers them")
    add("--timed-distance", type=float, metavar="M", help="metres between two timing gates or marks")
    add("--timed-duration", type=float, metavar="S", help="seconds between them; else from --start to --end")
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
    add(
        "--jobs",
        type=int,
        metavar="N",
        help="cores to use, one for each file and two for a long one; all if not given",
    )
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
    init.add_argument(
        "--study", metavar="NAME", help="start your own study, without the public and simulated ones"
    )

    commands.add_parser(
        "environment", help="record the versions now in use in the project's requirements.txt"
    )

    save = commands.add_parser("save-reference", help="save walkway exports without names, dates or comments")
    add = save.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE", help="walkway exports, or tables of contacts")
    add("--out", required=True, type=Path, metavar="DIR", help="folder for the copies")
    add(
        "--rename",
        action="store_true",
        help="name each copy by a checksum, as a file name may name a patient",
    )
    for name, (_, own) in declared(ReferenceOptions).items():
        if name in OF_TABLES:
            add(flag(name), dest=name, metavar=own.metavar, help=own.help)

    notebook = commands.add_parser("notebook", help="add a working notebook, which the next build runs")
    notebook.add_argument("name", metavar="NAME")
    return main


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading", "Only for what a file does not show by itself.").add_argument
    for name, (kind, about) in READING.items():
        choices = get_args(kind) if get_origin(kind) is Literal else None
        parse = kind if kind in (int, float) else str
        add(
            flag(name), dest=name, type=parse, choices=choices, metavar=about.metavar or None, help=about.help
        )


def _add_reference_options(command: argparse.ArgumentParser) -> None:
    about = "For a marker file or a table of footfalls. --up, --time-column and --time-unit serve these too."
    add = command.add_argument_group("references", about).add_argument
    add("--reference", action="store_true", help="read the file as a reference, whatever it looks like")
    add("--subject", metavar="NAME", help="the person, in a marker file with several")
    for name, (_, own) in declared(ReferenceOptions).items():
        if name not in READING:
            add(flag(name), dest=name, metavar=own.metavar, help=own.help)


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
    os.environ.pop("MPLBACKEND", None)  # matplotlib cannot be imported with an unknown one
    if argv is None:  # the process is the command's own
        collect_less_garbage()
    options = parser().parse_args(_with_axes_joined(sys.argv[1:] if argv is None else argv))
    try:
        with shown_in("command line"):
            commands = {"analyze": _analyze, "inspect": _inspect, "init": _init, "notebook": _notebook}
            commands |= {"environment": _environment, "save-reference": _save_reference}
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


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    named_zone(flag("time_zone"), options.time_zone)  # a misspelling is said once, and not for each file
    return reading_arguments(options)


def _inspect(options: argparse.Namespace) -> int:
    from gaitlib.workflow.commands.inspect import inspect_any, inspect_reference

    reading = _reading(options) | {"one_of_many": len(options.paths) > 1}
    given = {name: getattr(options, name) for name in ReferenceOptions._fields}
    as_reference = {"options": given, "subject": options.subject, "sensor": options.sensor}
    only_for_references = [value for name, value in given.items() if name not in READING]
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
    from gaitlib.workflow.commands.init import init_project, listed_studies

    folder, study = options.folder, options.study
    with _printing_warnings():
        written, kept = init_project(folder, study)
    left = f" Left {len(kept)} existing ones as they are." if kept else ""
    print(f"Wrote {len(written)} files to {folder}.{left}")
    if study:
        print(
            f"In that folder, copy the recordings into data/{study}/, and list them in config/studies/{study}.csv."
        )
        if study not in listed_studies(folder):
            print(
                f'Add the line `- "{study}"` under `studies` in config/config.yaml, or the study is not built.'
            )
        print("Then run `snakemake --cores 8`. README.md has the details.")
    else:
        print("In that folder, run `snakemake --cores 8`. README.md says how to add your own recordings.")
    return 0


def _environment(options: argparse.Namespace) -> int:
    from gaitlib.study.config import find_project
    from gaitlib.workflow.commands.environment import REQUIREMENTS, record_environment, recorded_versions

    project = find_project()
    before = recorded_versions(project)
    with _printing_warnings():
        record_environment(project)
    now = recorded_versions(project)
    for name in now | before if before else ():
        if before.get(name) != now.get(name):
            print(f"{name}: {before.get(name, 'not recorded')} -> {now.get(name, 'not recorded')}")
    print(f"Recorded Python {now['Python']}, gaitlib and its libraries in {project / REQUIREMENTS}.")
    return 0


def _save_reference(options: argparse.Namespace) -> int:
    from gaitlib.validation.saving import save_reference

    given = {name: getattr(options, name) for name in OF_TABLES}
    saved = 0
    for path in options.paths:
        try:
            with _printing_warnings():
                print(f"{path} -> {save_reference(path, options.out, rename=options.rename, **given)}")
            saved += 1
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
    if saved:
        print(
            f"Saved {saved} of {len(options.paths)} file(s). Name them in the sheet's column reference_file."
        )
    if saved and not options.rename:
        print(
            "warning: the copies keep the exports' file names. If a file name identifies a patient, "
            "delete that copy and save it again with --rename.",
            file=sys.stderr,
        )
    return 0 if saved == len(options.paths) else 1


@contextmanager
def _printing_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        yield
    for warning in caught or ():
        print(f"warning: {warning.message}", file=sys.stderr)


def _analyze(options: argparse.Namespace) -> int:
    from gaitlib.gait.analysis import with_timing
    from gaitlib.gait.bouts.window import check_window
    from gaitlib.gait.metrics.bout import Settings
    from gaitlib.workflow.commands.analyze import analyze_paths, calibration_from

    reading = _reading(options)
    if options.jobs is not None and options.jobs < 1:
        raise InputError("--jobs", f"it cannot be {options.jobs}", "Give 1 or more.")
    settings = Settings(options.height, options.detector, level_walking=options.level_walking)
    measured = options.calibrate, options.calibrate_speed, options.calibrate_distance
    check_window("--start, --end", options.start, options.end)
    without_days = reading | {"time_zone": None}  # a calibration walk needs no date
    calibration = calibration_from(*measured, without_days, settings)  # of its whole file
    settings = settings._replace(calibration=calibration, start_s=options.start, end_s=options.end)
    timing = options.timed_distance, options.timed_duration, options.pass_number
    settings = with_timing("--timed-distance, --timed-duration, --pass-number", settings, *timing)
    failures = analyze_paths(options.paths, options.out, reading, options.distance, settings, options.jobs)
    return 1 if failures else 0
