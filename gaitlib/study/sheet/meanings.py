"""Which of a sheet's columns act, in each release. A sheet keeps the meaning of the one that it was written for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gaitlib.reading.text.cells import cell, key, to_number
from gaitlib.study.sheet.blanks import BLANKS

Spellings = dict[str, tuple[str, float]]  # as keys, with the field and the factor to its unit
VISITS = [
    f"{word}(no|nr|number|name|id)?"
    for word in ("visit", "session", "timepoint", "occasion", "assessment", "redcapevent")
]
SIDES = [
    r"(more|most)?(affected|(hemi)?paretic|hemiplegic|involved|impaired)(side|leg|limb)(lr)?",
    r"side(affected|ofparesis|ofhemiparesis|ofweakness)|affected",
]
SYNONYMS = {"visit": VISITS, "affected_side": SIDES}
SYNONYMS_SINCE_0_2 = {"visit": VISITS[:-1], "affected_side": SIDES}
# These take data away or rescale it, so today only their own headings count. A near name is the user's own column.
NEAR_NAMES = {
    "exclude": r"(exclude|excluded|exclusion)(reason|trial|yn)?|reasonforexclusion",
    "start_s": r"(start|begin|from)(time)?(in)?(s|secs?|seconds)?",
    "end_s": r"(end|stop|to)(time)?(in)?(s|secs?|seconds)?",
    "measured_speed_m_s": r"measured(gait|walk|walking)?(speed|velocity)\w*",
}
PLURALS = "starts", "ends"  # their keys are those of start_s and end_s
CROP = "start_s", "end_s"
SPEED, CROPPED_DISTANCE = "measured_speed_m_s", "cropped_distance_m"
ADDED_IN_0_2 = (
    *("visit", "affected_side", "exclude", *CROP, "file_part", "marker_offset_s", "marker_subject"),
    *("head_sensor_forward_m", "head_sensor_left_m", "head_sensor_up_m"),
)
BLANKS_IN_0_2 = "", "na", "n/a", "nan", "-"
KEEP = "no", "n", "false", "f", "none", "nein", "nee", "non", "keep", "include", "included"


class Meanings(NamedTuple):
    synonyms: Mapping[str, Sequence[str]]  # the first pattern that a heading matches wins
    lacks: tuple[str, ...] = ()  # the fields that no heading gives
    takes_near_names: bool = False  # and of several names for one field, the leftmost

    def columns(
        self, header: list[str], known: Spellings, rows: Sequence[list[str]] = ()
    ) -> dict[str, list[int]]:
        """For each field the columns that have its name, or else those that have a synonym, the best first."""
        found: dict[str, list[int]] = {}
        for index, title in enumerate(header):
            if key(title) in known and (self.takes_near_names or title.lower() not in PLURALS):
                found.setdefault(known[key(title)][0], []).append(index)
        places = sorted(range(len(header)), key=lambda index: 0 if self.takes_near_names else header[index])
        for name, patterns in self.synonyms.items():
            named = [i for pattern in patterns for i in places if re.fullmatch(pattern, key(header[i]))]
            if named and (name not in CROP or _are_seconds(cell(row, named[0]) for row in rows)):
                found.setdefault(name, named)
        return {name: columns for name, columns in found.items() if name not in self.lacks}

    def acting(self, header: list[str], known: Spellings, rows: Sequence[list[str]]) -> dict[int, str]:
        """The field that each column gives, if it is not the user's own."""
        return {
            index: name
            for name, columns in self.columns(header, known, rows).items()
            for index in columns
            if index == columns[0] or key(header[index]) in known
        }


def _are_seconds(cells: Iterable[str]) -> bool:
    """A column called Start may hold the time of day."""
    return all(text.lower() in BLANKS_IN_0_2 or to_number(text) >= 0 for text in cells)


TODAY = Meanings(SYNONYMS)  # as in 0.3
OF_0_2 = Meanings(
    {name: ["|".join(patterns)] for name, patterns in SYNONYMS_SINCE_0_2.items()}
    | {name: [NEAR_NAMES[name]] for name in ("exclude", *CROP)},
    (SPEED, CROPPED_DISTANCE),
    takes_near_names=True,
)
STATED = {"0.1": Meanings({}, (*ADDED_IN_0_2, *OF_0_2.lacks)), "0.2": OF_0_2}
# The sheet of an old project may have been extended since. So a heading on which all later releases agree acts
# there too, and so does cropped_distance_m, which gaitlib asks for wherever a crop makes distance_m unusable.
INFERRED = {"0.1": Meanings(SYNONYMS_SINCE_0_2, (SPEED,)), "0.2": OF_0_2._replace(lacks=(SPEED,))}


def excludes(title: str, text: str) -> bool:
    """Whether a cell is a reason to exclude its trial. Only 0.2 read the near names, so its reading holds there."""
    blanks = (*BLANKS, "unchecked") if key(title) == "exclude" else BLANKS_IN_0_2
    return text.lower() not in (*KEEP, *blanks) and to_number(text) != 0


def effect(field: str | None) -> str:
    """What a column does, to follow its heading in a sentence."""
    effects = {None: "is a column of your own", "exclude": "excludes trials", SPEED: "calibrates speeds"}
    return "crops trials" if field in CROP else effects.get(field, f"gives the {field}")
