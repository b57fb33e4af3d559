"""Tables that can be read in more than one way. Each holds one simulated walk, and must give its samples or ask."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from conftest import simulated, write_table
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

import gaitlib
from gaitlib import InputError
from gaitlib.arrays import GRAVITY
from gaitlib.reading.raw import Source, array_blocks
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.reading.recording.stream import open_stream
from gaitlib.reading.text import cells as text
from gaitlib.study.inputs.adapters.felius import read_sensor

pytestmark = pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
WALK = simulated(seconds=36)[0][600:3600].round(5)
G, ROWS = WALK / GRAVITY, np.arange(len(WALK))
NOISE = np.random.default_rng(0).normal(size=WALK.shape)


@pytest.fixture
def read(tmp_path):
    def written(header, values=WALK, time=None, **options):
        return gaitlib.read(write_table(tmp_path / "a.csv", values, header, time), **options)

    return written


def check(recording, values=WALK, time=ROWS / 100):
    assert recording.attrs["rate_hz"] == pytest.approx(100, rel=1e-4)
    np.testing.assert_allclose(recording.time, time, atol=1e-4)
    np.testing.assert_allclose(recording.acceleration, values, atol=2e-3)
    return recording


def stamps(form, start=datetime(2024, 3, 14, 9), seconds=ROWS / 100):
    return [(start + timedelta(seconds=float(second))).strftime(form) for second in seconds]


def arrivals_ms(packet, jitter_ms, seed=0, rows=ROWS):
    delays = np.random.default_rng(seed).uniform(0, jitter_ms, rows[-1] // packet + 1)
    return np.maximum.accumulate(
        (1.7e12 + 10 * packet * (rows // packet + 1) + delays[rows // packet]).round()
    )


@pytest.mark.parametrize("tick_s", [1e-3, 1e-4, 1 / 32768])
def test_the_sensors_clock_wins_and_the_phones_gives_its_unit_and_start(read, tick_s):
    time = [f"{phone:.0f},{5000 + i / 100 / tick_s}" for i, phone in enumerate(arrivals_ms(8, 40))]
    recording = check(read("phone_time,sensor_time,x,y,z", time=time))
    assert recording.attrs["start"] == "2023-11-14 22:13:20" and not recording.attrs["warnings"]


def test_clocks_that_disagree_are_reported(read):
    time = [f"{i / 100},{1.7e12 + 10.5 * i}" for i in ROWS]
    assert "unix runs 5.0 % faster" in read("time (s),unix,x,y,z", time=time).attrs["warnings"]


@pytest.mark.slow
@given(packet=st.integers(5, 36), seed=st.integers(0, 99), lost=st.booleans())
def test_arrival_stamps_alone_do_not_bend_time(read, packet, seed, lost):
    """Each sample is as large as its true time, so that any shift shows."""
    kept = ROWS[(ROWS // packet != 40) | (not lost)]
    values = np.c_[WALK[:, 0], np.abs(ROWS - 2900) / 1000, WALK[:, 2]]
    recording = read("time,x,y,z", values[kept], arrivals_ms(packet, 5 * packet, seed, kept), first_row=2)
    early = recording.isel(time=slice(1500, 2800)), recording.isel(time=slice(0, 150))
    for part in early:
        np.testing.assert_allclose(29 - 10 * part.acceleration[:, 1], part.time, atol=0.03)
    assert recording.bridged.sum() == pytest.approx(packet * lost, abs=4)
    assert "arrival" in recording.attrs["warnings"]


def test_packets_that_wait_are_not_lost(read):
    time = arrivals_ms(8, 30)
    time[1000:1200] = time[1199]
    recording = read("time,x,y,z", time=time)
    assert recording.rate_hz == pytest.approx(100, rel=1e-3) and not recording.bridged.any()


def test_a_counter_shows_the_losses_that_arrival_stamps_hide(read):
    kept = ROWS[ROWS % 20 != 7]
    time = [
        f"{(stamp - 1.7e12) / 1000},{i % 256}"
        for stamp, i in zip(arrivals_ms(8, 20, 0, kept), kept, strict=True)
    ]
    recording = read("time,counter,x,y,z", WALK[kept], time)
    assert recording.rate_hz == pytest.approx(100, rel=3e-3) and "150 missing" in recording.warnings
    assert np.corrcoef(recording.acceleration[:2900, 2], WALK[:2900, 2])[0, 1] > 0.98


def test_a_counter_hides_no_night(read):
    seconds, twice = np.r_[ROWS / 100, 50_000 + ROWS / 100], np.vstack([WALK, WALK])
    time = [f"{stamp},{i % 256}" for i, stamp in enumerate(stamps("%Y-%m-%d %H:%M:%S", seconds=seconds))]
    assert "skips" not in check(read("time,counter,x,y,z", twice, time), twice, seconds).warnings


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("sec,min,HR", [f"{i / 100},0,{70 + i // 300}" for i in ROWS]),
        ("seconds,minutes,hours", [f"{i / 100},{i / 6000},{i / 360_000}" for i in ROWS]),
        ("time,ms", [f"10:15:{i // 100:02},{9 + i % 3}" for i in ROWS]),
        ("timedelta,delta_time", [f"{i / 100},{0.01 + i % 2 / 1e4}" for i in ROWS]),
    ],
)
def test_names_that_mislead(read, header, time):
    check(read(f"{header},x,y,z", time=time))


def test_the_label_of_an_activity_parts_no_sensors(read):
    stands = np.arange(9000) // 300 % 2 == 1
    values = np.where(stands[:, None], [0, 0, GRAVITY] + 0.01 * np.tile(NOISE, (3, 1)), np.tile(WALK, (3, 1)))
    time = [f"{i / 100},{'stand' if still else 'walk'}" for i, still in enumerate(stands)]
    check(read("time,label,x,y,z", values, time), values, np.arange(9000) / 100)


def test_a_clock_made_from_the_rows_hides_no_pause(read):
    true_ms = 1.7e12 + 10 * ROWS + 10_000 * (ROWS >= 2200)
    jittered = [f"{stamp:.0f},{i / 100}" for i, stamp in enumerate(true_ms + 1.5 * NOISE[:, 0].clip(-2, 2))]
    assert read("timestamp,time_s,x,y,z", time=jittered).gap_s == pytest.approx(10, abs=0.02)
    in_packets = [f"{true_ms[i // 8 * 8]:.0f},{i / 100}" for i in ROWS]
    assert "timestamp skips 10 s" in read("timestamp,time_s,x,y,z", time=in_packets).warnings


def test_blank_lines_are_no_samples(tmp_path):
    for header, time in ("time,x,y,z", ROWS / 100), ("counter,x,y,z", ROWS):
        path = write_table(tmp_path / "a.csv", WALK, header, time)
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\r\n"))
        assert not check(gaitlib.read(path, 100)).warnings


@pytest.mark.parametrize("devices", ["a", "ab", "ba"])
def test_blank_lines_are_no_samples_of_a_named_device(tmp_path, devices):
    """Without a clock, each would add a period, and halve the cadence."""
    turns = ("".join(f"{name},{x},{y},{z}\n" for name in devices) for x, y, z in WALK)
    (tmp_path / "a.csv").write_text("sensor,x,y,z\n" + "\n".join(turns))
    assert not check(gaitlib.read(tmp_path / "a.csv", 100, sensor="a")).warnings


def test_the_newest_row_first_is_refused(read):
    with pytest.raises(InputError, match="runs backwards"):
        read("time,x,y,z", WALK[::-1], ROWS[::-1] / 100, rate_hz=100)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("created_time", "%Y%m%d%H%M%S%f"),
        ("time", "%Y-%m-%dT%H%M%S.%f"),
        ("time", "%Y:%m:%d %H:%M:%S.%f"),
        ("time", "00/00/0000 %H:%M:%S.%f"),
        ("time", "%H%M%S.%f"),
        ("time", "%m/%d/%Y %H:%M:%S.%f"),
        ("date,time", "2024-05-05,%H:%M:%S.%f"),
        ("date,time", "%Y-%m-%d,%M:%S.%f"),
        ("Year,Month,Day,Hour,Minute,Second", "%y,%m,%d,%H,%M,%S.%f"),
    ],
)
def test_more_forms_of_stamps(read, header, form):
    start = datetime(2024, 5, 5, 23 if ":" in form else 9, 59, 50)
    assert "summer" not in check(read(f"{header},x,y,z", time=stamps(form, start))).warnings


def test_milliseconds_in_a_column_of_their_own(read):
    check(read("time,ms,x,y,z", time=[f"10:15:{i // 100:02},{i % 100 * 10}" for i in ROWS]))


@pytest.mark.slow
@pytest.mark.parametrize("last", ["{s:.2f},", "{whole:.1f},{ms:.1f}"])
def test_fields_that_are_written_as_decimals(read, last):
    time = [
        f"2024.0,3.0,14.0,10.0,15.0,{last.format(s=i / 100, whole=i // 100, ms=i % 100 * 10)}" for i in ROWS
    ]
    assert check(read("year,month,day,hour,min,sec,ms,x,y,z", time=time)).start == "2024-03-14 10:15:00"


def test_only_each_packets_first_row_is_stamped(read):
    for filler in "", 0:
        check(read("time,x,y,z", time=[filler if i % 8 else 52000 + 10 * i for i in ROWS]))


@pytest.mark.parametrize(("per_s", "unit"), [(10**4, "0.1 ms"), (10**5, "10 µs"), (10**7, "100 ns")])
def test_a_rare_tick_is_told_by_the_steps(read, per_s, unit):
    recording = check(read("T,x,y,z", time=ROWS * per_s // 100))
    assert recording.attrs["time_unit"] == unit and "time_unit=" in recording.attrs["warnings"]


def test_a_rare_tick_at_a_rate_that_milliseconds_make_usual_too(read):
    assert read("T,x,y,z", resample_poly(WALK, 4, 1, padtype="line"), 25 * np.arange(12_000)).rate_hz == 400


def test_a_true_odd_rate_stays(read):
    assert read("T,x,y,z", WALK[::8], 80 * ROWS[:375] + 3).attrs["rate_hz"] == 12.5


def test_a_tick_that_nothing_tells_is_asked_for(read):
    still = [0, 0, GRAVITY] + 0.01 * NOISE
    for values, step in (still, 200), (WALK, 320):  # the second could be 1/32768 s
        with pytest.raises(InputError, match="nothing tells the unit.*time_unit="):
            read("T,x,y,z", values, step * ROWS)
    assert read("T,x,y,z", time=320 * ROWS, time_unit="1/32768 s").attrs["rate_hz"] == 102.4
    assert read("T,x,y,z", still, 200 * ROWS, rate_hz=50).attrs["time_unit"] == "0.1 ms"


def test_no_walking_at_an_odd_rate_points_to_the_clock(read):
    gait = gaitlib.analyze(read("time (us),x,y,z", time=1000 * ROWS))
    assert (
        not gait.sizes["bout"]
        and "unusual rate of 1000 Hz: if that is wrong, give time_unit=" in gait.warnings
    )


@pytest.mark.slow
@given(bits=st.integers(12, 40), stray=st.integers(1, 2998))
def test_wraps_and_a_stray_stamp(read, bits, stray):
    ticks = (2**bits - 2000 + 10 * ROWS) % 2**bits
    ticks[stray] += 700 * (ticks[stray - 1] < ticks[stray + 1] and ticks.max() > ticks[stray] + 700)
    check(read("time (ms),x,y,z", time=ticks))


@pytest.mark.slow
def test_felius_raw_files_need_no_adapter(mirror):
    paths = sorted(mirror.glob("felius2024/**/*lowback.csv"))
    for path in paths:
        assert gaitlib.read(path).rate_hz == pytest.approx(read_sensor(path).rate_hz, rel=1e-3), path
    assert paths


@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d,%H:%M:%S.%f",
        "%d.%m.%Y,%H:%M:%S.%f",
        "%Y,%m,%d,%H:%M:%S.%f",
        "%Y%m%d,%I:%M:%S.%f %p",
        "%Y-%m-%d 00:00:00,%H:%M:%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
    ],
)
def test_two_days(read, form):
    seconds = np.r_[ROWS / 100, 90_000 + ROWS / 100]
    header = {0: "", 1: "Date,", 3: "year,month,day,"}[form.count(",")] + "Time,x,y,z"
    twice = np.vstack([WALK, WALK])
    recording = check(read(header, twice, stamps(form, seconds=seconds)), twice, seconds)
    assert recording.attrs["start"] == "2024-03-14 09:00:00"


@pytest.mark.slow
def test_dates_that_could_be_either_way(read):
    def span_days(days, **options):
        seconds = np.r_[ROWS / 100, 86_400 * days + ROWS / 100]
        time = stamps("%d/%m/%Y %H:%M:%S.%f", datetime(2024, 1, 1, 9), seconds)
        recording = read("time,x,y,z", np.vstack([WALK, WALK]), time, **options)
        return int(recording.time[-1] // 86_400), "date_order=" in recording.attrs["warnings"]

    assert span_days(1) == (1, True) and span_days(3) == (3, False)
    with pytest.raises(InputError, match="day or the month first.*date_order='dmy'"):
        span_days(2)
    assert span_days(2, date_order="dmy") == (2, False) and span_days(2, date_order="mdy") == (60, False)


def test_numbers_that_count_from_midnight(read):
    time = [f"{day},{32_400 + i / 100}" for day in ("2024-03-14", "2024-03-15") for i in ROWS]
    recording = read("day,t,x,y,z", np.vstack([WALK, WALK]), time, date_column="day", time_unit="s")
    check(recording, np.vstack([WALK, WALK]), np.r_[ROWS / 100, 86_400 + ROWS / 100])


def test_summer_time_ends_only_at_night(read):
    seconds = ROWS / 100 - 3600 * (ROWS >= 1000)
    night, noon = (
        stamps("%Y-%m-%d %H:%M:%S.%f", datetime(2024, 10, 27, h, 59, 50), seconds) for h in (2, 14)
    )
    assert "summer time" in check(read("time,x,y,z", time=night)).attrs["warnings"]
    with pytest.raises(InputError, match="jumps back"):
        read("time,x,y,z", time=noon)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%m/%d/%Y %H:%M", "%H:%M", "%M:%S"])
def test_stamps_of_two_fields(read, form):
    values = np.tile(WALK, (7, 1))
    seconds = np.arange(len(values)) / 100
    check(
        read("time,x,y,z", values, stamps(form, datetime(2024, 3, 14, 9, 58, 20), seconds)), values, seconds
    )


@pytest.mark.slow
def test_a_pause_stretches_no_minute(read):
    seconds = np.r_[0:18_000, 24_000:29_000, 42_000:54_000] / 100
    recording = read(
        "time,x,y,z", np.resize(WALK, (len(seconds), 3)), stamps("%Y-%m-%d %H:%M", seconds=seconds)
    )
    check(recording, np.resize(WALK, (len(seconds), 3)), seconds)


def test_minutes_too_few_to_give_a_rate(read):
    time = stamps("%m/%d/%Y %H:%M", datetime(2024, 3, 14, 9, 58, 50))
    with pytest.raises(InputError, match="do not advance enough.*rate_hz="):
        read("time,x,y,z", time=time)
    check(read("time,x,y,z", time=time, rate_hz=100))


@pytest.mark.slow
@pytest.mark.parametrize(
    "written",
    [
        lambda s, ms: f"10:5:{s}:{ms}",
        lambda s, ms: f"2024-03-14 10:05:{s:02}.{ms}",
        lambda s, ms: f"10:05:{s:02}:{ms // 10}",
        lambda s, ms: f"10:05:{s + ms / 1000:g}",
    ],
)
def test_unpadded_fields(read, written):
    check(read("time,x,y,z", time=[written(i // 100, i % 100 * 10) for i in ROWS]))


@pytest.mark.parametrize("scale", [1, 1000 / GRAVITY])
def test_a_column_without_a_heading_may_be_the_first_or_the_last(read, scale):
    check(read("time,X,Y,Z", WALK * scale, [f'"{i + 1}",{i / 100}' for i in ROWS], rate_hz=100))
    check(read("X,Y,Z", WALK * scale, ROWS + 1, rate_hz=100))
    check(read(";Headers,time,X,Y,Z", WALK * scale))
    check(read("time,X,Y,Z", np.c_[WALK * scale, ROWS % 2]))


def test_a_clock_is_no_axis(read):
    with pytest.raises(InputError, match="'t' only rises"):
        read("t,a,b,c", columns="t,a,b", rate_hz=100)


@pytest.mark.slow
@pytest.mark.parametrize(("heading", "run"), [("sensor_type", 1), ("kind", 1), ("kind", 20)])
def test_rows_of_acceleration_and_gravity(read, heading, run):
    order = np.arange(2 * len(WALK)).reshape(2, -1, run).swapaxes(0, 1).ravel()
    values = np.vstack([WALK, 0 * WALK + [0, 0, GRAVITY]])[order]
    time = [f"{10 * (i % 3000) + 3 * (i // 3000)},{(1, 9)[i // 3000]}" for i in order]
    with pytest.raises(InputError, match=f"several sensors, by its column '{heading}'.*1, 9"):
        read(f"time,{heading},x,y,z", values, time)
    check(read(f"time,{heading},x,y,z", values, time, sensor="1"))


def test_sensors_that_take_turns_are_seen_after_a_long_stand(read):
    own = np.vstack([np.zeros((1500, 3)) + [0, 0, GRAVITY] + 0.01 * NOISE[:1500], WALK])
    values = np.stack([own, 0 * own + [0, 0, GRAVITY]], axis=1).reshape(-1, 3)
    time = [f"{10 * i},{code}" for i in range(len(own)) for code in (1, 9)]
    with pytest.raises(InputError, match="several sensors, by its column 'k'.*1, 9"):
        read("time,k,x,y,z", values, time)
    check(read("time,k,x,y,z", values, time, sensor="1"), own, np.arange(len(own)) / 100)


def test_a_footswitch_parts_no_sensors(read):
    check(read("time,x,y,z,switch,sub", np.c_[WALK, ROWS // 28 % 2, ROWS % 3]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("thigh_{0} back_{0}", np.c_[G[::-1], G]),
        ("wrist_acc_{0} lumbar_{0}", np.c_[G[::-1], G]),
        ("gravity_{0} user_acc_{0}", -np.c_[0 * G + [0, 0, 1], G - [0, 0, 1]]),
        ("accel_{0} user_accel_{0}", np.c_[WALK, WALK - [0, 0, GRAVITY]]),
        ("mag_{0} LowerBack{1}", np.c_[G[::-1], G]),
        ("Pelvis-Acceleration-{0}(mG) Pelvis_Accel_Sensor_{1}(mG)", 1000 * np.c_[G - [0, 0, 1], G]),
        ("Acc{1}1(mm/s²)", 1000 * WALK),
        ("linear_acc_{0} gravity_{0}", np.c_[WALK - [0, 0, 9.8], 0 * WALK + [0, 0, 9.8]]),
        ("gravity.{0} userAcceleration.{0}", -np.c_[0 * G + [0, 0, 1], G - [0, 0, 1]]),
    ],
)
def test_triples(read, names, values):
    header = ",".join(name.format(axis, axis.upper()) for name in names.split() for axis in "xyz")
    assert "sides_unknown" not in check(read(f"time,{header}", values)).attrs


def test_only_mobgaps_anatomical_names_give_sides(read):
    assert "sides_unknown" not in check(read("time,acc_is,acc_ml,acc_pa")).attrs
    assert "columns=" in check(read("time,acc_v,acc_ml,acc_ap")).attrs["sides_unknown"]


def test_unnamed_triples_need_gravity(read):
    with pytest.raises(InputError, match="no x, y, z acceleration"):
        read("time,back_x,back_y,back_z", 40 * NOISE)


@pytest.mark.slow
@pytest.mark.parametrize("values", [-G, WALK], ids=["iPhone", "Android"])
def test_beiwes_unit_tells_its_phone(read, values):
    time = [
        f"{1710406800000 + 10 * i},{stamp},unknown" for i, stamp in enumerate(stamps("%Y-%m-%dT%H:%M:%S.%f"))
    ]
    check(read("timestamp,UTC time,accuracy,x,y,z", values, time))
    check(read('"",timestamp,UTC.time,accuracy,x,y,z', values, [f"{i},{row}" for i, row in enumerate(time)]))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Acceleration {0}", "{1}"])
@pytest.mark.parametrize("phone", [None, "ios", "android"])
def test_phyphox_has_turned_an_iphones_axes_already(read, name, phone):
    header = ",".join(f'"{name.format(axis, axis.upper())} (m/s^2)"' for axis in "xyz")
    check(read(f'"Time (s)",{header}', phone=phone))


def test_nexus_devices_between_other_sections(tmp_path):
    head = "Events\n50\nSubject,Context,Name,Time (s)\nA,Left,Foot Strike,1.5\n\nDevices\n100\n"
    head += ",,Foot - accel,,,Sacrum - accel,,,\nFrame,Sub Frame,x,y,z,x,y,z\n,," + "mm/s²," * 6
    frames = [f"{1 + i // 2},{i % 2}" for i in ROWS]
    path = write_table(tmp_path / "a.csv", 1000 * np.c_[WALK[::-1], WALK], head, frames)
    markers = "\nTrajectories\n50\n,,A:SACR,,,A:LHEE\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n"
    path.write_text(path.read_text() + markers + "".join(f"{i},0,1,2,3,4,5,6\n" for i in range(1, 99)))
    assert not check(gaitlib.read(path)).attrs["warnings"]


@pytest.mark.parametrize("row", ["{0:05}    {1} {2} {3}", "{0:5}   {0}  1 2  {1}   {2}  {3}"])
def test_spaces_part_empty_cells_or_pad_full_ones(tmp_path, row):
    head = "// Update Rate: 100.0Hz\nPacketCounter Year Month Day Acc_X Acc_Y Acc_Z\n"
    (tmp_path / "a.txt").write_text(head + "".join(row.format(i, *WALK[i]) + "\n" for i in ROWS))
    check(gaitlib.read(tmp_path / "a.txt"))


@pytest.mark.slow
@given(start=st.integers(100, 2500), length=st.integers(9, 300), rows=st.integers(1, 400))
def test_held_samples_are_lost_ones_wherever_blocks_fall(start, length, rows):
    held, lost = WALK.copy(), WALK.copy()
    held[start : start + length], lost[start + 1 : start + length] = WALK[start], np.nan
    recording = to_dataset(open_stream(Source("a", "array", array_blocks(None, held, rows)), 100))
    assert recording.equals(gaitlib.from_array(lost)) and f"{length - 1} sample(s) that" in recording.warnings


def test_a_still_sensor_may_repeat_itself():
    fading = [0, 0, GRAVITY] + (WALK - [0, 0, GRAVITY]) * np.exp(-ROWS / 200)[:, None]
    assert not gaitlib.from_array((fading * 6.5).round() / 6.5).attrs["warnings"]


@pytest.mark.slow
def test_no_reading_depends_on_where_blocks_fall(read, monkeypatch):
    values = np.tile(WALK, (4, 1))
    time = pd.Series(
        stamps("%d/%m/%Y,%H:%M:%S.%f", datetime(2024, 3, 4, 23, 59), np.arange(len(values)) / 100)
    )
    time[time.index % 10 > 0] = ","
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 777)
    check(read("date,time,x,y,z", values, time), values, np.arange(len(values)) / 100)


OVER_A_DAY, TWICE = np.r_[ROWS / 100, 90_000 + ROWS / 100], np.vstack([WALK, WALK])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%Y-%b-%d %H:%M:%S.%f"),
        ("time", "%Y %B %d %H:%M:%S.%f"),
        ("time", "%d %b %Y %H:%M:%S.%f"),
        ("time", "%b-%d-%Y %H:%M:%S.%f"),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "%a %b %d %H:%M:%S.%f CET %Y"),
        ("date,time", "%Y-%b-%d,%H:%M:%S.%f"),
    ],
)
def test_a_month_by_its_name(read, header, form):
    start = datetime(2024, 3, 9, 9)
    time = [stamp.replace("Mar 0", "Mar  ") for stamp in stamps(form, start, OVER_A_DAY)]  # as ctime pads
    recording = check(read(f"{header},x,y,z", TWICE, time), TWICE, OVER_A_DAY)
    assert recording.start == str(start) and "beside" not in recording.warnings


@pytest.mark.slow
@pytest.mark.parametrize("kind", [pd.Timedelta, timedelta])
@pytest.mark.parametrize(("first_s", "start"), [(0, "00:00:00"), (86_401, "00:00:01"), (-5, "23:59:55")])
def test_stamps_that_count_days(read, kind, first_s, start):
    time = [f'"{kind(milliseconds=round(1000 * (first_s + second)))}"' for second in OVER_A_DAY]
    recording = check(read("time,x,y,z", TWICE, time), TWICE, OVER_A_DAY)
    assert recording.start == start and "beside" not in recording.warnings


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%a {}", "%b %d {}", "{} %d/%m/%Y", "%d.{}", "%d/13/2024 {}"])
def test_unread_text_beside_the_time_warns_once_it_changes(read, form):
    form = form.format("%H:%M:%S.%f")
    assert not check(read("time,x,y,z", time=stamps(form))).warnings
    assert "text beside its times" in read("time,x,y,z", TWICE, stamps(form, seconds=OVER_A_DAY)).warnings


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%d Mrz 2024", "%j"])
def test_so_does_an_unread_column_of_dates(read, form):
    time = stamps(f"{form},%H:%M:%S.%f", seconds=OVER_A_DAY)
    assert not check(read("date,time,x,y,z", time=time[: len(WALK)])).warnings
    assert "text beside its times" in read("date,time,x,y,z", TWICE, time).warnings
    assert "beside" not in read("date,time,x,y,z", TWICE, time, date_column="none").warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "form", "start"),
    [
        ("hour,min,sec", "%H,%M,%S", "23:59:55"),
        ("hour,min,sec,ms", "%H,%M,%S,%f", "23:59:55"),
        ("year,month,day,hour,min,sec", "%Y,%m,%d,%H,%M,%S", "2024-03-14 23:59:55"),
    ],
)
def test_a_midnight_in_the_first_rows_of_fields(read, header, form, start):
    time = stamps(form, datetime(2024, 3, 14, 23, 59, 55))
    time = [stamp[:-3] for stamp in time] if "%f" in form else time
    assert check(read(f"{header},x,y,z", time=time)).start == start


def test_fields_that_begin_in_the_minute_after_midnight(read):
    time = stamps("%Y,%m,%d,%H,%M,%S.%f", datetime(2024, 3, 14, 0, 0, 5), OVER_A_DAY)
    recording = check(read("year,month,day,hour,min,sec,x,y,z", TWICE, time), TWICE, OVER_A_DAY)
    assert recording.start == "2024-03-14 00:00:05"


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 20])  # the second begins with 2000
@pytest.mark.parametrize("day", ["", "14 Mar 24 ", "Mar 14 "])
def test_a_fraction_after_a_space_is_neither_a_year_nor_a_day(tmp_path, simulated_walk, day, first):
    rows = range(first, first + len(simulated_walk))
    stamps = [f"{day}10:15:{row // 100:02d} {row % 100 * 100:04d}" for row in rows]
    recording = gaitlib.read(write_table(tmp_path / "walk.csv", simulated_walk, time=stamps))
    assert recording.rate_hz == pytest.approx(100, rel=0.01) and "whole days" not in recording.warnings


@pytest.mark.parametrize("first_day", [0, 3])
@pytest.mark.parametrize("date_advances", [True, False])
def test_a_day_counts_once_where_date_and_stamp_both_tell_it(read, date_advances, first_day):
    seconds = 86_395 + OVER_A_DAY
    dates = stamps("%Y-%m-%d", datetime(2024, 3, 14), seconds if date_advances else 0 * seconds)
    counted = [pd.Timedelta(days=first_day, milliseconds=round(1000 * second)) for second in seconds]
    time = [f"{date},{stamp}" for date, stamp in zip(dates, counted, strict=True)]
    check(read("date,time,x,y,z", TWICE, time), TWICE, OVER_A_DAY)


def test_a_space_may_follow_the_year(read):
    assert check(read("time,x,y,z", time=stamps("%a %b %d %H:%M:%S %Y "))).start == "2024-03-14 09:00:00"


@pytest.mark.parametrize("form", [" {:02d}", "_{:02d}0", "-{:02d}0", " {:02d}00"])
def test_a_fraction_apart_is_no_date_and_hides_none(read, form):
    time = [f"Mar 14 10:15:{row // 100:02d}{form.format(row % 100)}" for row in ROWS]
    assert "whole days" not in check(read("time,x,y,z", time=time)).warnings
    later = [stamp.replace("14 10:15", "16 10:17") for stamp in time]
    assert "whole days" in read("time,x,y,z", TWICE, time + later).warnings


def test_spacers_between_other_sensors_rows_are_no_lost_samples(tmp_path):
    rows = (f"{name},{x},{y},{z}\n,,,\n" for x, y, z in WALK for name in "abcd")
    (tmp_path / "a.csv").write_text("sensor,x,y,z\n" + "".join(rows))
    assert not check(gaitlib.read(tmp_path / "a.csv", 100, sensor="a")).warnings


@pytest.mark.parametrize("every", [1, 10])
def test_hours_may_run_past_24_beside_the_next_date(read, every):
    seconds = 86_395 + ROWS / 100
    dates = stamps("%Y-%m-%d", datetime(2024, 3, 14), seconds)
    clock = [f"{s // 3600:.0f}:{s % 3600 // 60:02.0f}:{s % 60:05.2f}" for s in seconds]
    time = [f"{dates[row]},{'' if row % every else clock[row]}" for row in ROWS]
    check(read("date,time,x,y,z", time=time))
