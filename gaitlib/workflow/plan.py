"""From the config and the trial sheets to the jobs of a run. Everything is validated here, before any starts."""

import hashlib
import json
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError, suggest
from gaitlib.files.references import reference_kind
from gaitlib.studies.config import CONFIG, PAPERS, Study, load_config, load_study
from gaitlib.studies.sheet import Trial, read_sheet, sheet_path
from gaitlib.workflow.catalogue import BY_NAME, Question
from gaitlib.workflow.parameters import checked_parameters

LIBRARY = Path(__file__).parent.parent
PRESENTING = ("tables", "figures", "papers", "report", "statistics", "workflow", "cli.py", "scaffold.py")
NOT_MEASURED = {"title", "credit", "reference", "papers", "trials_per_job", "sheet", "encoding"}
SPEED_WORDS = r"slow|fast|speed|pace|m/s|km/h"
SNIFFED_REFERENCES = 20


@cache
def code_digest(stage: str) -> str:
    """Changes when the code of a stage ("simulating", "measuring" or "all") or a numerical library does."""
    digest = hashlib.sha256(repr([version(name) for name in ("numpy", "scipy", "pandas")]).encode())
    for path in sorted(
        path for path in LIBRARY.rglob("*") if path.suffix in (".py", ".html", ".toml", ".csv")
    ):
        part = path.relative_to(LIBRARY).parts[0]
        simulates = part == "simulation"
        if stage == "all" or simulates == (stage == "simulating") and part not in PRESENTING:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Plan:
    """Paths count from the project's folder, which is the working directory."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.config = load_config(Path(), values)
        self.studies = {name: load_study(Path(), name) for name in self.config.studies}
        self.trials = {n: read_sheet(sheet_path(Path(), s), s.encoding) for n, s in self.studies.items()}
        self.batches = {n: _batches(self.trials[n], s.trials_per_job) for n, s in self.studies.items()}
        for name, study in self.studies.items():
            _check_files(study, self.trials[name])
        self.features = {name: _features(study, self.trials[name]) for name, study in self.studies.items()}
        self.parameters: dict[str, dict[str, Any]] = {}
        for name, parameters in self.config.notebooks.items():
            if name not in BY_NAME:
                raise InputError(CONFIG, f"there is no notebook '{name}'", suggest(name, BY_NAME))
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
            question.outputs(name) for question in BY_NAME.values() for name in self.suited(question, names)
        )
        return list(dict.fromkeys(path for outputs in runs for path in outputs))

    # A job is a JSON text. Snakemake runs it again whenever that text changes.

    def fetch_job(self, name: str) -> str:
        return _job("fetch", study=self._measured(name), stamp=str(self.stamp(name)))

    def simulate_job(self, name: str) -> str:
        study, stamp = self.studies[name].model_dump(exclude=NOT_MEASURED - {"sheet"}), str(self.stamp(name))
        return _job("simulate", study=study, stamp=stamp, code=code_digest("simulating"))

    def measure_job(self, name: str, batch: str) -> str:
        trials = [trial.model_dump(exclude_defaults=True) for trial in self.batches[name][int(batch)]]
        methods, code = self.config.methods.model_dump(), code_digest("measuring")
        return _job(
            "measure", study=self._measured(name), batch=batch, trials=trials, methods=methods, code=code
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
            [path for path in self.notebook_files(names) if path.endswith(".json")],
        )
        return _job(
            "report", config=config, names=names, left_out=left_out, indexes=indexes, code=code_digest("all")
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


def _features(study: Study, trials: list[Trial]) -> set[str]:
    """The notebooks that the study suits."""
    found = {"metrics"}
    if any(trial.reference_file or trial.marker_file for trial in trials):
        found |= {"agreement", "detectors"}
    repeats = Counter((trial.participant, trial.condition) for trial in trials)
    if sum(count > 1 for count in repeats.values()) > 1:
        found.add("reliability")
    if study.papers is not None:
        return found | set(study.papers)
    kinds = _reference_kinds(study, trials) if study.is_own else set()
    conditions = {trial.condition for trial in trials}
    suits = {
        "brodie": "markers" in kinds or any(trial.marker_file for trial in trials),
        "gaitrite": "walkway" in kinds,
        "youn": len(conditions) > 1
        and any(re.search(SPEED_WORDS, name, re.IGNORECASE) for name in conditions),
    }
    return found | {paper for paper in PAPERS if suits.get(paper, True)}


def _reference_kinds(study: Study, trials: list[Trial]) -> set[str]:
    """Judged on files spread over the sheet, as opening thousands would slow every start."""
    names = sorted({trial.reference_file for trial in trials} - {""})
    kinds: set[str] = set()
    for name in names[:: len(names) // SNIFFED_REFERENCES + 1]:
        with suppress(InputError):  # its trial's job names the fault
            kinds.add(reference_kind(study.data_folder / name))
    return kinds
