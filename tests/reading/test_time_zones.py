"""Days from local midnight. Offsets and dates of change are those that the countries have published."""

import json
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import write_table
from generated import DATA, measure, new_project, plan_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import gaitlib
from benchmarks import actigraph, axivity
from gaitlib import InputError
from gaitlib.arrays import GRAVITY
from gaitlib.workflow.commands.cli import main

SYDNEY, LONDON = "Australia/Sydney", "Europe/London"
HOUR_S = 3600
SECONDS = np.arange(500) / 50
AT_REST = np.random.default_rng(0).normal([0, 0, GRAVITY], 0.02, (3000, 3))
ELEVEN_IN_SYDNEY = datetime(2024, 3, 13, 23, 59, 55, tzinfo=UTC)  # 5 s before


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("zones") / "a.csv"


def write(path, time, header="time"):
    return write_table(path, AT_REST[: len(time)], f"{header},x,y,z", time)


def bursts(*starts):
    """Unix time of 10 s from each of these stamps."""
    return np.concatenate([datetime.fromisoformat(start).timestamp() + SECONDS for start in starts])


def texts(unix_s, zone, form="%Y-%m-%d %H:%M:%S.%f"):
    return pd.to_datetime(np.round(unix_s * 1000), unit="ms", utc=True).tz_convert(zone).strftime(form)


def hours(gait):
    return gaitlib.daily_summary(gait).covered_h.round(2).tolist()


def test_a_morning_in_sydney_is_one_day(altered_walks):
    in_utc, local = (gaitlib.analyze_file(altered_walks / "sydney.csv", time_zone=z) for z in (None, SYDNEY))
    assert gaitlib.daily_summary(in_utc).steps.tolist() == [18, 18]
    assert gaitlib.daily_summary(local).steps.tolist() == [36]


UNIX_S = ELEVEN_IN_SYDNEY.timestamp() + SECONDS
CLOCKS = {
    "s": ("time", UNIX_S),
    **{f"10^-{n} s": ("time", np.round(UNIX_S * 1000).astype(int) * 10 ** (n - 3)) for n in (3, 6, 9)},
    "Z": ("time", texts(UNIX_S, "UTC", "%Y-%m-%dT%H:%M:%S.%fZ")),
    "UTC": ("time", texts(UNIX_S, "UTC", "%Y-%m-%d %H:%M:%S.%f UTC")),
    **{name: (name, texts(UNIX_S, "UTC")) for name in ("time_utc", "timeUTC", "UTCTime", "time (UTC+0)")},
    "offset": ("time", texts(UNIX_S, SYDNEY, "%Y-%m-%dT%H:%M:%S.%f%z")),
    "date apart": ("date,time", texts(UNIX_S, "UTC", "%Y-%m-%d,%H:%M:%S.%fZ")),
    "beside a sensor's": (
        "sensor_time_s,phone_time",
        [f"{s},{u}" for s, u in zip(SECONDS, UNIX_S, strict=True)],
    ),
    "beside Unix time": (
        "time,timestamp",
        [f"{t},{u}" for t, u in zip(texts(UNIX_S, "UTC"), UNIX_S, strict=True)],
    ),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_each_clock_that_tells_utc(path, name):
    header, time = CLOCKS[name]
    gait = gaitlib.analyze(gaitlib.read(write(path, time, header), time_zone=SYDNEY))
    assert (gait.attrs["start"], gait.attrs["warnings"], len(hours(gait))) == ("2024-03-14 10:59:55", "", 1)
    without = gaitlib.analyze_file(path)
    is_utc = name != "offset"
    assert len(hours(without)) == (2 if is_utc else 1)
    assert ("midnight UTC; for local days" in without.attrs["warnings"]) == is_utc


@pytest.mark.parametrize(
    ("zone", "first", "last", "expected"),
    [
        (LONDON, "2024-03-30T12:00Z", "2024-04-01T12:00+01:00", [12, 23, 12]),
        (SYDNEY, "2024-04-06T12:00+11:00", "2024-04-08T12:00+10:00", [12, 25, 12]),
        ("Australia/Lord_Howe", "2024-10-05T12:00+10:30", "2024-10-07T12:00+11:00", [12, 23.5, 12]),
        ("Asia/Kathmandu", "2024-01-01T00:00Z", "2024-01-02T00:00Z", [18.25, 5.75]),
        ("America/Havana", "2024-03-09T12:00-05:00", "2024-03-11T12:00-04:00", [12, 23, 12]),  # no midnight
        ("America/Havana", "2024-11-02T12:00-04:00", "2024-11-04T12:00-05:00", [12, 25, 12]),  # two
        ("America/Santiago", "2024-04-06T12:00-03:00", "2024-04-07T12:00-04:00", [13, 12]),  # 24:00 is 23:00
        ("Pacific/Apia", "2011-12-29T12:00-10:00", "2011-12-31T12:00+14:00", [12, 12]),  # no 30 December
    ],
)
def test_hours_of_days_also_once_stored(path, zone, first, last, expected):
    gait = gaitlib.analyze_file(write(path, bursts(first, last)), time_zone=zone)
    gaitlib.save(gait, path.with_suffix(".nc"))
    assert hours(gait) == hours(gaitlib.load(path.with_suffix(".nc"))) == expected


def test_stamps_whose_offset_changes(path):
    time = texts(bursts("2024-03-30T12:00Z", "2024-04-01T11:00Z"), LONDON, "%Y-%m-%dT%H:%M:%S.%f%z")
    assert hours(gaitlib.analyze_file(write(path, time), time_zone=LONDON)) == [12, 23, 12]


def test_an_app_that_names_its_zone(tmp_path):
    (tmp_path / "Metadata.csv").write_text(f"platform,recording timezone\nandroid,{SYDNEY}\n")
    unix_s = bursts("2024-04-06T12:00+11:00", "2024-04-08T12:00+10:00")
    time = [f"{round(s * 1000)}000000,{s - unix_s[0]:.2f}" for s in unix_s]
    path = write(tmp_path / "TotalAcceleration.csv", time, "time,seconds_elapsed")
    assert hours(gaitlib.analyze_file(path)) == [12, 24, 13]
    assert hours(gaitlib.analyze_file(path, time_zone=SYDNEY)) == [12, 25, 12]


CHANGES = {
    LONDON: "2024-10-27",
    SYDNEY: "2024-10-06",
    "America/Havana": "2024-11-03",
    "America/Santiago": "2024-09-08",
    "America/St_Johns": "2024-03-10",
    "Australia/Lord_Howe": "2024-04-07",
    "Asia/Kolkata": "2024-02-29",
}


@given(
    zone=st.sampled_from(list(CHANGES)), before_s=st.integers(0, 300_000), length_s=st.integers(20, 600_000)
)
def test_days_begin_where_the_local_date_changes_and_add_up(path, zone, before_s, length_s):
    first_s = datetime.fromisoformat(f"{CHANGES[zone]}T00:00Z").timestamp() - before_s
    time = first_s + np.r_[SECONDS, length_s + SECONDS]
    days = gaitlib.daily_summary(gaitlib.analyze_file(write(path, time), time_zone=zone))
    assert days.covered_h.sum() * HOUR_S == pytest.approx(time[-1] - first_s, abs=0.03)
    ends_s = first_s + days.covered_h.cumsum().to_numpy() * HOUR_S
    dates = pd.date_range(*texts(time[[0, -1]], zone, "%Y-%m-%d")).strftime("%Y-%m-%d")
    assert list(texts(ends_s - 0.01, zone, "%Y-%m-%d")) == list(dates)
    assert list(texts(ends_s[:-1] + 0.01, zone, "%Y-%m-%d")) == list(dates[1:])


def test_a_window_has_its_own_days_and_a_remembered_file_its_own_zone(path):
    write(path, bursts("2024-03-29T12:00Z", "2024-03-31T00:30Z", "2024-04-01T11:00Z"))
    assert hours(gaitlib.analyze_file(path, start_s=60, time_zone=LONDON)) == [22.5, 12]
    assert hours(gaitlib.analyze_file(path, start_s=60, time_zone="UTC")) == [23.5, 11]


@pytest.mark.parametrize(
    ("clock_zone", "starts", "midnights_h", "says"),
    [
        (LONDON, ["03-30T12:00", "03-31T00:59:55", "04-01T12:00"], [12, 36], "changed too"),  # skips an hour
        ("UTC", ["03-30T12:00", "03-31T00:59:55", "04-01T12:00"], [12, 35], "no zone"),  # runs on
        (LONDON, ["10-26T11:00", "10-27T00:59:55", "10-28T12:00"], [12, 37], "goes back"),
        ("Etc/GMT-1", ["10-26T11:00", "10-27T00:59:55", "10-28T12:00"], [12, 37], "no zone"),  # runs on
        (LONDON, ["10-26T11:00", "10-28T12:00"], [12, 36], "changed too"),  # goes back unseen
    ],
)
def test_local_stamps_across_a_change(path, clock_zone, starts, midnights_h, says):
    time = texts(bursts(*(f"2024-{start}Z" for start in starts)), clock_zone)
    attrs = gaitlib.read(write(path, time), time_zone=LONDON).attrs
    assert json.loads(attrs["midnights_s"]) == [HOUR_S * h for h in midnights_h]
    assert says in attrs["warnings"] and "taken for local time in Europe/London" in attrs["warnings"]


def test_a_local_start_that_happens_twice_is_said(path):
    write(path, texts(bursts("2024-10-27T01:30Z"), "UTC"))
    assert "repeats or skips" in gaitlib.read(path, time_zone=LONDON).attrs["warnings"]


def geneactiv(path, zone):
    header = f"Device Identity\nTime Zone:{zone}\n" + "".join(
        f"{a} gain:25600\n{a} offset:0\n" for a in "xyz"
    )
    path.write_text(
        f"{header}Page Time:2024-05-06 10:00:00:000\nMeasurement Frequency:50\n{'100001002000' * 300}\n"
    )


def geneactiv_csv(path, zone):
    time = texts(bursts("2024-05-06T10:00Z"), "UTC", "%Y-%m-%d %H:%M:%S:%f").str[:-3]
    values = np.c_[AT_REST[:500] / GRAVITY, np.zeros((500, 3))]
    write_table(path, values, f"Device Type,GENEActiv\nTime Zone,{zone}", time)


def gt3x(path, zone):
    ticks = (datetime(2024, 5, 6, 10) - datetime(1, 1, 1)) // timedelta(seconds=1) * 10**7
    about = actigraph.info({"TimeZone": zone, "Start Date": str(ticks)})
    samples = actigraph.payload(actigraph.to_counts(AT_REST))
    path.write_bytes(actigraph.archive({"activity.bin": samples, "info.txt": about}))


def actigraph_csv(path, _):
    title = "Data File Created By ActiGraph date format d/M/yyyy at 50 Hz\nStart Time 10:00:00\nStart Date 6/5/2024"
    header = f"{title}\nAccelerometer X,Accelerometer Y,Accelerometer Z"
    np.savetxt(path, AT_REST / GRAVITY, delimiter=",", header=header, comments="")


def cwa(path, _):
    path.write_bytes(axivity.HEADER + axivity.packets(AT_REST, datetime(2024, 5, 6, 10)))


def apdm(path, zone):
    with h5py.File(path, "w") as file:
        file["Sensors/1/Accelerometer"] = AT_REST[:500]
        file["Sensors/1/Time"] = bursts("2024-05-06T10:00Z") * 1e6
        file.create_group("Sensors/1/Configuration").attrs["Timezone Offset"] = zone


def mobilised(path, zone):
    back = {"Acc": AT_REST / GRAVITY, "Fs": {"Acc": 100}}
    trial = {"SU": {"LowerBack": back}, "StartDateTime": f"2024-05-06T10:00:00.000{zone}"}
    savemat(path, {"data": {"TimeMeasure1": {"Recording1": trial}}}, appendmat=False)


@pytest.mark.parametrize(
    ("make", "stated", "in_berlin", "says"),
    [
        (geneactiv, "GMT +02:00", "10:00", ""),
        (geneactiv, "GMT -03:30", "15:30", "is in UTC-03:30, but Europe/Berlin was at UTC+02:00"),
        (geneactiv, "", "10:00", ""),
        (geneactiv_csv, "GMT +01", "11:00", "converted"),
        (gt3x, "02:00:00", "10:00", ""),
        (gt3x, "01:00:00", "10:00", "may leave summer time out"),
        (gt3x, "-04:00:00", "16:00", "converted"),
        (gt3x, None, "10:00", ""),
        (actigraph_csv, None, "10:00", ""),
        (cwa, None, "10:00", ""),
        (apdm, "2.00", "12:00", ""),
        (apdm, "-7.00", "12:00", "converted"),
        (mobilised, "+01:00", "11:00", "converted"),
        (mobilised, "", "10:00", ""),
    ],
)
def test_devices_whose_clock_shows_ten(tmp_path, make, stated, in_berlin, says):
    make(tmp_path / "a", stated)
    attrs = gaitlib.read(tmp_path / "a", time_zone="Europe/Berlin").attrs
    assert attrs["start"] == f"2024-05-06 {in_berlin}:00"
    assert says in attrs["warnings"] if says else not attrs["warnings"]


@pytest.mark.parametrize(
    "time",
    [
        SECONDS,
        texts(UNIX_S, SYDNEY, "%H:%M:%S.%f"),
        texts(UNIX_S, SYDNEY, "03/04/2024 %H:%M:%S.%f"),
        7e8 + SECONDS,  # Apple and Polar count from 2001 and 2000
    ],
)
def test_without_a_date_a_zone_is_refused(path, time):
    with pytest.raises(InputError, match="time_zone= has no effect on this file, as its date is missing"):
        gaitlib.read(write(path, time), time_zone=SYDNEY)


def test_utc_is_warned_of_only_where_days_matter(path):
    assert not gaitlib.read(write(path, bursts("2024-03-14T09:00Z"))).attrs["warnings"]
    write(path, bursts("2024-03-14T09:00Z", "2024-03-14T13:00Z"))
    assert "time_zone='Australia/Sydney'" in gaitlib.read(path).attrs["warnings"]
    assert "UTC" not in gaitlib.read(path, time_zone="UTC").attrs["warnings"]


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("Australia/Sidney", "Did you mean 'Australia/Sydney'"),
        ("new york", "Did you mean 'America/New_York'"),
        ("UTC+10", "Give a region"),
        ("localtime", "Give a region"),
        ("", "Give a region"),
    ],
)
def test_an_unknown_zone(path, name, remedy):
    with pytest.raises(InputError, match=remedy):
        gaitlib.read(path, time_zone=name)


@pytest.mark.slow
def test_the_flag(tmp_path, capsys):
    files = [str(write(tmp_path / "a.csv", UNIX_S)), str(write(tmp_path / "b.csv", SECONDS))]
    assert main(["inspect", files[0]]) == 0
    assert "begin at midnight UTC" in capsys.readouterr().out
    analyze = ["analyze", *files, "--out", str(tmp_path / "out"), "--jobs", "1", "--time-zone"]
    assert main([*analyze, "Sidney"]) == 1 and capsys.readouterr().err.count(SYDNEY) == 1
    assert main([*analyze, SYDNEY]) == 0
    assert "b.csv: --time-zone is set, but has no effect" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out/days.csv").day.tolist() == [1, 1]


@pytest.mark.slow
def test_the_study_key(tmp_path, simulated_walk):
    rows = [{"participant": "a", "file": "a.csv", "values": simulated_walk}]
    with pytest.raises(InputError, match="Did you mean 'Australia/Sydney'"):
        plan_of(new_project(tmp_path / "misspelt", rows, time_zone="Australia/Sidney"))
    project = new_project(tmp_path / "right", rows, time_zone=SYDNEY)
    write_table(project / DATA / "a.csv", simulated_walk, time=UNIX_S[0] + np.arange(3000) / 100)
    assert measure(project)["days"].day.tolist() == [1]
