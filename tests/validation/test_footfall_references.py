"""Any table of footfalls as a reference."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib import InputError, InputWarning
from gaitlib.workflow.commands.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*no step is measured")

# Left steps take 0.5 s and cover 0.4 m; right steps 0.7 s and 0.8 m. So 100 steps/min at 1 m/s.
IS_LEFT = np.arange(13) % 2 == 0
TIME_S = 2 + np.cumsum(np.where(IS_LEFT, 0.5, 0.7))
LENGTH_CM = np.where(IS_LEFT, 40.0, 80.0)


def gaitrite(**changes):
    step_s = np.diff(TIME_S, prepend=TIME_S[0])
    columns = {"Test Record #": 1, "First Contact Time": TIME_S, "Left/Right Foot": 1 - IS_LEFT}
    return pd.DataFrame(columns | {"Step Length": LENGTH_CM * (step_s > 0), "Step Time": step_s} | changes)


def read(tmp_path, table, **options):
    table.to_csv(tmp_path / "mat.csv", index=False)
    return gaitlib.read_reference(tmp_path / "mat.csv", **options)


def values(reference):
    return np.column_stack([reference.cadence, reference.step_length_m, reference.speed_m_s]).ravel()


@given(
    st.permutations(["When", "Which", "How far", "Other"]),
    st.sampled_from([("s", 1), ("ms", 1000), ("1/120s", 120)]),
    st.sampled_from([("m", 0.01), ("cm", 1), ("mm", 10)]),
    st.sampled_from(
        [("L", "R", None), ("Left 3", "right foot", None), (2, 1, 2), ("links", "rechts", "Links")]
    ),
    st.booleans(),
    st.booleans(),
)
def test_named_columns_in_any_order_and_unit(tmp_path, order, time, length, feet, by_number, by_foot):
    columns = {
        "When": TIME_S * time[1],
        "Which": np.where(IS_LEFT, *feet[:2]),
        "How far": LENGTH_CM * length[1],
    }
    table = pd.DataFrame(columns | {"Other": 7})[order].iloc[
        np.argsort(IS_LEFT, kind="stable") if by_foot else slice(None)
    ]
    when, which, far = (order.index(name) + 1 if by_number else name for name in columns)
    names = {"time_column": when, "side_column": which, "length_column": far, "left_value": feet[2]}
    reference = read(tmp_path, table, time_unit=time[0], length_unit=length[0], **names)
    assert values(reference) == pytest.approx([100, 0.6, 1])
    assert (reference.contact_side == "left").values.tolist() == IS_LEFT.tolist()


def test_known_layouts(tmp_path):
    names = {"First Contact Time": "HeelOn", "Left/Right Foot": "Foot", "Test Record #": "Gait_Id"}
    assert values(read(tmp_path, gaitrite().rename(columns=names))) == pytest.approx([100, 0.6, 1])
    rows = [
        f"{i},{'Left' if IS_LEFT[i] else 'Right'} {i // 2 + 1},{TIME_S[i]},{LENGTH_CM[i]}" for i in range(13)
    ]
    head = [
        "Name,Secret",
        ",,First Contact (sec.),Step Length (cm.)",
        "Mean,,6.1,60",
        ",Left,6.1,40",
        ",Right,6,80",
    ]
    (tmp_path / "pkmas.csv").write_text("\n".join(head + rows))
    assert values(gaitlib.read_reference(tmp_path / "pkmas.csv")) == pytest.approx([100, 0.6, 1])


def test_an_unknown_layout_lists_its_headings_and_the_options_but_no_name(tmp_path, capsys):
    (tmp_path / "mat.csv").write_text(
        "Patient,Jane Doe\nAge,64\n\nOnset,Which,Len\n1,0,50\n1.5,1,60\n2,0,55\n"
    )
    with pytest.raises(InputError, match="'Onset', 'Which', 'Len'.*time_column=.*length_unit=") as caught:
        gaitlib.read_reference(tmp_path / "mat.csv")
    assert "Jane" not in str(caught.value)
    names = {"time_column": "Onset", "side_column": "Which"}
    for options, cause in [
        (names | {"time_column": "Start"}, "no column 'Start'; its headings are 'Onset'"),
        (names, "line 5 names no foot.*left_value="),
        (names | {"length_column": "Len"}, "unit of its column 'Len'"),
        ({"time_colum": "Onset"}, "Did you mean 'time_column'"),
        ({"length_unit": "yards"}, "m, cm or mm"),
        ({"contacts": "plates"}, "not a marker file"),
    ]:
        with pytest.raises(InputError, match=cause):
            gaitlib.read_reference(tmp_path / "mat.csv", **options)
    flags = "--time-column Onset --side-column Which --left-value 0 --length-column Len --length-unit cm"
    assert main(["inspect", str(tmp_path / "mat.csv"), *flags.split()]) == 0
    assert "1.00 to 2.00 s, 2 steps, 120.0 steps/min, steps of 0.575 m, 1.150 m/s" in " ".join(
        capsys.readouterr().out.split()
    )


@given(st.integers(1, 10), st.integers(1, 2))
def test_no_step_spans_deleted_footfalls(tmp_path, first, count):
    table = gaitrite()
    table.loc[first + count, "Step Length"] = LENGTH_CM[first : first + count + 1].sum()
    reference = read(tmp_path, table.drop(index=range(first, first + count)))
    lengths_m = reference.contact_step_length_m.values
    assert reference.trusted.all() and reference.cadence.item() == pytest.approx(100)
    assert 100 * lengths_m[np.isfinite(lengths_m)] == pytest.approx(
        np.delete(LENGTH_CM, [0, *range(first, first + count + 1)])
    )


def test_no_step_spans_two_passes_of_one_test(tmp_path):
    later_s = TIME_S + np.where(np.arange(13) > 6, 0.2, 0)
    reference = read(
        tmp_path, gaitrite(**{"Pass Number": 1 + (np.arange(13) > 6), "First Contact Time": later_s})
    )
    assert reference.step_count.values.tolist() == [6, 5] and reference.reference_walk.values.tolist() == [
        1,
        1,
    ]
    assert reference.cadence.values == pytest.approx([100, 100])


def test_a_step_length_of_zero_is_real_unless_all_are(tmp_path):
    assert values(read(tmp_path, gaitrite(**{"Step Length": 120.0 * IS_LEFT}))) == pytest.approx(
        [100, 0.6, 1]
    )
    assert read(tmp_path, gaitrite(**{"Step Length": 0})).speed_m_s.isnull().all()


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"Step Length": 10 * LENGTH_CM}, "steps are 6 m long.*length_unit="),
        ({"First Contact Time": TIME_S / 60, "Step Time": ""}, "steps take 0.01 s.*time_unit="),
        ({"First Contact Time": TIME_S / 1.2}, "0.5 s apart where its step times say 0.6 s"),
        ({"Step Length": LENGTH_CM + 100 * (np.arange(13) == 5)}, "ends at 5.60 s is over 1.5 m"),
        ({"First Contact Time": TIME_S * 1000}, "no two of its contacts are a step apart.*time_unit="),
        ({"Left/Right Foot": np.where(np.arange(13) == 5, 0, 1 - IS_LEFT)}, "sides do not alternate"),
        ({"Velocity": 130}, "gives 1.00 m/s, but its speed is 1.30 m/s"),
    ],
)
def test_faults_are_flagged_with_their_cause(tmp_path, changes, cause):
    with pytest.warns(InputWarning, match=cause):
        assert not read(tmp_path, gaitrite(**changes)).trusted.any()


def test_a_summary_checks_its_speed(tmp_path):
    row = {"Velocity": [100, 36], "Cadence": 100, "Step Time(sec) L": 0.5, "Step Time(sec) R": 0.7}
    with pytest.warns(InputWarning, match="its speed is 0.36"):
        reference = read(tmp_path, pd.DataFrame(row | {"Step Length(cm) L": 58, "Step Length(cm) R": 62}))
    assert reference.trusted.values.tolist() == [True, False]


def test_a_row_of_units_and_a_missing_value(tmp_path):
    (tmp_path / "mat.csv").write_text("On,Foot,Step\n[ms],,[mm]\n1000,L,NA\n1500,R,600\n2000,L,500\n")
    reference = gaitlib.read_reference(
        tmp_path / "mat.csv", time_column="On", side_column="Foot", length_column="Step"
    )
    assert values(reference) == pytest.approx([120, 0.55, 1.1])


def test_a_lone_zero_without_a_step_time_is_no_step(tmp_path):
    table = gaitrite(**{"Step Length": LENGTH_CM * ~np.isin(np.arange(13), [0, 5])}).drop(columns="Step Time")
    assert read(tmp_path, table).contact_step_time_s.isnull().values.nonzero()[0].tolist() == [0, 5]


def test_the_exact_heading_a_signed_side_and_a_label_on_a_passs_first_row(tmp_path):
    table = {
        "t": TIME_S,
        "f": np.where(IS_LEFT, -1, 1),
        "Step": LENGTH_CM,
        "Step %": 33,
        "Lap": ["a"] + 12 * [""],
    }
    names = {"time_column": "t", "side_column": "f", "length_column": "Step", "pass_column": "Lap"}
    assert values(
        read(tmp_path, pd.DataFrame(table), left_value=-1, length_unit="cm", **names)
    ) == pytest.approx([100, 0.6, 1])


def test_a_deleted_footfall_in_a_strong_limp_is_only_a_gap(tmp_path):
    table = pd.DataFrame(
        {"time_s": np.cumsum(np.where(IS_LEFT, 0.45, 1.15)), "side": np.where(IS_LEFT, "L", "R")}
    )
    reference = read(tmp_path, table[:8].drop(index=3))
    assert reference.trusted.item() and reference.cadence.item() == pytest.approx(75)


def test_a_summary_in_another_unit(tmp_path):
    row = {"Velocity": [1000], "Cadence": 100, "Step Time(sec) L": 0.5, "Step Time(sec) R": 0.7}
    table = pd.DataFrame(row | {"Step Length(cm) L": 580, "Step Length(cm) R": 620})
    with pytest.warns(InputWarning, match="6 m long"):
        read(tmp_path, table)
    assert values(read(tmp_path, table, length_unit="mm")) == pytest.approx([100, 0.6, 1])


def test_clock_times_newest_first_above_statistics_on_a_second_sheet(tmp_path):
    times = [f"2024-03-14 10:15:{time_s:06.3f}" for time_s in TIME_S]
    table = pd.DataFrame(
        {"Label": "", "Time": times, "Foot": np.where(IS_LEFT, "G", "D"), "Step (cm)": LENGTH_CM}
    )[::-1]
    with pd.ExcelWriter(tmp_path / "mat.xlsx") as book:
        pd.DataFrame({"Name": ["Jane Doe"], "Age": 64}).to_excel(book, sheet_name="About", index=False)
        footer = pd.DataFrame([["Mean", 5.2, "", 60]], columns=table.columns)
        pd.concat([table, footer]).to_excel(book, sheet_name="Footfalls", index=False)
    names = {"time_column": "Time", "side_column": "Foot", "length_column": "Step (cm)"}
    assert values(gaitlib.read_reference(tmp_path / "mat.xlsx", left_value="g", **names)) == pytest.approx(
        [100, 0.6, 1]
    )
    with pytest.raises(InputError, match="no footfall's side is 'L'"):
        gaitlib.read_reference(tmp_path / "mat.xlsx", left_value="L", **names)


def test_what_may_be_real_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="ends at 5.60 s is 0 m long"):
        assert read(tmp_path, gaitrite(**{"Step Length": LENGTH_CM * (np.arange(13) != 5)})).trusted.item()
    with pytest.warns(InputWarning, match="every stride is marked"):
        read(tmp_path, pd.DataFrame({"time_s": [1, 1.5, 3, 3.5, 5, 5.5, 7, 7.5], "side": ["L", "R"] * 4}))


def test_slow_steps_before_a_change_of_pace_are_no_gap(tmp_path):
    table = pd.DataFrame({"time_s": np.cumsum([1.3] * 11 + [0.5] * 11), "side": ["L", "R"] * 11})
    assert read(tmp_path, table).step_count.item() == 21
