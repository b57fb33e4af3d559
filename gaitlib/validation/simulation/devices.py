"""What instruments would record of a simulated walk, as the text of their files."""

import io

import numpy as np
from scipy.spatial.transform import Rotation

from gaitlib.validation.simulation.walker import Array, G, Walk, specific_force

MAT_START_M, MAT_LENGTH_M, MAT_HZ = 2.0, 5.76, 120
MAT_CELL_CM = 1.27
FOOT_M = 0.25
CAMERA_HZ = 100
MARKERS = {"sacrum": "SACR", "head": "HEAD", "left heel": "LHEE", "right heel": "RHEE"}
GAITRITE_HEADER = (
    "Test Record #,FootFall Object #,Left/Right Foot,First Contact Time,Last Contact Time,"
    "Step Time,Step Length,Heel X\n"
)


def accelerometer_file(walk: Walk, site: str, rate_hz: float, rng: np.random.Generator) -> str:
    """A sensor worn askew with x up and z backward; it rocks with each step, and is noisy and quantised."""
    path = walk.paths[site]
    force = specific_force(path)
    rocking = np.column_stack(
        [-0.2 * path[:, 1], 0.3 * (path[:, 2] - path[:, 2].mean()), np.zeros(len(path))]
    )
    worn = Rotation.from_euler("xyz", rng.normal([0, 10, 0], [3, 5, 4]), degrees=True)
    body = worn.inv().apply(Rotation.from_rotvec(rocking).inv().apply(force))
    time, values = _sampled(walk, body[:, [2, 1, 0]] * [1, 1, -1], rate_hz)
    resolution = 12 * G / 2**12  # 12 bits for ±6 g
    values = np.round((values + rng.normal(0, 0.03, values.shape)) / resolution) * resolution
    header = "Simulated recording\ntime (s),acc_x (m/s^2),acc_y (m/s^2),acc_z (m/s^2)\n"
    return header + _csv(np.column_stack([time, values]), ["%.7f"] + 3 * ["%.4f"])


def gaitrite_rows(walk: Walk, record: int, offset_s: float) -> str:
    """The footfalls on the mat, on a clock that is `offset_s` behind the sensor's."""
    on_mat = (walk.heel_x_m > MAT_START_M) & (walk.heel_x_m < MAT_START_M + MAT_LENGTH_M - FOOT_M)
    first, last = (
        np.round((times[on_mat] - offset_s) * MAT_HZ) / MAT_HZ for times in (walk.contact_s, walk.lift_s)
    )
    cells = np.round((walk.heel_x_m[on_mat] - MAT_START_M) / (MAT_CELL_CM / 100))
    columns = [
        np.full(len(first), record),
        np.arange(len(first)) + 1,
        ~walk.is_left[on_mat],
        first,
        np.nan_to_num(last),
        np.diff(first, prepend=first[0]),
        MAT_CELL_CM * np.diff(cells, prepend=cells[0]),
        cells,
    ]
    return _csv(np.column_stack(columns), 3 * ["%d"] + 4 * ["%.3f"] + ["%d"])


def motive_file(walk: Walk, rng: np.random.Generator, late_s: float = 0.0) -> str:
    """Y is up. Markers are noisy, flicker, and are seen only near the mat."""
    columns = []
    for site in MARKERS:
        time, path = _sampled(walk, walk.paths[site], CAMERA_HZ, late_s)
        hidden = np.abs(path[:, 0] - MAT_START_M - MAT_LENGTH_M / 2) > MAT_LENGTH_M / 2 + 0.5
        gap = rng.integers(len(time))
        hidden[gap : gap + 5] = True
        columns.append(
            np.where(hidden[:, None], np.nan, path[:, [1, 2, 0]] + rng.normal(0, 3e-4, path.shape))
        )
    header = [
        f"Format Version,1.23,Take Name,simulated,Export Frame Rate,{CAMERA_HZ},Length Units,Meters",
        "",
        ",Type" + ",Marker" * 3 * len(MARKERS),
        ",Name" + "".join(f",{name}" * 3 for name in MARKERS.values()),
        "," + ",Position" * 3 * len(MARKERS),
        "Frame,Time (Seconds)" + ",X,Y,Z" * len(MARKERS),
    ]
    table = _csv(
        np.column_stack([np.arange(len(time)), time, *columns]), ["%d"] + ["%.4f"] * (1 + 3 * len(MARKERS))
    )
    return "\n".join([*header, table.replace("nan", "")])


def contacts_file(walk: Walk) -> str:
    """Without the starting and the stopping step."""
    rows = zip(walk.contact_s[1:-1], walk.is_left[1:-1], strict=True)
    return "time_s,side\n" + "".join(f"{time:.3f},{'left' if left else 'right'}\n" for time, left in rows)


def _sampled(walk: Walk, values: Array, rate_hz: float, late_s: float = 0.0) -> tuple[Array, Array]:
    time = np.arange(int((walk.time_s[-1] - late_s) * rate_hz)) / rate_hz
    return time, np.column_stack([np.interp(time + late_s, walk.time_s, column) for column in values.T])


def _csv(values: Array, formats: list[str]) -> str:
    text = io.StringIO()
    np.savetxt(text, values, formats, ",")
    return text.getvalue()
