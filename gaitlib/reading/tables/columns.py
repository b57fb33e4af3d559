"""Which columns may hold acceleration, angular velocity and time, told from their names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from gaitlib.errors import InputError
from gaitlib.reading.options import canonical_unit, option, sought_site
from gaitlib.reading.text.cells import key

LOWER_BACK = r"lumbar|low(er)?back|pelvi|sacr|l[345]"
TRUNK = rf"{LOWER_BACK}|trunk|waist|back"
SITE_NAMES = {"trunk": (TRUNK, LOWER_BACK), "head": ("head", "head")}  # those that suit, and that suit best
LIMB = r"wrist|ankle|thigh|shank|shin|foot|heel|arm|hand"
DERIVED = r"free|linear|user|gravity|unnamed|uncal|highg"
ACCELERATION, GYROSCOPE, GRAVITY_ALONE, ANY = "acceleration", "gyroscope", "gravity", "any"
QUANTITIES = {
    ACCELERATION: r"a|acc|accel|acceleration|accelerometer|gf",
    GYROSCOPE: r"g|w|gyr|gyro|gyroscope|angularvelocity|angvel|rotationrate",
    GRAVITY_ALONE: r"gravity|grav",
}
QUANTITIES[ANY] = "|".join(QUANTITIES.values())
OTHER_WORDS = (
    r"m|b|q|mag\w*|compass|quat\w*|euler|ori\w*|att\w*|ang\w*|rot\w*|pos\w*|vel\w*|force|traject\w*|marker"
)
# mobgap's inferior-superior, medio-lateral and posterior-anterior are right-handed. Other such names do not say.
MOBGAP_AXES = {"is": "x", "ml": "y", "pa": "z"}
BODY_AXES = {
    "x": r"is|si|v|vt|vert|vertical|cc",
    "y": r"ml|mediolateral",
    "z": r"pa|ap|anter[io]+r?posterior",
}
COUNTER = r"packetcounter|counter|packet|sample|samples|samplenumber|sampleindex|frame"
TIME = r"t|ts|.*time.*|.*elapsed.*|.*stamp|.*clock|ticks?|date|seconds?|secs?|[mun]s|millis|micros|nanos|milliseconds|unix|epoch?|zeit|temps|tijd|tiempo"  # noqa: E501
UNIT_SUFFIX = r"[_ ](mg|g|ms2|mps2|m_s2|m/s\^?[2²]|dps|rad_s|deg_s|s|sec|ms|us|µs|ns)$"


@dataclass
class Sensor:
    label: str
    columns: dict[str, int] = field(default_factory=dict)  # by axis
    may_be_mirrored: bool = False

    @property
    def xyz(self) -> list[int]:
        return [self.columns[axis] for axis in "xyz"]


def split_unit(name: str) -> tuple[str, str]:
    """'Acc X (m/s^2)' and 'acc_x_g' as name and unit."""
    found = re.search(r"\s*[(\[](.*)[)\]]\s*$", name) or re.search(UNIT_SUFFIX, name, re.IGNORECASE)
    return (name[: found.start()], found[1]) if found else (name, "")


def _words(name: str) -> list[str]:
    """'LowerBackAccX1' as lower, back, acc, x and 1."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2}|[XYZ](?![A-Za-z]))", " ", split_unit(name)[0]).lower()
    text = re.sub(r"(?:(ang(?:ular)?).(vel(?:ocity)?)|(rotation).(rate))(?![a-z]{2})", r"\1\2\3\4", text)
    text = re.sub(r"(free|linear|user|total|gravity)(?=acc)", r"\1 ", text)
    text = re.sub(rf"(?<![a-z])({QUANTITIES[ANY]})(\d*)([xyz]?)(?![a-z])", r"\1 \2 \3", text)
    text = re.sub(r"(?<![a-z])([xyz])(?=acc|gyr|\d)", r"\1 ", text)
    return [word for word in re.findall(r"[^\W_]+", text) if word != "axis"]


def _axes(words: list[str]) -> dict[str, str]:
    """The words that name an axis, each with that axis."""
    of_body = {word: axis for word in words for axis, names in BODY_AXES.items() if re.fullmatch(names, word)}
    return {word: word for word in words if word in ("x", "y", "z")} or of_body


def find_sensors(names: list[str], quantity: str) -> list[Sensor]:
    """Each complete x, y, z triple of a quantity, labelled with the rest of its columns' name.

    ANY gives those that no word makes another quantity than acceleration, such as back_x.
    """
    sensors: dict[str, Sensor] = {}
    own = QUANTITIES[ACCELERATION if quantity == ANY else quantity]
    foreign = f"{QUANTITIES[GYROSCOPE]}|{QUANTITIES[GRAVITY_ALONE]}|{OTHER_WORDS}"
    for column, name in enumerate(names):
        words = _words(name)
        if len(axes := _axes(words)) != 1 or "time" in words:
            continue
        rest = [word for word in words if word not in axes and not re.fullmatch(own, word)]
        is_said = len(rest) < len(words) - 1  # a word beside the axis names the quantity
        is_bare = len(words) == 1
        if quantity in (ACCELERATION, ANY) and not any(re.fullmatch(foreign, word) for word in rest):
            in_its_unit = canonical_unit(split_unit(name)[1]) is not None
            is_said = is_said or is_bare or in_its_unit or quantity == ANY
        if is_said:
            [(word, axis)] = axes.items()
            label = "unnamed" if is_bare else " ".join(rest)
            while label in sensors and axis in sensors[label].columns:
                label += " again"
            sensor = sensors.setdefault(label, Sensor(label))
            sensor.columns[axis] = column
            sensor.may_be_mirrored |= word != axis and word not in MOBGAP_AXES
    return [sensor for sensor in sensors.values() if len(sensor.columns) == 3]


def choose_label(
    source: object,
    labels: list[str],
    wanted: str | None,
    preferred: str = "",
    ask: bool = False,
    has_gravity: Callable[[int], bool] = lambda index: True,
) -> int:
    """Index of the sensor asked for or, failing a request, of the only one that suits. With `ask`, none is guessed."""
    keys = [key(label) for label in labels]
    left = list(range(len(labels)))
    site = sought_site()
    if wanted is not None:
        left = [i for i in left if keys[i] == key(wanted)] or [i for i in left if key(wanted) in keys[i]]
    if not ask:  # each preference narrows the choice, unless it would leave none
        suits, suits_best = SITE_NAMES[site]
        for pattern in rf"^(?!.*(?:{DERIVED}))", preferred, suits:
            left = [i for i in left if re.search(pattern, keys[i])] or left
        left = list(filter(has_gravity, left)) or left
        left = [i for i in left if re.search(suits_best, keys[i])] or left
    if len(left) != 1:
        cause = f"no sensor is called '{wanted}'" if not left else "it holds several sensors"
        choices = ", ".join(label or "(no name)" for label in labels)
        remedy = f"Name the {site}'s accelerometer with {option('sensor')}, from: {choices[:1000]}."
        raise InputError(source, cause, remedy)
    return left[0]


def companion(names: list[str], accelerometer: Sensor, quantity: str) -> Sensor | None:
    """The triple of that quantity that comes from the same device."""
    own_words = set(accelerometer.label.split())
    fitting = [s for s in find_sensors(names, quantity) if set(s.label.split()) <= own_words]
    return max(fitting, key=lambda sensor: len(sensor.label), default=None)


def matching_gyroscope(names: list[str], accelerometer: Sensor) -> Sensor | None:
    return companion(names, accelerometer, GYROSCOPE)


def find_clocks(names: list[str]) -> list[tuple[int, bool]]:
    """Candidate clock columns, best first, each with whether it is a counter."""
    keys = [key(split_unit(name)[0]) for name in names]
    times = [i for i, name in enumerate(keys) if re.fullmatch(TIME, name)]
    times.sort(key=lambda i: keys[i] in ("date", "second", "epoch", "epoc"))
    counters = [i for i, name in enumerate(keys) if re.fullmatch(COUNTER, name)]
    return [(i, False) for i in times] + [(i, True) for i in counters]
