"""What a table or a figure says of its data: the studies, and the height or calibration behind each speed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from gaitlib.gait.results.shimmer import SHIMMER_VARIABLES
from gaitlib.manuscript.figures.style import Plot
from gaitlib.manuscript.tables.notes import calibration_note, height_note
from gaitlib.manuscript.tables.table import Table, renamed
from gaitlib.manuscript.tables.text import Text, as_text, joined, sentences_of
from gaitlib.study.results.stored import StudyResults

Studies = Sequence[StudyResults]


def data_name(studies: Studies, published: bool = False) -> str:
    measured = "; ".join(study.printed for study in studies if not study.is_simulated)
    simulated = "; ".join(study.study.short_name for study in studies if study.is_simulated)
    parts = [
        "published" if published else "",
        measured and f"measured, {measured}",
        simulated and f"simulated, {simulated}",
    ]
    return "; ".join(filter(None, parts)) or "none"


def users_table(table: Table, studies: Studies, metrics: Sequence[str] | None) -> Table:
    """With the facts that the user's own labels give: the very name of a metric, or a study's label."""
    known = {name for study in studies for name in (*study.metrics, *SHIMMER_VARIABLES)}
    known = known if metrics is None else known & set(metrics)
    names = {study.label: study.printed for study in studies}

    def with_facts(text: str) -> str:
        if isinstance(text, Text):
            return text
        return Text(text, metric=text if text in known else "", printed=renamed(text, names))

    table = table.reworded(with_facts)
    texts = [*table.cells, *table.cells.to_numpy().flat]
    named = [
        study for study in studies if any(study.label in text or study.printed == text for text in texts)
    ]
    note = joined(map(with_facts, sentences_of(table.note)))
    shown = table.studies if table.studies is not None else named or None
    return replace(table, caption=renamed(table.caption, names), note=note, studies=shown, metrics=metrics)


def marked_table(table: Table, studies: Studies) -> Table:
    """Each name of a speed or a length says that it rests on an assumed height, if the table is of one study."""
    table = table.with_notes(length_notes(table.metrics, studies))
    if len(studies) != 1 or not (mark := studies[0].speed_source.mark):
        return table
    lengths = _lengths(studies[0])
    if table.metrics is not None and not lengths.intersection(table.metrics):
        return table
    table = table.reworded(lambda text: f"{text}, {mark}" if as_text(text).metric in lengths else text)
    if (numbers := table.numbers) is None or "assumed_height_m" in numbers:
        return table
    height_m = studies[0].study.assumed_height_m
    # Where the rows name their metric, only those of a speed or a length get it.
    heights = numbers["metric"].isin(lengths).map({True: height_m}) if "metric" in numbers else height_m
    return replace(table, numbers=numbers.assign(assumed_height_m=heights))


def mark_figure(figure: Figure, studies: Studies, metrics: Iterable[str] | None) -> list[str]:
    """Marks its labels likewise, and gives the sentences that are due in its caption."""
    labels = figure.metrics if isinstance(figure, Plot) else None
    if labels and len(studies) == 1 and (mark := studies[0].speed_source.mark):
        for label in [label for label, metric in labels.items() if metric in _lengths(studies[0])]:
            label.set_text(f"{label.get_text()},\n{mark}")
    if metrics is None and labels is not None:
        metrics = labels.values()
    return length_notes(None if metrics is None else list(metrics), studies)


def length_notes(metrics: Sequence[str] | None, studies: Studies) -> list[str]:
    """With no `metrics` it may hold speeds, and gets the notes too."""
    concerned = [study for study in studies if metrics is None or _lengths(study).intersection(metrics)]
    heights = [height_note(study) for study in concerned if study.speed_source.assumed]
    return list(filter(None, [*heights, *map(calibration_note, concerned)]))


def _lengths(study: StudyResults) -> set[str]:
    return {name for name, metric in {**SHIMMER_VARIABLES, **study.metrics}.items() if metric.is_length}
