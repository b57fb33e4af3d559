"""Which columns hold acceleration, angular velocity and time, told from their names."""

import re
from dataclasses import dataclass, field

from gaitlib.errors import InputError
from gaitlib.files.text import key

TRUNK = r"lumbar|lowerback|pelvis|sacr|trunk|waist|back|l[345]"
QUANTITIES = {
    "acceleration": r"a|acc|accel|acceleration|accelerometer|gf",
    "gyroscope": r"g|w|gyr|gyro|gyroscope|angularvelocity|angvel|rotationrate",
}
COUNTER = r"packetcounter|counter|packet|sample|samples|samplenumber|sampleindex|frame"
TIME = r"t|.*time.*|.*elapsed.*|date|seconds?|secs?|ms|millis|milliseconds|unix|epoch?|zeit|temps|tijd|tiempo"
UNIT_SUFFIX = r"[_ ](mg|g|ms2|mps2|m_s2|m/s\^?[2²]|dps|rad_s|deg_s|s|sec|ms|us|µs|ns)$"


@dataclass
class Sensor:
    label: str
    columns: dict[str, int] = field(default_factory=dict)  # by axis


def split_unit(name: str) -> tuple[str, str]:
    """'Acc X (m/s^2)' and 'acc_x_g' as name and unit."""
    found = re.search(r"\s*[(\[](.*)[)\]]\s*$", name) or re.search(UNIT_SUFFIX, name, re.IGNORECASE)
    return (name[: found.start()], found[1]) if found else (name, "")


def find_sensors(names: list[str], quantity: str) -> list[Sensor]:
    """Each complete x, y, z triple of a quantity, labelled with the rest of its columns' name."""
    sensors: dict[str, Sensor] = {}
    for column, name in enumerate(names):
        text = re.sub(r"angular.velocity", "angularvelocity", split_unit(name)[0].lower())
        text = re.sub(r"(free|linear|user|total|gravity)(?=acc)", r"\1 ", text)
        text = re.sub(rf"(?<![a-z])({QUANTITIES[quantity]})([xyz])(?![a-z])", r"\1 \2", text)
        text = re.sub(r"(?<![a-z])([xyz])(?=acc|gyr)", r"\1 ", text)
        words = [word for word in re.findall(r"[^\W_]+", text) if word != "axis"]
        axes = [word for word in words if word in ("x", "y", "z")]
        rest = [word for word in words if word not in axes and not re.fullmatch(QUANTITIES[quantity], word)]
        bare = quantity == "acceleration" and len(words) == 1
        if len(axes) == 1 and "time" not in rest and (bare or len(rest) < len(words) - 1):
            label = "unnamed" if bare else " ".join(rest)
            while axes[0] in sensors.setdefault(label, Sensor(label)).columns:
                label += " again"
            sensors[label].columns[axes[0]] = column
    return [sensor for sensor in sensors.values() if len(sensor.columns) == 3]


def choose_label(
    source: object, labels: list[str], wanted: str | None, preferred: str = "", ask: bool = False
) -> int:
    """Index of the sensor asked for or, failing a request, of the only one that suits. With `ask`, none is guessed."""
    keys = [key(label) for label in labels]
    left = list(range(len(labels)))
    if wanted is not None:
        left = [i for i in left if keys[i] == key(wanted)] or [i for i in left if key(wanted) in keys[i]]
    for pattern in () if ask else (r"^(?!free|linear|user|gravity|unnamed|.*uncal)", preferred, TRUNK):
        left = [i for i in left if re.search(pattern, keys[i])] or left
    if len(left) != 1:
        cause = f"no sensor is called '{wanted}'" if not left else "it holds several sensors"
        choices = ", ".join(label or "(no name)" for label in labels)
        raise InputError(source, cause, f"Name the trunk sensor with --sensor (sensor=): {choices[:1000]}.")
    return left[0]


def matching_gyroscope(names: list[str], accelerometer: Sensor) -> Sensor | None:
    own_words = set(accelerometer.label.split())
    fitting = [s for s in find_sensors(names, "gyroscope") if set(s.label.split()) <= own_words]
    return max(fitting, key=lambda sensor: len(sensor.label), default=None)


def find_clocks(names: list[str]) -> list[tuple[int, bool]]:
    """Candidate clock columns, best first, each with whether it is a counter."""
    keys = [key(split_unit(name)[0]) for name in names]
    times = [i for i, name in enumerate(keys) if re.fullmatch(TIME, name)]
    times.sort(key=lambda i: keys[i] in ("date", "second", "epoch", "epoc"))
    counters = [i for i, name in enumerate(keys) if re.fullmatch(COUNTER, name)]
    return [(i, False) for i in times] + [(i, True) for i in counters]
