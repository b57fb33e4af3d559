"""The last job: the report, and a manifest of what the results were built from."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gaitlib.manuscript.figures.fonts import font_warnings
from gaitlib.manuscript.figures.style import use_style
from gaitlib.manuscript.report.project import write_report
from gaitlib.reading.disk.atomic import write_text
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Style
from gaitlib.study.inputs.fetch import downloads
from gaitlib.study.inputs.own_methods import own_modules
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.study.sheet.reader import sheet_path
from gaitlib.version import FORMAT_VERSION, __version__
from gaitlib.workflow.digests import library_versions, recipes
from gaitlib.workflow.jobs.leftovers import remove_other_variants, remove_outdated
from gaitlib.workflow.plan import STUDY_TABLES
from gaitlib.workflow.recovery import MANIFEST, REPORT


def finish_build(
    config: dict[str, Any],
    names: list[str],
    left_out: Mapping[str, str],
    listings: list[str],
    warnings: list[str],
    code: str,
    variants: Sequence[str] = (),
) -> None:
    remove_outdated(listings, names)
    remove_other_variants(variants, names, STUDY_TABLES)
    style = Style(**config["style"])
    use_style(style)
    # Looked for here, as matplotlib would slow every start of the Snakefile.
    warnings = [*font_warnings(style.font), *warnings]
    studies = [StudyResults(Path("results/studies", name, "results.nc")) for name in names]
    write_manifest(MANIFEST, config, studies, left_out, code, variants)
    write_report(REPORT, studies, left_out, [Path(listing) for listing in listings], warnings)


def write_manifest(
    path: Path,
    config: dict[str, Any],
    studies: Sequence[StudyResults],
    left_out: Mapping[str, str],
    code: str,
    variants: Sequence[str] = (),
) -> None:
    manifest = {
        "format_version": FORMAT_VERSION,
        "versions": {"gaitlib": __version__, "gaitlib_code": code} | library_versions(),
        "config": config,
        "workflow_sha256": {str(recipe): sha256(recipe) for recipe in (*recipes(), *own_modules())},
        "studies": {results.name: _inputs(results, variants) for results in studies},
        "left_out": left_out,
    }
    write_text(path, json.dumps(manifest, indent=1) + "\n")


def _inputs(results: StudyResults, built: Sequence[str]) -> dict[str, Any]:
    study = results.study
    checksums = {file.path: file.sha256 for file in downloads(study)} if study.downloads else {}
    for own in filter(None, results["trials"].checksums):
        checksums |= json.loads(own)
    analyses = [
        StudyResults(Path("results/studies", name, "results.nc"))
        for name in built
        if name.startswith(f"{study.name}/")
    ]
    variants = {
        one.path.parent.name: one.variant.model_dump(exclude_defaults=True)
        | ({"own_methods": one.own_methods} if one.own_methods else {})
        for one in analyses
    }
    return {
        "config": study.model_dump(exclude_defaults=True),
        **({"own_methods": results.own_methods} if results.own_methods else {}),
        **({"variants": variants} if variants else {}),
        "sheet_sha256": sha256(sheet_path(Path(), study)),
        "input_sha256": checksums,
        "correction_sha256": {
            t.name: t.correction_sha256 for t in read_trials(Path(), study) if t.correction_file
        },
    }
