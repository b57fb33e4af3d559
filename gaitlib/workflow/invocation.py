"""One call of `snakemake`: whether it is a build or only looks, and how it ended.

Snakemake reads the Snakefile before it acts on any flag, so a Snakefile's calls only leave their wishes here, and
Snakemake's own steps carry them out. The Snakefiles of earlier releases make the same calls, and pass no workflow,
so it is found among the callers. Elsewhere, only `load_config` reads that workflow, for the names of its config files.
"""

import gc
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any, ClassVar

from gaitlib.garbage import collect_less_garbage
from gaitlib.workflow.launcher.server import serving

USUAL_RATE_LIMIT = 100, 1  # Snakemake's: so many jobs in so many seconds
PATTERN_MARKS = "{<"  # Snakemake fills in {wildcards} and <path variables>, and has no way to escape them


class Invocation:
    """A build is a call that executes jobs. Any other call, such as a dry run or `--summary`, changes no result."""

    latest: ClassVar["Invocation | None"] = None

    def __init__(self, workflow: Any) -> None:
        self.around_build: list[Callable[[], AbstractContextManager[object]]] = []
        self.before_jobs: list[Callable[[], None]] = []  # in a build, once its jobs are known
        # What is to be made again, though Snakemake cannot tell:
        self.outdated: list[Callable[[], Iterable[Path]]] = []
        self.on_unlock: list[Callable[[], None]] = []
        self.is_build = self.has_succeeded = False
        self.folder = Path.cwd()  # with --directory, Snakemake has left it again by the end
        self._workflow = workflow
        collect_less_garbage()
        gc.freeze()  # the imports so far, which Python would search again as it ends
        self._execute, workflow.execute = workflow.execute, self._execute_and_note_the_end
        self._build_dag, workflow._build_dag = workflow._build_dag, self._plan_jobs
        self._unlock, workflow.unlock = workflow.unlock, self._unlock_all
        self._executing: ExitStack | None = None

    @classmethod
    def of_caller(cls) -> "Invocation | None":
        """None unless a Snakefile is calling."""
        if (workflow := _calling_workflow()) is None:
            return None
        if cls.latest is None or cls.latest._workflow is not workflow:
            cls.latest = cls(workflow)
        return cls.latest

    def _execute_and_note_the_end(self, *arguments: Any, **options: Any) -> Any:
        try:
            with ExitStack() as self._executing:
                result = self._execute(*arguments, **options)
                self.has_succeeded = self.is_build
                return result
        finally:
            self._executing = None

    def _plan_jobs(self) -> None:
        workflow = self._workflow
        # Snakemake reads this as a pattern, and the project's path may hold braces.
        if hasattr(workflow.persistence, "_lockdir"):
            workflow.persistence._lockdir = os.path.relpath(workflow.persistence._lockdir)
        build = None if workflow.dryrun or workflow.touch else self._executing
        if build:
            for context in self.around_build:
                build.enter_context(context())
            self.is_build = True
            if workflow.local_exec:
                build.enter_context(serving())
                self._lift_usual_rate_limit()
        else:  # as a build would first discard what a killed run left unfinished
            workflow.dag_settings.force_incomplete = True
        workflow.dag.forcefiles.update(str(path) for find in self.outdated for path in find())
        self._build_dag()
        if build:
            for action in self.before_jobs:
                action()

    def _lift_usual_rate_limit(self) -> None:
        """It protects a cluster. For it, Snakemake wakes up more often with each job, and lingers at the end."""
        settings = self._workflow.scheduling_settings
        if (limit := settings.max_jobs_per_timespan) and (limit.max_jobs, limit.timespan) == USUAL_RATE_LIMIT:
            settings.max_jobs_per_timespan = None

    def _unlock_all(self) -> None:
        self._unlock()
        for action in self.on_unlock:
            action()

    @property
    def ignores_locks(self) -> bool:
        return not self._workflow.execution_settings.lock

    def has_record(self, path: Path) -> bool:
        """Whether Snakemake knows by which job this file was made."""
        from snakemake.io import IOFile

        return self._workflow.persistence.metadata(IOFile(str(path))) is not None

    def pending(self) -> set[Path]:
        """The files that the jobs known so far are yet to make."""
        return {Path(file) for job in self._workflow.dag.needrun_jobs() for file in job.output}

    def vouches_for(self, path: Path) -> bool:
        """Whether this build succeeded, and either made the file or found it up to date."""
        if not self.has_succeeded or path in self.pending():
            return False
        jobs = [job for job in self._workflow.dag.jobs if str(path) in job.output]
        # Some flags, such as --rerun-triggers, make Snakemake pass over a job that has changed.
        return bool(jobs) and not any(map(self._workflow.persistence.params_changed, jobs))


def as_inputs(paths: Iterable[Path]) -> list[Path]:
    """Those that Snakemake takes literally. It need not know the rest, as a job's text stands for their content."""
    return [path for path in paths if not any(mark in str(path) for mark in PATTERN_MARKS)]


def filter_inputs_from(function: Callable[..., Path]) -> None:
    """Applies `as_inputs` where the calling Snakefile gives this function's result to a rule."""

    def filtered(*arguments: Any, **options: Any) -> Path | list[Path]:
        path = function(*arguments, **options)
        return path if as_inputs([path]) else []

    if (workflow := _calling_workflow()) and workflow.globals.get(function.__name__) is function:
        workflow.globals[function.__name__] = filtered


def _calling_workflow() -> Any:
    if module := sys.modules.get("snakemake.workflow"):
        for frame, _ in traceback.walk_stack(sys._getframe()):
            if isinstance(workflow := frame.f_globals.get("workflow"), module.Workflow):
                return workflow
    return None
