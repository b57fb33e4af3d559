"""The user's own metrics and detectors, checked against a study's sheet and tables before any job starts."""

from collections.abc import Sequence

from gaitlib.errors import InputError, warn
from gaitlib.reading.text.cells import key
from gaitlib.study.config import Study
from gaitlib.study.inputs.own_methods import OwnMethods
from gaitlib.study.methods import Methods
from gaitlib.study.sheet.design import ALIASES
from gaitlib.study.sheet.trial import Trial


def check_own_methods(study: Study, own: OwnMethods, trials: Sequence[Trial], methods: Methods) -> None:
    if own.metrics:
        _check_names(study, own, trials)
    unscored = [path for path in study.detectors if path != methods.detector]
    if unscored and not any(trial.has_reference for trial in trials):
        remedy = f"to analyse the study with it, set `methods: {{detector: {unscored[0]}}}`"
        warn(study.name, [f"no trial has a reference, so {unscored[0]} is not scored; {remedy}"])


def _check_names(study: Study, own: OwnMethods, trials: Sequence[Trial]) -> None:
    """The keys of a study ignore case and punctuation, so names must differ in more."""
    from gaitlib.gait.metrics.own import columns_of  # slow to import, like the next
    from gaitlib.study.results.storage import RESERVED

    taken = dict.fromkeys(map(key, [*RESERVED, *Trial.model_fields, *ALIASES]), "gaitlib")
    taken |= {key(title): f"the sheet's column '{title}'" for title in trials[0].extras}
    for metric in own.metrics:
        for name in columns_of(metric.name):
            if key(name) in taken:
                cause = f"the name of the metric {metric.path} is already used by {taken[key(name)]}"
                raise InputError(study.config_file, cause, "Rename the function.")
        taken |= dict.fromkeys(map(key, columns_of(metric.name)), metric.path)
