"""What a project asks for: its studies, their trials and variants, and its notebooks. All are checked here."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gaitlib.errors import InputError, InputWarning, suggest
from gaitlib.reading.disk.checksums import Checksums
from gaitlib.study.config import CONFIG, Study, load_config, load_study_config
from gaitlib.study.inputs.own_methods import own_methods
from gaitlib.study.methods import Variant, variant_folder
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.study.sheet.design import check_design
from gaitlib.study.sheet.meanings import INFERRED
from gaitlib.study.sheet.reader import Trial, sheet_path
from gaitlib.study.sheet.variants import check_variant, varied_trials
from gaitlib.workflow.drift import environment_warnings
from gaitlib.workflow.notebooks.declaration import Question, checked_parameters, notebook_defaults
from gaitlib.workflow.notebooks.discovery import find_questions
from gaitlib.workflow.notebooks.features import suited_notebooks
from gaitlib.workflow.own_methods import check_own_methods
from gaitlib.workflow.recovery import STATE

UNTRUSTED = "include_untrusted"  # a key of each study, and a parameter of the notebook `outcomes`


class CheckedProject:
    """An analysis is a study, or one of its variants, which is named like its folder: `example/variants/zijlstra`.

    Only a Snakefile that allows such names says that it `builds_variants`.
    """

    def __init__(self, values: dict[str, Any], builds_variants: bool) -> None:
        self.config = load_config(Path(), values)
        self.checksum = Checksums(STATE / "gaitlib.checksums.json")
        self.studies = {name: load_study_config(Path(), name) for name in self.config.studies}
        self._read_studies()
        self.warnings += environment_warnings()
        self._read_notebooks()
        if self._outcomes_include_untrusted:  # then all tables do, or they would differ in who is in them
            self.studies = {
                name: study.model_copy(update={UNTRUSTED: True}) for name, study in self.studies.items()
            }
        self.analyses = dict(self.studies)
        self.variants: dict[str, Variant] = {}
        self._read_variants(builds_variants)
        self.batches = {
            name: _batches(self.trials[name], study.trials_per_job) for name, study in self.analyses.items()
        }

    def _read_studies(self) -> None:
        self.methods = {name: study.methods_in(self.config.methods) for name, study in self.studies.items()}
        own = {
            name: own_methods(study, self.methods[name].detector, Path())
            for name, study in self.studies.items()
        }
        self.own_methods = {name: methods.record() for name, methods in own.items()}
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            self.trials = {
                name: read_trials(Path(), study, self.checksum) for name, study in self.studies.items()
            }
            for name, study in self.studies.items():
                _check_files(study, self.trials[name])
                check_own_methods(study, own[name], self.trials[name], self.methods[name])
                check_design(study, self.trials[name])
        self.warnings: list[str] = list(dict.fromkeys(str(warning.message) for warning in caught or ()))

    def _read_notebooks(self) -> None:
        self.questions = find_questions(Path())
        self.features = {
            name: suited_notebooks(study, self.trials[name], self.questions)
            for name, study in self.studies.items()
        }
        self.warnings += [
            f"{name}: standard_speed_m_s has no effect, as the notebook standard_speed does not run on it; "
            "`gaitlib init .` adds that notebook to an older project"
            for name, study in self.studies.items()
            if study.standard_speed_m_s and "standard_speed" not in self.features[name]
        ]
        self.parameters: dict[str, dict[str, Any]] = {}
        for name, parameters in self.config.notebooks.items():
            if name not in self.questions:
                raise InputError(CONFIG, f"there is no notebook '{name}'", suggest(name, self.questions))
            self.parameters[name] = checked_parameters(Path(f"notebooks/{name}.ipynb"), parameters)

    def _read_variants(self, builds_variants: bool) -> None:
        readers = {name for name, question in self.questions.items() if question.reads_variants}
        for name, study in self.studies.items():
            if not builds_variants:
                self.features[name] -= readers
            elif not study.variants:  # its key notebooks may still list one that would have nothing to show
                self.features[name] -= {one for one in readers if "variants" in self.questions[one].suits}
            for title in study.variants:
                check_variant(study, title, self.trials[name])
                if self.features[name] & readers:
                    self._add_variant(study, title)
            if study.variants and not self.features[name] & readers:
                why = self._why_no_variants(study, builds_variants)
                self.warnings.append(f"{name}: its variants are not analysed, as {why}")

    def _why_no_variants(self, study: Study, builds_variants: bool) -> str:
        if not builds_variants:
            release = study.inferred_release
            first = f"set `sheet_release: {release}` for each study, " if release in INFERRED else ""
            return (
                f"the Snakefile is of an earlier release; {first}rename that file, and run `gaitlib init .`"
            )
        if "sensitivity" not in self.questions:
            return "the project has no notebook sensitivity; `gaitlib init .` adds it"
        return "its key notebooks does not list sensitivity"

    def _add_variant(self, main: Study, title: str) -> None:
        name, variant = f"{main.name}/{variant_folder(title)}", main.variants[title]
        self.variants[name] = variant
        self.analyses[name] = study = main.varied(variant)
        self.methods[name] = study.methods_in(self.config.methods)
        self.own_methods[name] = own_methods(study, self.methods[name].detector, Path()).record()
        self.trials[name] = varied_trials(variant, self.trials[main.name])

    def with_variants(self, names: list[str]) -> list[str]:
        """These studies, and then their variants."""
        return [*names, *(name for name in self.variants if self.analyses[name].name in names)]

    def read_by(self, question: Question, names: list[str]) -> list[str]:
        """The analyses whose results a notebook needs for these studies."""
        return self.with_variants(names) if question.reads_variants else names

    @cached_property
    def _outcomes_parameters(self) -> dict[str, Any]:
        if "outcomes" not in self.questions:
            return {}
        return notebook_defaults(Path("notebooks/outcomes.ipynb")) | self.parameters.get("outcomes", {})

    @property
    def _outcomes_include_untrusted(self) -> bool:
        value = self._outcomes_parameters.get(UNTRUSTED)
        try:
            return TypeAdapter(bool).validate_python(value or False)
        except ValidationError:
            raise InputError(CONFIG, f"'{UNTRUSTED}' cannot be {value!r}", "Give true or false.") from None


def _batches(trials: list[Trial], size: int) -> list[list[Trial]]:
    """In the sheet's order, so that rows added at its end change the last batch alone."""
    return [trials[start : start + size] for start in range(0, len(trials), size)]


def _check_files(study: Study, trials: list[Trial]) -> None:
    if not study.is_own:  # its files are yet to be fetched or simulated
        return
    for trial in trials:
        for name in trial.files:
            if not (study.data_folder / name).is_file():
                raise InputError(
                    sheet_path(Path(), study),
                    f"the file {study.data_folder / name} of '{trial.name}' does not exist",
                    "Put it there, or correct or remove its row.",
                )
