"""A study measured again with other settings, for a notebook whose parameters differ from the config's."""

from pathlib import Path
from typing import Any

from gaitlib.gait.metrics.sway import CUTOFFS
from gaitlib.study.inputs.own_methods import own_methods
from gaitlib.study.measuring.batch import joined
from gaitlib.study.measuring.calibrate_study import Calibrator
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.methods import Methods, overruled
from gaitlib.study.results.own import with_own_shapes
from gaitlib.study.results.storage import save_results, sheet_table
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.schema import validated
from gaitlib.study.sheet.corrections import read_trials


def remeasured(project: Path, results: StudyResults, changes: dict[str, Any], folder: Path) -> StudyResults:
    methods = validated(
        Methods, overruled(results.methods.model_dump(), changes), "the notebook's parameters"
    )
    if _in_effect(methods) == _in_effect(results.methods):
        return results
    study = results.study
    trials = read_trials(project, study)
    located = study.model_copy(update={"folder": str(project / study.data_folder)})
    calibrator = Calibrator(located, methods.detector, trials)
    measured = (measure_trial(located, trial, methods, calibrator=calibrator) for trial in trials)
    tables = joined(
        {name: table.assign(trial=number) for name, table in own.items()}
        for number, own in enumerate(measured)
    )
    path = folder / f"{study.name}.nc"
    sheet = sheet_table(trials)
    own, tables = with_own_shapes(
        study, own_methods(study, methods.detector, project).record(), tables, sheet.trial
    )
    save_results(path, study, sheet, methods, tables, own)
    return StudyResults(path).counted


def _in_effect(methods: Methods) -> dict[str, Any]:
    return methods.model_dump() | {"sway_cutoffs": CUTOFFS | methods.model_dump()["sway_cutoffs"]}
