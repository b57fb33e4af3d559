"""How the package is put together: which way imports run, and what is public."""

import ast
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from importlib.metadata import packages_distributions
from types import ModuleType

import pytest
from conftest import ROOT
from lowest import DECLARED, LOCKED, lowest_pins, name_of
from packaging.requirements import Requirement

import gaitlib

STAGES = """
    version errors garbage filters arrays
    reading gait.chain gait.fitted gait.bouts gait.contacts gait.metrics gait.results gait
    statistics statistics.labelled validation
    study.schema study.methods study.folder study.config study.sheet study.inputs study.measuring study.results
    manuscript.tables manuscript.papers manuscript.figures manuscript.report
    workflow.notebooks workflow.explorer workflow.commands workflow compat
""".split()  # noqa: SIM905
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text()
    for path in (ROOT / "gaitlib").rglob("*.py")
}
PUBLIC = sorted(name for name, code in SOURCES.items() if "__all__ =" in code and ".compat" not in name)


def imported(code):
    """Each imported thing by its full name, with the name that it gets."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            yield from ((f"{node.module}.{one.name}", one.asname or one.name) for one in node.names)
        elif isinstance(node, ast.Import):
            yield from ((one.name, one.asname or one.name) for one in node.names)


def stage(name):
    return STAGES.index(max((one for one in STAGES if f"{name}.".startswith(f"gaitlib.{one}.")), key=len))


@pytest.mark.slow
def test_a_module_imports_only_from_stages_before_it():
    for module, code in SOURCES.items():
        if module != "gaitlib":
            for name, _ in imported(code):
                assert not name.startswith("gaitlib.") or stage(name) <= stage(module), (module, name)


def test_the_simulator_knows_nothing_of_the_analysis():
    for module in "walker", "devices", "protocols":
        for name, _ in imported(SOURCES[f"gaitlib.validation.simulation.{module}"]):
            assert not name.startswith("gaitlib") or name.startswith("gaitlib.validation.simulation.")


@pytest.mark.slow
def test_heavy_libraries_are_not_imported():
    code = "import sys, gaitlib.workflow.commands.cli as cli; cli.parser().format_help(); import gaitlib; "
    command = [sys.executable, "-c", f"{code}gaitlib.analyze; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "gaitlib.gait.analysis" in loaded and not {"matplotlib", "pingouin", "statsmodels"} & set(loaded)


@pytest.mark.slow
def test_opening_a_stored_study_imports_no_slow_part_of_scipy():
    command = [sys.executable, "-c", "import sys, gaitlib.workflow.jobs.collect; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    slow = {"scipy.signal", "scipy.stats", "scipy.interpolate", "scipy.spatial"}
    assert "gaitlib.study.results.stored" in loaded and not slow & set(loaded)


@pytest.mark.slow
def test_starting_a_notebook_leaves_the_analysis_to_its_kernel():
    command = [sys.executable, "-c", "import sys, gaitlib.workflow.jobs.execute; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "papermill" in loaded and not {"pandas", "xarray", "scipy"} & set(loaded)


def is_public(name):
    module, _, own = name.rpartition(".")
    return name in PUBLIC or (module in PUBLIC and own in import_module(module).__all__)


def not_public(code):
    """What the code takes from gaitlib, by an import or after a dot, that is not declared."""
    names = {local: name for name, local in imported(code) if name.partition(".")[0] == "gaitlib"}
    modules = {"gaitlib": "gaitlib"} | {local: name for local, name in names.items() if name in PUBLIC}
    used = set(names.values())
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node.value).partition(".")
            if first in modules and (owner := f"{modules[first]}.{rest}".rstrip(".")) in SOURCES:
                used.add(f"{owner}.{node.attr}")
    return {name for name in used if not is_public(name)}


def code_in(path):
    text = path.read_text()
    if path.suffix == ".md":
        return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    if path.suffix == ".ipynb":
        cells = ["".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        return re.sub(r"(?m)^%.*", "", "\n".join(cells))
    imports = re.findall(r"(?m)^(?:from|import) .*", text)  # a Snakefile is not Python
    return "\n".join([*imports, *re.findall(r"\b[a-z_]+\.[a-z_]+(?=\()", text)])


def test_an_internal_name_is_noticed():
    code = """
from gaitlib.arrays import runs
from gaitlib.manuscript import tables
tables.cells.number, tables.flow_table, gaitlib.read, gaitlib.gait.analysis
"""
    internal = "arrays.runs manuscript.tables.cells manuscript.tables.cells.number gait.analysis"
    assert not_public(code) == {f"gaitlib.{name}" for name in internal.split()}


SHOWN = "Snakefile", "README.md", "docs/*.md", "notebooks/*.ipynb", "gaitlib/**/*.ipynb"


@pytest.mark.parametrize("path", [p for one in SHOWN for p in sorted(ROOT.glob(one))], ids=lambda p: p.name)
def test_what_users_copy_from_takes_only_public_names(path):
    assert not not_public(code_in(path))


def test_each_package_that_is_imported_is_declared():
    notebooks = [code_in(path) for one in SHOWN if one.endswith(".ipynb") for path in ROOT.glob(one)]
    used = {name.partition(".")[0] for code in [*SOURCES.values(), *notebooks] for name, _ in imported(code)}
    owners, declared = packages_distributions(), set(map(name_of, DECLARED))
    others = used - {"gaitlib", *sys.stdlib_module_names}
    assert not {name for name in others if declared.isdisjoint(map(name_of, owners.get(name, ())))}


def test_each_dependency_has_a_lower_bound_and_admits_its_locked_version():
    assert {line for line in DECLARED if ">=" not in line} == {"pip", "tzdata"}  # any version of these serves
    for wanted in map(Requirement, DECLARED):
        pins = [re.split("==| ", line)[1] for line in LOCKED if name_of(line) == name_of(wanted.name)]
        assert pins and all(pin in wanted.specifier for pin in pins), wanted


def test_the_lowest_versions_replace_the_locked_ones():
    locked = ["a-b==3.1", "c==2 ; os_name == 'nt'", "d==5"]
    assert lowest_pins(["A_b>=1.2,<4", "d"], locked) == ["a-b==1.2", *locked[1:]]


@pytest.mark.parametrize("module", PUBLIC)
def test_each_public_name_exists_and_has_help(module):
    for name in import_module(module).__all__:
        thing = getattr(import_module(module), name)
        assert not isinstance(thing, ModuleType) and (not callable(thing) or thing.__doc__), name


def in_reference():
    """What the tables' first cells list: its owner, its name, and any arguments."""
    for section in (ROOT / "docs/reference.md").read_text().split("\n## "):
        module = re.findall(r"`(gaitlib[\w.]+)`", section.partition("\n")[0]) or ["gaitlib"]
        for head, table in re.findall(r"(?m)^\| (Call|Name|A page's member) \|.*\n((?:\|.*\n)+)", section):
            first_cells = " ".join(row.split("|")[1] for row in table.splitlines())
            for name, arguments in re.findall(r"`([\w.]+)(\(.*?\))?`", first_cells):
                yield module[0] if head in ("Call", "Name") else "Page", name, arguments


def test_the_reference_lists_what_is_public_and_nothing_else():
    listed = {f"{owner}.{name}" for owner, name, _ in in_reference() if owner != "Page"}
    assert listed == {f"{module}.{name}" for module in PUBLIC for name in import_module(module).__all__}


def fits(arguments, function):
    """Those written bare are its first, those with = follow in its order, and none that it needs is missing."""
    real = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    names = [stars.get(one.kind, "") + one.name for one in real]
    written = re.findall(r"(\**\w+)(=?)[^,]*", arguments)
    given = [name for name, _ in written]
    bare = [name for name, equals in written if not equals]
    by_place = [name for name, one in zip(names, real, strict=True) if one.kind != one.KEYWORD_ONLY]
    needed = {one.name for one in real if one.default is one.empty and one.kind not in stars}
    is_in_order = given == [name for name in names if name in given]
    return is_in_order and bare == by_place[: len(bare)] and needed <= set(given)


def test_a_wrong_call_is_noticed():
    def function(a, b=1, c=2, *, d=3): ...

    assert fits("(a, c=, d=)", function) and fits("(a, b, ...)", function)
    for wrong in "(b, a)", "(a, c)", "(a, e=)", "(b=)", "(a, d=, c=)", "(a, b, c, d)":
        assert not fits(wrong, function), wrong


def test_the_reference_gives_each_call_its_real_arguments():
    wrong = []
    for owner, name, arguments in in_reference():
        module, _, own = f"{owner}.{name}".rpartition(".")
        holder = gaitlib.Page if owner == "Page" else import_module(module)
        if arguments and not fits(arguments, getattr(holder, own)):
            wrong.append(name + arguments)
    assert not wrong


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_links_and_paths_in_the_docs_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w/.]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), (file, anchor)
    for path in re.findall(r"`((?:gaitlib|tests|fitting|benchmarks)/[\w/.]*)`", page.read_text()):
        assert (ROOT / path).exists(), path
