"""The release that a sheet was written for, and what to tell its owner where that is only inferred or is not known."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gaitlib.reading.disk.releases import UNKNOWN
from gaitlib.study.sheet.meanings import INFERRED, SPEED, STATED, TODAY, Meanings, Spellings, effect
from gaitlib.study.sheet.trial import Trial

Rows = Sequence[list[str]]
TODAYS_RELEASE = "0.4"


class Origin(NamedTuple):
    stated: str | None = None  # by the study's sheet_release
    inferred: str | None = None  # from the project's files

    @property
    def meanings(self) -> Meanings:
        return STATED.get(self.stated, TODAY) if self.stated else INFERRED.get(self.inferred or "", TODAY)

    def assumptions(self, header: list[str], known: Spellings, rows: Rows) -> Iterator[str]:
        """One warning, if stating the inferred release or today's would change what a column does."""
        if self.stated or self.inferred not in INFERRED:
            return
        assumed, then, today = (
            one.acting(header, known, rows) for one in (self.meanings, STATED[self.inferred], TODAY)
        )

        def unlike(other: dict[int, str]) -> str:
            differing = sorted((title, i) for i, title in enumerate(header) if assumed.get(i) != other.get(i))
            return ", ".join(f"'{title}' {effect(assumed.get(index))}" for title, index in differing)

        clauses = [f"as in {self.inferred}, {unlike(today)}"] if unlike(today) else []
        clauses += [f"unlike in {self.inferred}, {unlike(then)}"] if unlike(then) else []
        if clauses:
            yield (
                f"this project's files show that gaitlib {self.inferred} made it. It is assumed that, "
                f"{'; and that, '.join(clauses)}. In the study's file, set `sheet_release: {self.inferred}` to read "
                f"all headings as {self.inferred} did, or `sheet_release: {TODAYS_RELEASE}` to read them as today"
            )

    def doubtful(self, header: list[str], known: Spellings, rows: Rows) -> dict[int, str]:
        """Where the release is not known, the columns that give a field in only some releases."""
        if self.stated or self.inferred != UNKNOWN:
            return {}
        today = TODAY.acting(header, known, rows).items()
        earlier = (one.acting(header, known, rows).items() for one in INFERRED.values())
        return dict(sorted(column for acting in earlier for column in acting ^ today))


def with_people_in_doubt(trials: list[Trial]) -> list[Trial]:
    """A measured speed bears on all of its person's trials. No heading bears on a trial that is not measured."""
    speeds: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for trial in trials:
        if trial.is_measured and trial.measured_speed_m_s:
            own = trial.doubtful_columns.items()
            speeds[trial.participant, trial.group] |= {title: name for title, name in own if name == SPEED}

    def doubts(trial: Trial) -> dict[str, str]:
        others = {title: name for title, name in trial.doubtful_columns.items() if name != SPEED}
        return others | speeds[trial.participant, trial.group] if trial.is_measured else {}

    return [trial.model_copy(update={"doubtful_columns": doubts(trial)}) for trial in trials]


def about_doubt(title: str, field: str, acts: bool) -> str:
    """`acts` is whether the column gives that field today."""
    now, then = (field, None) if acts else (None, field)
    return (
        f"the column '{title}' is read as today, so it {effect(now)}, but in a sheet written for gaitlib 0.2 it "
        f"{effect(then)}. The project's files do not show which release made it. In the study's file, set "
        f"`sheet_release` to the release that the sheet was written for: 0.1, 0.2, 0.3 or {TODAYS_RELEASE}"
    )
