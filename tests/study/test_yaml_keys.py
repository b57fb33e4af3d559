"""A key that occurs twice in a YAML file."""

import pytest
import yaml
from conftest import ROOT, snakemake
from generated import STUDY, new_project
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.study.config import CONFIG, load_config, load_study_config, read_yaml


def read(folder, text):
    (folder / "a.yaml").write_text(text, encoding="utf-8")
    return read_yaml(folder / "a.yaml")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a: 1\nb: 2\n'a': 1", "'a' occurs twice, in lines 1 and 3"),
        ("a:\r\n  - b: 1\r\n\r\n    b: 2", "'b' occurs twice, in lines 2 and 4"),
        ("a: {b: {c: 1, c: 2}}", "'c' occurs twice, in line 1"),
        ("1: a\n01: b", "'01' occurs twice"),
        ("1: a\n'1': b", "'1' occurs twice"),
        ("\xe9: a\ne\u0301: b", "in lines 1 and 2"),
        ("a: &a {b: 1}\nc: {<<: *a, <<: {d: 1}}", "'<<' occurs twice"),
        ("a: {<<: {b: 1, b: 2}}", "'b' occurs twice"),
    ],
)
def test_a_repeated_key_is_named_with_its_lines(tmp_path, text, said):
    with pytest.raises(gaitlib.InputError, match=f"a.yaml: .*{said}"):
        read(tmp_path, text)


def test_anchors_and_merges_work(tmp_path):
    values = read(tmp_path, "a: &a {x: 1, y: 1}\nb: &b {z: 1}\nc: {<<: [*a, *b], y: 2}\nd: *a\ne: &e [*e]")
    assert values["c"] == {"x": 1, "y": 2, "z": 1} and values["d"] == {"x": 1, "y": 1}


KEYS = st.text("ab1", min_size=1, max_size=2)


@given(
    values=st.dictionaries(KEYS, st.recursive(KEYS, lambda one: st.lists(one) | st.dictionaries(KEYS, one))),
    flow=st.booleans(),
)
def test_what_is_written_is_read(tmp_path_factory, values, flow):
    assert read(tmp_path_factory.mktemp("yaml"), yaml.safe_dump(values, default_flow_style=flow)) == values


def test_no_project_of_ours_repeats_a_key():
    paths = [*ROOT.glob("config/**/*.yaml"), *ROOT.glob("tests/released/*/config/**/*.yaml")]
    assert len(paths) > 20 and all(map(read_yaml, paths))


def test_a_study_and_a_config_that_snakemake_has_read_are_checked(tmp_path):
    project = new_project(tmp_path, [{"participant": "A", "file": ""}])
    (project / STUDY).write_text("outcomes: [cadence]\noutcomes: [speed]")
    with pytest.raises(gaitlib.InputError, match="example.yaml: the key 'outcomes' occurs twice"):
        load_study_config(project, "example")
    (project / CONFIG).write_text(f"studies: [first]\n{(project / CONFIG).read_text()}")
    with pytest.raises(gaitlib.InputError, match="config.yaml: the key 'studies' occurs twice"):
        load_config(project, yaml.safe_load((project / CONFIG).read_text()))


@pytest.mark.slow
def test_a_config_on_the_command_line_is_checked(tmp_path):
    project = new_project(tmp_path, [{"participant": "A", "file": ""}])
    (project / "more.yaml").write_text("style: {dpi: 100}\nstyle: {font_size_pt: 9}")
    said = snakemake(project, "--dry-run", "--configfile", "more.yaml", ok=False)
    assert "more.yaml: the key 'style' occurs twice, in lines 1 and 2" in said and "Traceback" not in said
