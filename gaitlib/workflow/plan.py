"""From the config and the trial sheets to the jobs of a run. Everything is validated here, before any starts."""

import hashlib
import json
import warnings
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError, InputWarning, suggest
from gaitlib.notebook.declaration import Question
from gaitlib.notebook.discovery import find_questions
from gaitlib.notebook.parameters import checked_parameters
from gaitlib.project.config import CONFIG, Study, load_config, load_study
from gaitlib.project.corrections import read_trials
from gaitlib.project.design import check_design
from gaitlib.project.sheet import Trial, sheet_path
from gaitlib.workflow.features import suited_notebooks

LIBRARY = Path(__file__).parent.parent
STUDY_TABLES = (
    "trials",
    "bouts",
    "contacts",
    "shimmer",
    "days",
    "freezes",
    "pairs",
    "dropped",
)  # written as CSV too
MEASURING = {
    "arrays.py",
    "analysis.py",
    "errors.py",
    "fitted",
    "files",
    "recording",
    "bouts",
    "contacts",
    "metrics",
}
MEASURING |= {"references", "project", "datasets", "measuring"}
NOT_MEASURED = {
    "title",
    "display_name",
    "caveat",
    "credit",
    "reference",
    "papers",
    "notebooks",
    "trials_per_job",
}
NOT_MEASURED |= {"sheet", "encoding", "control_group", "outcomes", "covariates", "scores"}
NOT_MEASURED_IN_TRIALS = {"extras", "affected_side", "tug_s"}


@cache
def code_digest(stage: str) -> str:
    """Changes when the code of a stage ("simulating", "measuring" or "all") or a numerical library does."""
    digest = hashlib.sha256(repr([version(name) for name in ("numpy", "scipy", "pandas")]).encode())
    for path in sorted(
        path for path in LIBRARY.rglob("*") if path.suffix in (".py", ".html", ".toml", ".csv")
    ):
        part = path.relative_to(LIBRARY).parts[0]
        if stage == "all" or part in (MEASURING if stage == "measuring" else ["simulation"]):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Plan:
    """Paths count from the project's folder, which is the working directory."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.config = load_config(Path(), values)
        self.studies = {name: load_study(Path(), name) for name in self.config.studies}
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            self.trials = {name: read_trials(Path(), study) for name, study in self.studies.items()}
            for name, study in self.studies.items():
                _check_files(study, self.trials[name])
                check_design(study, self.trials[name])
        self.warnings = list(dict.fromkeys(str(warning.message) for warning in caught or ()))
        self.batches = {n: _batches(self.trials[n], s.trials_per_job) for n, s in self.studies.items()}
        self.questions = find_questions(Path())
        self.features = {
            n: suited_notebooks(s, self.trials[n], self.questions) for n, s in self.studies.items()
        }
        self.parameters: dict[str, dict[str, Any]] = {}
        for name, parameters in self.config.notebooks.items():
            if name not in self.questions:
                raise InputError(CONFIG, f"there is no notebook '{name}'", suggest(name, self.questions))
            self.parameters[name] = checked_parameters(Path(f"notebooks/{name}.ipynb"), parameters)

    def stamp(self, name: str) -> Path:
        """Written once a public or simulated study's files are in place, or found not to be available."""
        study = self.studies[name]
        return Path("data", name, ".simulated.json" if study.simulation else ".fetched.json")

    def batch_files(self, name: str, batch: str) -> list[Path]:
        study = self.studies[name]
        files = sorted(
            {study.data_folder / file for trial in self.batches[name][int(batch)] for file in trial.files}
        )
        return files if study.is_own else [self.stamp(name)]

    def suited(self, question: Question, names: list[str]) -> list[str]:
        return [name for name in names if question.name in self.features[name]]

    def notebook_files(self, names: list[str]) -> list[str]:
        """All that the notebooks produce when these studies are at hand."""
        runs = (
            question.outputs(name)
            for question in self.questions.values()
            for name in self.suited(question, names)
        )
        return list(dict.fromkeys(path for outputs in runs for path in outputs))

    # A job is a JSON text. Snakemake runs it again whenever that text changes.

    def fetch_job(self, name: str) -> str:
        return _job("fetch", study=self._measured(name), stamp=str(self.stamp(name)))

    def simulate_job(self, name: str) -> str:
        study, stamp = self.studies[name].model_dump(exclude=NOT_MEASURED - {"sheet"}), str(self.stamp(name))
        return _job("simulate", study=study, stamp=stamp, code=code_digest("simulating"))

    def measure_job(self, name: str, batch: str) -> str:
        trials = [
            trial.model_dump(exclude_defaults=True, exclude=NOT_MEASURED_IN_TRIALS)
            for trial in self.batches[name][int(batch)]
        ]
        methods, code = self.config.methods.model_dump(), code_digest("measuring")
        papers = sorted(self.features[name] & {"yang", "youn"})
        return _job(
            "measure",
            study=self._measured(name),
            batch=batch,
            trials=trials,
            methods=methods,
            code=code,
            papers=papers,
        )

    def collect_job(self, name: str) -> str:
        study, methods = self.studies[name].model_dump(), self.config.methods.model_dump()
        return _job(
            "collect", study=study, batches=len(self.batches[name]), methods=methods, code=code_digest("all")
        )

    def notebook_job(self, question: Question, names: list[str]) -> str:
        parameters = {"studies": names, "style": self.config.style.model_dump()}
        parameters |= self.parameters.get(question.name, {})
        return _job("notebook", name=question.name, parameters=parameters, code=code_digest("all"))

    def report_job(self, names: list[str], left_out: dict[str, str]) -> str:
        config, indexes = (
            self.config.model_dump(),
            [
                path
                for path in self.notebook_files(names)
                if path.startswith("results/notebooks") and path.endswith(".json")
            ],
        )
        return _job(
            "report",
            config=config,
            names=names,
            left_out=left_out,
            indexes=indexes,
            warnings=self.warnings,
            code=code_digest("all"),
        )

    def _measured(self, name: str) -> dict[str, Any]:
        return self.studies[name].model_dump(exclude=NOT_MEASURED, exclude_defaults=True)


def _job(kind: str, **arguments: Any) -> str:
    return json.dumps({"kind": kind, **arguments}, sort_keys=True, separators=(",", ":"))


def _batches(trials: list[Trial], size: int) -> list[list[Trial]]:
    """In the sheet's order, so that rows added at its end change the last batch alone."""
    return [trials[start : start + size] for start in range(0, len(trials), size)]


def _check_files(study: Study, trials: list[Trial]) -> None:
    for trial in trials if study.is_own else ():
        for name in trial.files:
            if not (study.data_folder / name).is_file():
                raise InputError(
                    sheet_path(Path(), study),
                    f"the file {study.data_folder / name} of '{trial.name}' does not exist",
                    "Put it there, or correct or remove its row.",
                )
