"""Which public studies are at hand, and when to try again for one that was not."""

import json
import sys
from pathlib import Path

from gaitlib.study.config import Study
from gaitlib.study.inputs.fetch import fetched_files, seems_available, to_download
from gaitlib.workflow.invocation import Invocation
from gaitlib.workflow.plan import Plan

__all__ = ["announce_downloads", "forget_outdated", "left_out", "notices", "reason_left_out"]


def reason_left_out(stamp: str | Path) -> str:
    """Empty for a study whose files are in place."""
    return json.loads(Path(stamp).read_bytes()).get("left_out", "")


def left_out(plan: Plan) -> dict[str, str]:
    """Why each public study that could not be had is not in the build."""
    stamps = {name: plan.stamp(name) for name, study in plan.studies.items() if study.is_public}
    reasons = {name: reason_left_out(stamp) for name, stamp in stamps.items() if stamp.is_file()}
    return {name: reason for name, reason in reasons.items() if reason}


def forget_outdated(plan: Plan) -> None:
    """Have a study fetched or simulated again if its data has changed or can now be had."""
    if invocation := Invocation.of_caller():
        invocation.outdated.append(lambda: _outdated_stamps(plan))
    else:
        for stamp in _outdated_stamps(plan):
            stamp.unlink()


def _outdated_stamps(plan: Plan) -> list[Path]:
    stamps = [(plan.stamp(name), study) for name, study in plan.studies.items() if not study.is_own]
    outdated = [stamp for stamp, study in stamps if stamp.is_file() and _is_outdated(plan, study, stamp)]
    plan.checksum.save()
    return outdated


def _is_outdated(plan: Plan, study: Study, stamp: Path) -> bool:
    if reason_left_out(stamp):
        return plan.config.require_all_data or seems_available(study)
    files = json.loads(stamp.read_bytes()).get("files")  # earlier releases did not list them
    if not files or any(plan.checksum(study.data_folder / name) != own for name, own in files.items()):
        return True
    # Without Snakemake's records, as in a copied project, only this notices a longer table of downloads.
    return bool(study.downloads) and files != fetched_files(study)


def announce_downloads(plan: Plan) -> None:
    """Say how much a build is about to download."""
    if invocation := Invocation.of_caller():
        invocation.before_jobs.append(lambda: _announce(plan, invocation.pending()))
    else:
        _announce(plan, {stamp for stamp in map(plan.stamp, plan.studies) if not stamp.is_file()})


def _announce(plan: Plan, pending: set[Path]) -> None:
    stamps = {plan.stamp(name): study for name, study in plan.studies.items() if study.is_public}
    # Snakemake may learn of the other downloads only after the first.
    missing = [study for stamp, study in stamps.items() if not stamp.is_file() or stamp in pending]
    if pending & stamps.keys() and (line := to_download(missing)):
        print(f"Public studies: {line}. To build fewer, give --config studies=NAME,NAME", file=sys.stderr)


def notices(plan: Plan) -> list[str]:
    """A warning for each study that is left out."""
    return [f"Left out: {name}. {reason}" for name, reason in left_out(plan).items()]
