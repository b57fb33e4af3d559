"""Which public studies are at hand, and when to try again for one that was not."""

import json
import sys
from pathlib import Path

from gaitlib.study.inputs.fetch import fetched_files, seems_available, to_download
from gaitlib.workflow.plan import Plan

__all__ = ["announce_downloads", "forget_outdated", "left_out", "notices", "reason_left_out"]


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
            files = json.loads(stamp.read_bytes()).get("files")  # earlier releases did not list them
            outdated = not files or any(
                plan.checksum(study.data_folder / n) != own for n, own in files.items()
            )
            # Without Snakemake's records, as in a copied project, only this notices a longer table of downloads.
            outdated |= bool(study.downloads) and files != fetched_files(study)
        if outdated:
            stamp.unlink()
    plan.checksum.save()


def announce_downloads(plan: Plan) -> None:
    if line := to_download(study for name, study in plan.studies.items() if not plan.stamp(name).is_file()):
        print(f"Public studies: {line}. To build fewer, give --config studies=NAME,NAME", file=sys.stderr)


def notices(plan: Plan) -> list[str]:
    return [f"Left out: {name}. {reason}" for name, reason in left_out(plan).items()]
