"""The notebooks that the workflow runs, and the files that each must produce."""

from typing import NamedTuple

TABLE_ENDINGS = ("csv", "tex", "docx")
FIGURE_ENDINGS = ("png", "pdf")
STUDY_TABLES = ("trials", "bouts", "contacts", "shimmer", "days", "pairs", "dropped")  # written as CSV too


class Question(NamedTuple):
    """`notebooks/<name>.ipynb`. It runs on the studies that have the feature of its name."""

    name: str
    per_study: bool
    tables: list[str]
    figures: list[str]

    def folder(self, kind: str, study: str = "{study}") -> str:
        return f"results/{kind}/{study}" if self.per_study else f"results/{kind}"

    def listing(self, study: str = "{study}") -> str:
        """The list of its tables and figures, from which the report is made."""
        return f"{self.folder('notebooks', study)}/{self.name}.json"

    def outputs(self, study: str = "{study}") -> list[str]:
        # A manuscript's tables are drawn as figures too.
        figures = self.figures if self.per_study else self.figures + self.tables
        return [
            *(self.listing(study).removesuffix("json") + ending for ending in ("json", "ipynb", "html")),
            *(
                f"{self.folder('tables', study)}/{name}.{ending}"
                for name in self.tables
                for ending in TABLE_ENDINGS
            ),
            *(
                f"{self.folder('figures', study)}/{name}.{ending}"
                for name in figures
                for ending in FIGURE_ENDINGS
            ),
        ]


def _numbered(paper: str, count: int) -> list[str]:
    return [f"{paper}_figure{number}" for number in range(1, count + 1)]


QUESTIONS = [
    Question("metrics", True, ["metrics", "quality"], ["distributions", "walk"]),
    Question("agreement", True, ["contact_scores", "agreement"], ["bland_altman", "identity"]),
    Question("reliability", True, ["reliability", "shimmer_reliability"], ["repeats"]),
    Question("detectors", False, ["headline", "detectors"], ["detector_scores"]),
    Question(
        "moe_nilssen",
        False,
        ["moe_nilssen_table1", "moe_nilssen_standard_speed"],
        _numbered("moe_nilssen", 4),
    ),
    Question("yang", False, ["yang_table1", "yang_table2", "yang_cadence"], _numbered("yang", 4)[1:]),
    Question("shimmer", False, ["shimmer_variables"], _numbered("shimmer", 3)),
    Question(
        "brodie", False, ["brodie_table1", "optical_agreement"], [*_numbered("brodie", 2), "brodie_identity"]
    ),
    Question("youn", False, ["youn_speeds"], _numbered("youn", 7)),
    Question("gaitrite", False, ["gaitrite_agreement"], ["gaitrite_bland_altman"]),
]
BY_NAME = {question.name: question for question in QUESTIONS}
