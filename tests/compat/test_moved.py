"""The table of moved names, and the ways in which a program may reach an old one."""

import pickle
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name
from unittest import mock

import numpy as np
import pytest

from gaitlib.compat.moved import MOVED
from gaitlib.gait.bouts import walking
from gaitlib.study import config


@pytest.mark.slow
def test_each_line_leads_to_what_is_there_now():
    for old, new in MOVED.items():
        if ":" in old:
            assert resolve_name(old) is resolve_name(new), old
        else:
            assert import_module(old) and import_module(new).__name__ == new, old


@pytest.mark.slow
@pytest.mark.parametrize(
    "program",
    [
        "import gaitlib.metrics.realtime; found = gaitlib.metrics.realtime.Recogniser",
        "import gaitlib; found = gaitlib.metrics.realtime.Recogniser",
        "from gaitlib.metrics import realtime; found = realtime.Recogniser",
        "from gaitlib.metrics.realtime import *; found = Recogniser",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    check = "from gaitlib.gait import Recogniser; assert found is Recogniser"
    subprocess.run([sys.executable, "-c", f"{program}; {check}"], check=True)


def test_a_renamed_function_keeps_its_old_name_only_at_its_old_path():
    assert import_module("gaitlib.project.config").load_study is config.load_study_config
    assert not hasattr(config, "load_study")


def test_setting_an_old_name_reaches_the_code_that_reads_it():
    before = walking.MIN_STEPS
    with mock.patch("gaitlib.bouts.walking.MIN_STEPS", before + 1):
        assert walking.MIN_STEPS - before == 1
    assert walking.MIN_STEPS - before == 0


def test_a_pickle_of_an_old_class_opens():
    assert pickle.loads(b"cgaitlib.project.config\nStudy\n.") is config.Study


@pytest.mark.parametrize("name", ["gaitlib.bouts.nothing", "gaitlib.nothing", "gaitlib.analysis.nothing"])
def test_a_module_that_never_was_is_not_found(name):
    with pytest.raises(ModuleNotFoundError, match=name):
        import_module(name)


def test_two_records_take_the_first_releases_arguments():
    time_s, flags = np.arange(4.0), np.ones(4, bool)
    walk = resolve_name("gaitlib.metrics.steady:Walk")(time_s, flags, flags, time_s > 0, ~flags)
    assert walk.longest_steady_run(100) == (0, 300) and not len(walk.turns)
    assert resolve_name("gaitlib.metrics.bout:BoutResult")({"cadence": 60}, {}, {}, {}).margin_terms == {}


@pytest.mark.parametrize("package", ["papers", "legacy"])
def test_the_first_rule_for_a_verdict_keeps_its_own_words(package):
    assert "interval meets its range" in import_module(f"gaitlib.{package}.claims").RULE
