"""What the server does ahead of each kind of job. Whatever is missing here costs each job time, and nothing else."""

from contextlib import suppress
from importlib import import_module
from pkgutil import resolve_name, walk_packages
from typing import NamedTuple

# By the kinds of job that need them, in the order of a build: a module to import, a package.* with all its modules,
# or a module:function to call.
NEEDS = {
    "fetch simulate measure collect notebook report": "gaitlib.workflow.job_kinds",
    "fetch": "gaitlib.study.inputs.fetch",
    "simulate measure collect kernel report": "numpy",
    "measure collect kernel report": "pandas xarray gaitlib.study.measuring.batch",
    "measure kernel": "scipy.signal gaitlib.reading.* gaitlib.gait.* gaitlib.study.*",
    "collect kernel report": "h5netcdf gaitlib.workflow.jobs.collect",
    "kernel report": """
        matplotlib.figure gaitlib.manuscript.* gaitlib.workflow.jobs.report
        gaitlib.workflow.launcher.rehearsal:draw_a_figure
    """,
    "notebook": "papermill gaitlib.workflow.jobs.execute gaitlib.workflow.launcher.rehearsal:write_a_page",
    "kernel": """
        ipykernel.kernelapp ipykernel.debugger IPython.core.debugger gaitlib.workflow.notebooks.*
        gaitlib.statistics.* pingouin statsmodels.stats.anova statsmodels.regression.mixed_linear_model
    """,
}


class Preparation(NamedTuple):
    name: str
    kinds: list[str]

    def carry_out(self) -> None:
        with suppress(Exception):  # the job that needs it will say what is wrong
            load(self.name)


def load(name: str) -> None:
    if ":" in name:
        resolve_name(name)()
    elif name.endswith(".*"):
        package = import_module(name.removesuffix(".*"))
        for module in walk_packages(package.__path__, name.removesuffix("*")):
            import_module(module.name)
    else:
        import_module(name)


def preparations() -> list[Preparation]:
    return [Preparation(name, kinds.split()) for kinds, names in NEEDS.items() for name in names.split()]


def prepare(pending: list[Preparation], kind: str) -> list[Preparation]:
    """Carries out those that this kind of job needs, and gives the others."""
    for step in pending:
        if kind in step.kinds:
            step.carry_out()
    return [step for step in pending if kind not in step.kinds]
