"""Each kind of job of the plan, from its text. A job imports only what it needs."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError
from gaitlib.reading.disk.atomic import write_text
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Study
from gaitlib.study.methods import VARIANTS, Methods, Variant
from gaitlib.study.sheet.reader import Trial, study_sheet
from gaitlib.workflow.job_text import job_arguments

Values = dict[str, Any]


def fetch(study: Values, stamp: str, required: bool) -> None:
    from gaitlib.study.inputs.fetch import Unavailable, fetch, fetched_files

    entry = Study(**study)
    try:
        fetch(entry)
        write_text(Path(stamp), json.dumps({"files": fetched_files(entry)}))
    except Unavailable as reason:
        if required:
            cause = "require_all_data is set, and it cannot be had"
            raise InputError(entry.name, cause, str(reason)) from None
        write_text(Path(stamp), json.dumps({"left_out": str(reason)}))


def simulate(study: Values, stamp: str, code: str) -> None:
    from gaitlib.validation.simulation.protocols import study_files

    entry = Study(**study)
    trials = [trial.model_dump() for trial in study_sheet(Path(), entry)]
    files = study_files(trials, **study["simulation"])
    for name, text in files.items():
        write_text(entry.data_folder / name, text)
    write_text(Path(stamp), json.dumps({"files": {name: sha256(entry.data_folder / name) for name in files}}))


def measure(
    study: Values,
    batch: str,
    trials: list[Values],
    methods: Values,
    code: str,
    papers: Sequence[str] = ("yang", "youn"),
    sheet: Values | None = None,
    analysis: str = "",
    variant: Values | None = None,
) -> None:
    """`sheet` says how to read the sheet, where its measured speeds bear on this batch."""
    from gaitlib.study.measuring.batch import measure_batch, write_tables
    from gaitlib.study.sheet.corrections import read_trials
    from gaitlib.study.sheet.variants import varied_trials
    from gaitlib.workflow.terminal import say

    folder, main = (Path("results/cache", name) for name in (analysis or study["name"], study["name"]))
    caches = [main / "trials", *main.glob(f"{VARIANTS}/*/trials")]
    rows = [Trial(**trial) for trial in trials]
    listed = read_trials(Path(), Study(**study | sheet)) if sheet else []
    listed = varied_trials(Variant(**variant or {}), listed)
    tables = measure_batch(
        Study(**study), rows, Methods(**methods), code, folder / "trials", papers, say, listed, caches
    )
    write_tables(folder / f"batch{batch}.npz", tables)


def collect(
    study: Values,
    batches: int,
    methods: Values,
    code: str,
    own: Values | None = None,
    basis: str = "",
    analysis: str = "",
    variant: Values | None = None,
) -> None:
    from gaitlib.workflow.jobs.collect import collect_study

    collect_study(Study(**study), batches, Methods(**methods), own, basis, analysis, Variant(**variant or {}))


def notebook(name: str, parameters: Values, code: str) -> None:
    from gaitlib.workflow.jobs.execute import execute_notebook

    execute_notebook(name, parameters, code)


def report(
    config: Values,
    names: list[str],
    left_out: Values,
    indexes: list[str],
    warnings: Sequence[str] = (),
    code: str = "",
    variants: Sequence[str] = (),
) -> None:
    from gaitlib.workflow.jobs.report import finish_build

    is_of_first_release = isinstance(warnings, str)  # which had the code in that place
    listed, code = ([], str(warnings)) if is_of_first_release else (list(warnings), code)
    finish_build(config, names, left_out, indexes, listed, code, variants)


JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (fetch, simulate, measure, collect, notebook, report)
}


def main(job: str, *flags: str) -> int:
    arguments = job_arguments(job)
    kind = arguments.pop("kind")
    arguments.pop("inputs", None)  # it is there only to make Snakemake run the job again
    if kind == "fetch":
        arguments["required"] = "--required" in flags
    try:
        JOBS[kind](**arguments)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0
