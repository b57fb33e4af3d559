"""What a build says: a line for each job, progress within a long one, and last its warnings and the report."""

import logging
import os
import re
import sys
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from gaitlib.workflow.invocation import Invocation
from gaitlib.workflow.recovery import REPORT

__all__ = ["announce_result", "keep_brief"]

NOTICES, LOOKS = REPORT.with_name("warnings.txt"), REPORT.with_name("looks.txt")
TERMINAL_FD = "GAITLIB_TERMINAL_FD"  # a job's own output goes to its log
SILENT_EVENTS = "workflow_started", "run_info", "resources_info", "job_finished", "job_started", "progress"
CHATTER = (
    *("Building DAG", "Using shell", "Select jobs", "Execute ", "Updating ", "DAG of jobs will", "Assuming "),
    *("host: ", "Complete log", "Elapsed time", "Provided ", "Rules claiming"),
)
MOST_NOTICES = 15
AFTER_THE_REASON = "sbatch call:|For further error details"  # the whole command, and a pointer to the logs
LIMITS = {"TIMEOUT": ("time", "runtime=MINUTES"), "OUT_OF_MEMORY": ("memory", "mem_mb=MEGABYTES")}


class OneLineForEachJob(logging.Filter):
    """In place of Snakemake's lists of each job's files, which `--verbose` and a dry run still show."""

    started = 0

    def filter(self, record: logging.LogRecord) -> bool:
        about = vars(record)
        event = str(about.get("event") or "").rpartition(".")[2].lower()
        if event == "job_info" and about["rule_name"] != "all":
            self.started += 1
            line = " ".join([about["rule_name"], *map(str, about["wildcards"].values())])
            about.update(event=None, msg=f"[{self.started}] {line}", args=())
            return True
        if event == "job_error":
            about.update(event=None, msg=_failure(about), args=())
            return True
        if record.levelno >= logging.ERROR and "CalledProcessError" in str(record.msg):
            return False  # it repeats the whole command, and the job has shown the end of its log
        is_chatter = record.levelno < logging.ERROR and str(record.msg).startswith(CHATTER)
        return event not in (*SILENT_EVENTS, "job_info") and not is_chatter


def _failure(about: dict[str, Any]) -> str:
    """With a cluster's reason, which no log of the job's own can hold. A local job has none."""
    rule, logs = about["rule_name"], about["log"]
    lines = [f"{rule} failed. Its {'logs' if len(logs) > 1 else 'log'}: {', '.join(map(str, logs))}"]
    if reason := " ".join(re.split(AFTER_THE_REASON, about.get("rule_msg") or "")[0].split()):
        lines.append(reason)
    for status, (what, resource) in LIMITS.items():
        if status in reason:
            lines.append(f"Give it more {what}: --set-resources {rule}:{resource}")
    return "\n    ".join(lines)


def keep_brief() -> None:
    """Make Snakemake say one line for each job."""
    from snakemake.logging import logger

    logger.addFilter(OneLineForEachJob())


def say(line: str) -> None:
    """From inside a job."""
    with suppress(KeyError, OSError):
        os.write(int(os.environ[TERMINAL_FD]), f"    {line}\n".encode(errors="replace"))


def announce_result(pending: list[str]) -> None:
    """The last lines of a build. `pending` are the warnings that are known without a report."""
    invocation = Invocation.latest
    if invocation is None:
        _announce(pending, REPORT.is_file() and _is_newest())
    elif invocation.is_build:
        with chdir(invocation.folder):
            _announce(pending, REPORT.is_file() and invocation.vouches_for(REPORT))


def _announce(pending: list[str], is_current: bool) -> None:
    reported = _lines(NOTICES) if is_current else []
    notices = list(dict.fromkeys([*reported, *(" ".join(notice.split()) for notice in pending)]))
    lines = [f"Warning: {notice}" for notice in notices[:MOST_NOTICES]]
    if len(notices) > MOST_NOTICES:
        where = "in the report" if is_current else "which the report of a complete build lists"
        lines.append(f"... and {len(notices) - MOST_NOTICES} more warnings, {where}.")
    if is_current:
        lines += [*_lines(LOOKS), f"Report: {REPORT.resolve()}"]
    for line in lines:
        print(line, file=sys.stderr)


def _is_newest() -> bool:
    """Outside Snakemake, only the dates tell whether the report is current."""
    built = [path.stat().st_mtime for path in Path("results/studies").glob("*/results.nc")]
    return REPORT.stat().st_mtime >= max(built, default=0)


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
