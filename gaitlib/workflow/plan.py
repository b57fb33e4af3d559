"""From a checked project to the jobs of a run."""

from pathlib import Path
from typing import Any

from gaitlib.study.inputs.own_methods import own_modules
from gaitlib.study.sheet.reader import Trial, sheet_path
from gaitlib.study.sheet.trial import measured_trials
from gaitlib.workflow.checked import UNTRUSTED, CheckedProject
from gaitlib.workflow.digests import PUBLISHED, Contents, code_digest, digest, imported_libraries, recipes
from gaitlib.workflow.invocation import as_inputs, filter_inputs_from
from gaitlib.workflow.job_text import job_text
from gaitlib.workflow.notebooks.declaration import Question, notebook_defaults

# Written as CSV too.
STUDY_TABLES = (
    "trials",
    "bouts",
    "contacts",
    "shimmer",
    "days",
    "freezes",
    "pairs",
    "dropped",
    "passes",
    "turns",
    "minutes",
    "pass_pairs",
    "step_pairs",
    "reference_passes",
)
# The keys of a study that change no measurement: how its sheet is read, what it is called, and its design.
SHEET_KEYS = {"sheet", "encoding", "missing", "timed_passes", "sheet_release", "inferred_release"}
NOT_MEASURED = SHEET_KEYS | {
    *("title", "display_name", "caveat", "credit", "reference", "papers", "notebooks", "trials_per_job"),
    *("control_group", "outcomes", "covariates", "scores", "visits", "conditions", "retest"),
    *("include_untrusted", "protocol", "randomised", "primary_outcome", "primary_visit", "freezing"),
    *("standard_speed_m_s", "curves_by_condition", "variants"),
    "methods",  # a job is given all of its methods, whichever file sets them
}
OWN_KEYS = {"metrics", "detectors"}  # they change no data
NOT_MEASURED_IN_TRIALS = {"extras", "affected_side", "tug_s", "doubtful_columns"}


class Plan(CheckedProject):
    """The jobs of a run, from the config's values. Paths count from the project's folder, the working directory."""

    def __init__(self, values: dict[str, Any], builds_variants: bool = False) -> None:
        filter_inputs_from(sheet_path)  # the Snakefile of every release names the sheet by it
        super().__init__(values, builds_variants)
        self.contents = Contents(self.checksum)
        self._own_code = {name: self._code_of_own(name) for name in self.analyses}
        self._inputs = {
            name: [self._batch_inputs(name, batch) for batch in self.batches[name]] for name in self.analyses
        }
        self.checksum.save()

    def measured_first(self, name: str) -> list[str]:
        """The earlier analysis with the same settings, if there is one. Waiting for it fills the cache."""
        settings = self._measured(name), self.methods[name]
        first = next(one for one in self.analyses if (self._measured(one), self.methods[one]) == settings)
        return [] if first == name else [first]

    def _batch_inputs(self, name: str, trials: list[Trial]) -> str:
        """Fetched and simulated files may not be there yet. They follow from the jobs that make them."""
        study = self.analyses[name]
        measured = measured_trials(self.trials[name], trials)
        if study.simulation or study.package:
            return digest((self.simulate_job if study.simulation else self.fetch_job)(study.name), measured)
        return digest(self.contents.of_trials(study, [*trials, *measured]), measured)

    def _code_of_own(self, name: str) -> str:
        """A function may use any module of the project, and any library that these import."""
        if not (
            functions := [
                one["function"] for kind in self.own_methods[name].values() for one in kind.values()
            ]
        ):
            return ""
        modules = own_modules(functions=functions)
        return digest(self.own_methods[name], self.contents.of(modules), imported_libraries(modules))

    def _results(self, names: list[str]) -> str:
        return digest([self.collect_job(name) for name in names])

    def stamp(self, name: str) -> Path:
        """Written once a public or simulated study's files are in place, or found not to be available."""
        study = self.studies[name]
        return Path("data", name, ".simulated.json" if study.simulation else ".fetched.json")

    def batch_files(self, name: str, batch: str) -> list[Path]:
        study = self.analyses[name]
        if not study.is_own:
            return [self.stamp(study.name)]
        trials = self.batches[name][int(batch)]
        return as_inputs(sorted({study.data_folder / file for trial in trials for file in trial.files}))

    def suited(self, question: Question, names: list[str]) -> list[str]:
        return [name for name in names if question.name in self.features[name]]

    def notebook_files(self, names: list[str]) -> list[str]:
        """All that the notebooks produce when these studies are at hand."""
        paths = []
        for question in self.questions.values():
            for name in self.suited(question, names):
                paths += question.outputs(name)
        return list(dict.fromkeys(paths))

    # A job is a JSON text. Snakemake runs it again whenever that text changes. Its `inputs` stand for the
    # content of all that it reads, so no result depends on a file's date.

    def fetch_job(self, name: str) -> str:
        return _job(
            "fetch",
            study={key: value for key, value in self._measured(name).items() if key not in OWN_KEYS},
            stamp=str(self.stamp(name)),
            inputs=self.contents.of_downloads(self.studies[name]),
        )

    def simulate_job(self, name: str) -> str:
        study = self.studies[name]
        return _job(
            "simulate",
            study=study.model_dump(exclude=NOT_MEASURED - SHEET_KEYS | OWN_KEYS),
            stamp=str(self.stamp(name)),
            code=code_digest("measuring"),
            inputs=self.contents.of_sheet(study),
        )

    def measure_job(self, name: str, batch: str) -> str:
        study, trials = self.analyses[name], self.batches[name][int(batch)]
        # The job reads its people's measured trials from the sheet.
        is_calibrated = bool(measured_trials(self.trials[name], trials))
        return _job(
            "measure",
            study=self._measured(name),
            batch=batch,
            trials=[one.model_dump(exclude_defaults=True, exclude=NOT_MEASURED_IN_TRIALS) for one in trials],
            methods=self.methods[name].model_dump(),
            code=code_digest("measuring") + self.contents.of_downloads(study) + self._own_code[name],
            papers=sorted(self.features[study.name] & {"yang", "youn"}),
            sheet=study.model_dump(include=SHEET_KEYS) if is_calibrated else None,
            inputs=self._inputs[name][int(batch)],
            **self._as_variant(name),
        )

    def _as_variant(self, name: str) -> dict[str, Any]:
        return (
            {"analysis": name, "variant": self.variants[name].model_dump()} if name in self.variants else {}
        )

    def collect_job(self, name: str) -> str:
        """`basis` is stored, and tells whether a study and its variant are of the same build."""
        main = self._collecting(self.analyses[name].name)
        own = self._collecting(name) | self._as_variant(name) if name in self.variants else main
        return _job("collect", **own, basis=digest(main))

    def _collecting(self, name: str) -> dict[str, Any]:
        study = self.analyses[name]
        measuring = [self.measure_job(name, str(batch)) for batch in range(len(self.batches[name]))]
        return {
            "study": study.model_dump(exclude={"variants"}),  # which must leave its results untouched
            "batches": len(measuring),
            "methods": self.methods[name].model_dump(),
            "own": self.own_methods[name],
            "code": code_digest("all"),
            "inputs": digest(self.contents.of_sheet(study), measuring),
        }

    def notebook_job(self, question: Question, names: list[str]) -> str:
        parameters: dict[str, Any] = {"studies": names, "style": self.config.style.model_dump()}
        parameters |= self._methods_as_parameters(question) | self.parameters.get(question.name, {})
        if question.name == "outcomes" and UNTRUSTED in self._outcomes_parameters:
            parameters[UNTRUSTED] = any(self.studies[name].include_untrusted for name in names)
        # A notebook may import the user's own modules.
        read = [Path(f"notebooks/{question.name}.ipynb"), PUBLISHED, *own_modules()]
        inputs = digest(self.contents.of(read), self._results(self.read_by(question, names)))
        if question.reads_variants:  # it prints their names as they are typed
            inputs = digest(inputs, [list(self.studies[name].variants) for name in names])
        return _job(
            "notebook", name=question.name, parameters=parameters, code=code_digest("all"), inputs=inputs
        )

    def _methods_as_parameters(self, question: Question) -> dict[str, Any]:
        """The notebooks of 0.2 and 0.3 repeat these methods' defaults, which must not overrule the config."""
        given = self.config.methods.model_dump(exclude_unset=True)
        values = {f"{site}_cutoffs": own for site, own in given.get("sway_cutoffs", {}).items()}
        values |= {"window_s": given["window_s"]} if "window_s" in given else {}
        if question.name not in ("yang", "brodie") or not values:
            return {}
        defaults = notebook_defaults(Path(f"notebooks/{question.name}.ipynb"))
        return {name: value for name, value in values.items() if defaults.get(name) is not None}

    def report_job(self, names: list[str], left_out: dict[str, str]) -> str:
        files = self.notebook_files(names)
        indexes = [path for path in files if path.startswith("results/notebooks") and path.endswith(".json")]
        return _job(
            "report",
            config=self.config.model_dump(),
            names=names,
            left_out=left_out,
            indexes=indexes,
            warnings=self.warnings,
            variants=self.with_variants(names)[len(names) :],
            inputs=digest(
                self.contents.of([*recipes(), *own_modules()]), self._results(self.with_variants(names))
            ),
            code=code_digest("all"),
        )

    def _measured(self, name: str) -> dict[str, Any]:
        return self.analyses[name].model_dump(exclude=NOT_MEASURED, exclude_defaults=True)


def _job(kind: str, **arguments: Any) -> str:
    return job_text({"kind": kind, **arguments})
