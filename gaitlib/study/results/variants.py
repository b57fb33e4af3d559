"""The stored results of a study's variants, and what sets each apart from the main analysis."""

from pathlib import Path

from gaitlib.errors import InputError, suggest
from gaitlib.study.config import find_project, load_study_config
from gaitlib.study.methods import MAIN_ANALYSIS, Variant, variant_folder
from gaitlib.study.results.stored import StudyResults


def declared_variants(main: StudyResults) -> dict[str, Variant]:
    """From the study's file. Its own results know nothing of them, so that a new one changes no main result."""
    return load_study_config(find_project(Path(main.path).parent), main.name).variants


def open_variant(main: StudyResults, name: str) -> StudyResults:
    if name == MAIN_ANALYSIS:
        return main
    declared, source = declared_variants(main), main.study.config_file
    if name not in declared:
        remedy = suggest(name, declared) if declared else "Declare it under the key variants."
        raise InputError(source, f"there is no variant '{name}'", remedy)
    path = Path(main.path).parent / variant_folder(name) / "results.nc"
    results = StudyResults(path) if path.is_file() else None
    if results is None or (results.basis, results.variant) != (main.basis, declared[name]):
        cause = f"the variant '{name}' {'is out of date' if results else 'has not been built'}"
        raise InputError(source, cause, "Run `snakemake --cores 8`, and read its warnings.")
    return results


def open_analyses(main: StudyResults) -> dict[str, StudyResults]:
    """The main analysis and then each variant, by name."""
    return {name: open_variant(main.whole, name) for name in (MAIN_ANALYSIS, *declared_variants(main))}
