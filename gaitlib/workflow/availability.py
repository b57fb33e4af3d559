"""Which public studies are at hand, and when to try again for one that was not."""

import json
import sys
from pathlib import Path

from gaitlib.datasets.fetch import downloads, seems_available, to_download
from gaitlib.workflow.plan import Plan


def reason_left_out(stamp: str | Path) -> str:
    """Empty for a study whose files are in place."""
    return json.loads(Path(stamp).read_bytes()).get("left_out", "")


def left_out(plan: Plan) -> dict[str, str]:
    stamps = {name: plan.stamp(name) for name, study in plan.studies.items() if study.is_public}
    return {
        name: reason
        for name, stamp in stamps.items()
        if stamp.is_file() and (reason := reason_left_out(stamp))
    }


def forget_outdated(plan: Plan) -> None:
    """Remove a stamp, so that its rule runs again, if the data has changed or can now be had."""
    for name, study in plan.studies.items():
        if study.is_own or not (stamp := plan.stamp(name)).is_file():
            continue
        if reason_left_out(stamp):
            outdated = plan.config.require_all_data or seems_available(study)
        else:
            names = {file for trial in plan.trials[name] for file in trial.files}
            names |= {file.path for file in downloads(study)} if study.downloads else set()
            paths, written = [study.data_folder / file for file in names], stamp.stat().st_mtime_ns
            outdated = any(not path.is_file() or path.stat().st_mtime_ns > written for path in paths)
        if outdated:
            stamp.unlink()


def announce_downloads(plan: Plan) -> None:
    if line := to_download(study for name, study in plan.studies.items() if not plan.stamp(name).is_file()):
        print(f"Public studies: {line}. To build fewer, give --config studies=NAME,NAME", file=sys.stderr)


def notices(plan: Plan) -> list[str]:
    return [f"Left out: {name}. {reason}" for name, reason in left_out(plan).items()]


def announce_left_out(plan: Plan) -> None:
    """The last word of the first release's Snakefile."""
    for notice in [*plan.warnings, *notices(plan)]:
        print(notice, file=sys.stderr)
