"""What the server imports ahead of each kind of job. A module that is missing here costs time, and nothing else."""

from contextlib import suppress
from pkgutil import resolve_name
from typing import NamedTuple

# In the order in which a build needs them. A name after a colon is a function to call.
NEEDS = {
    "fetch simulate measure collect notebook report": "gaitlib.workflow.job_kinds",
    "fetch": "gaitlib.study.inputs.fetch",
    "simulate measure collect kernel report": "numpy",
    "measure collect kernel report": "pandas xarray",
    "measure kernel": "scipy.signal gaitlib.study.measuring.batch",
    "collect kernel report": "h5netcdf h5py gaitlib.workflow.jobs.collect",
    "notebook": "nbformat papermill nbconvert gaitlib.workflow.jobs.execute",
    "kernel report": "matplotlib.figure gaitlib.workflow.jobs.report",
    "kernel": """
        IPython ipykernel.kernelapp gaitlib.workflow.notebooks.page gaitlib.workflow.notebooks.results
        pingouin statsmodels.stats.anova statsmodels.regression.mixed_linear_model
    """,
}


class Preparation(NamedTuple):
    name: str
    kinds: list[str]

    def carry_out(self) -> None:
        with suppress(Exception):  # the job that needs it will say what is wrong
            found = resolve_name(self.name if ":" in self.name else f"{self.name}:")
            if ":" in self.name:
                found()


def preparations() -> list[Preparation]:
    return [Preparation(name, kinds.split()) for kinds, names in NEEDS.items() for name in names.split()]


def prepare(pending: list[Preparation], kind: str) -> list[Preparation]:
    """Carries out those that this kind of job needs, and gives the others."""
    for step in pending:
        if kind in step.kinds:
            step.carry_out()
    return [step for step in pending if kind not in step.kinds]
