"""A study's trials as one of its variants analyses them."""

from collections.abc import Sequence
from typing import Any

from gaitlib.errors import InputError, suggest
from gaitlib.study.config import Study
from gaitlib.study.methods import Variant
from gaitlib.study.sheet.completion import values_by_owner
from gaitlib.study.sheet.design import resolved
from gaitlib.study.sheet.trial import Trial

BY_VARIANT = "this sensitivity analysis excludes the participant"


def varied_trials(variant: Variant, trials: Sequence[Trial]) -> list[Trial]:
    """Every row stays, so that the variant has the study's groups, visits and conditions in the study's order."""
    changes: dict[str, Any] = {} if variant.corrections else {"correction_file": "", "correction_sha256": ""}
    changes |= {} if variant.calibration else {"measured_speed_m_s": None}

    def varied(trial: Trial) -> Trial:
        is_excluded = trial.is_measured and {trial.participant, _with_group(trial)} & {
            *variant.exclude_participants
        }
        return trial.model_copy(update=changes | ({"exclude": BY_VARIANT} if is_excluded else {}))

    return list(map(varied, trials))


def check_variant(study: Study, name: str, trials: Sequence[Trial]) -> None:
    """Raises for a key of this variant that does not fit the sheet."""
    variant, source = study.variants[name], f"{study.config_file}, variant '{name}'"
    try:
        resolved(study.varied(variant), "covariates", trials[0].extras)
    except InputError as error:
        raise InputError(source, error.cause, error.remedy) from None
    people = values_by_owner((trial.participant, _with_group(trial)) for trial in trials)
    for person in variant.exclude_participants:
        if len(namesakes := sorted(people.get(person, ()))) > 1:
            remedy = f"Name the group too, as in '{namesakes[0]}'."
            raise InputError(source, f"several groups have a participant '{person}'", remedy)
        if not namesakes and person not in map(_with_group, trials):
            raise InputError(
                source, f"there is no participant '{person}' to exclude", suggest(person, people)
            )
    if not any(trial.is_measured for trial in varied_trials(variant, trials)):
        raise InputError(source, "it leaves no trial to analyse", "Exclude fewer participants.")


def _with_group(trial: Trial) -> str:
    """As the results name two people who share a name."""
    return f"{trial.participant} ({trial.group})"
