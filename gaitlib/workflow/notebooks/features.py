"""What a study has, and so which notebooks suit it."""

from collections import Counter
from collections.abc import Mapping

from gaitlib.errors import InputError, suggest
from gaitlib.reading.references.options import reference_options
from gaitlib.study.config import PAPERS, STUDIES, Study
from gaitlib.study.sheet.levels import names_speeds, repeats_differ_in_speed, spelt_as
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.faults import sparing_the_trial
from gaitlib.workflow.notebooks.declaration import Question

SNIFFED_REFERENCES = 20


def suited_notebooks(study: Study, trials: list[Trial], questions: Mapping[str, Question]) -> set[str]:
    for name in study.notebooks or ():
        if name not in questions:
            raise InputError(
                STUDIES / f"{study.name}.yaml", f"there is no notebook '{name}'", suggest(name, questions)
            )
    if study.notebooks is not None:
        return set(study.notebooks)
    has = features(study, [trial for trial in trials if trial.is_measured])
    suited = {name for name, question in questions.items() if question.suited_by(has)}
    if study.papers is None:
        return suited
    return (suited - set(PAPERS)) | (set(study.papers) & set(questions))


def features(study: Study, trials: list[Trial]) -> set[str]:
    """Those of declaration.FEATURES that the study has."""
    kinds = _reference_kinds(study, trials) if study.is_own else set()
    conditions = {trial.condition for trial in trials}
    visits = {trial.visit for trial in trials}
    repeats = Counter((trial.participant, trial.condition, trial.visit) for trial in trials)
    has = {
        "reference": any(trial.has_reference for trial in trials),
        "markers": "markers" in kinds or any(trial.marker_file for trial in trials),
        "walkway": "walkway" in kinds,
        "repeats": sum(count > 1 for count in repeats.values()) > 1
        and not repeats_differ_in_speed(study, conditions),
        "retest": len(set(spelt_as(visits, study.retest)) & visits) > 1,
        "speeds": len(conditions) > 1 and names_speeds(conditions),
        "standard_speed": study.standard_speed_m_s is not None,
        "conditions": len(conditions) > 1,
        "groups": len({trial.group for trial in trials} - {""}) > 1,
        "visits": len(visits) > 1,
        "scores": bool(study.scores),
        "activities": any(trial.extras.get("known_activity") for trial in trials),
        "freezes": study.adapter in ("daphnet", "oday"),
        "own": study.is_own,
        "variants": bool(study.variants),
    }
    return {name for name, present in has.items() if present}


def _reference_kinds(study: Study, trials: list[Trial]) -> set[str]:
    """Judged on files spread over the sheet, as opening thousands would slow every start."""
    by_name = sorted(trials, key=lambda trial: trial.name)
    files = list({trial.reference_file: trial for trial in by_name if trial.reference_file}.items())
    kinds: set[str] = set()
    for name, trial in files[:: len(files) // SNIFFED_REFERENCES + 1]:
        from gaitlib.reading.references.kinds import reference_kind  # slow to import, for every `snakemake`

        with sparing_the_trial(name, lambda problem: None):  # its trial's job names the fault
            options = reference_options(name, study.reference_options | trial.reference_options)
            kinds.add(reference_kind(study.data_folder / name, options))
    return kinds
