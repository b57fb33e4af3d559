"""A caption counts the people who are in its figure."""

import pytest
from generated import made_up

import gaitlib
from gaitlib.manuscript import figures
from gaitlib.manuscript.figures import captions


@pytest.fixture(scope="module")
def means():
    """Only the ten patients have a score."""
    found = gaitlib.participant_means(made_up(groups=("control", "patient"), visits=2), ["a", "b"])
    return found.assign(**{"Fugl-Meyer": found.b.where(found.group == "patient")})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Fugl-Meyer"], "10 participants (patient)"),
        (["Fugl-Meyer", "a"], "20 participants (10 control, 10 patient)"),
    ],
)
def test_those_without_a_value_in_any_panel_are_not_counted(means, names, expected):
    by_group = figures.by_group(means, names)
    by_group.axes[0].set_gid("panel-a")
    assert expected in captions.by_group(by_group, means, "Outcomes")
    listed = ["Control", "Patient", "Mean"] if "a" in names else ["Patient", "Mean"]
    assert [text.get_text() for text in by_group.legends[0].texts] == listed
    assert expected in captions.trajectories(figures.trajectories(means, names), means)


def test_a_point_against_a_score_needs_both_values(means):
    caption = captions.against_scores(figures.against_scores(means, ["a"], ["Fugl-Meyer"]), means)
    assert "10 participants (patient)" in caption


def test_a_name_keeps_its_capitals(means):
    assert ": Fugl-Meyer." in captions.trajectories(figures.trajectories(means, ["Fugl-Meyer"]), means)
