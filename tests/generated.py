"""Seeded simulated studies, and the workflow's jobs and notebooks run on them in this process."""

import contextlib
import io
import json
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from conftest import simulated, write_table

from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.study.results.stored import StudyResults
from gaitlib.workflow.__main__ import main
from gaitlib.workflow.commands.init import init_project
from gaitlib.workflow.job_text import job_arguments
from gaitlib.workflow.plan import Plan

SHEET, STUDY, DATA = "config/studies/example.csv", "config/studies/example.yaml", "data/example"
VISITS = [
    {"visits": ["discharge", "3 months", "6 months"], "declared": True},
    {"visits": ["15.03.2024", "02.06.2024"], "declared": False},
    {"visits": ["baseline", "week 2", "week 12"], "declared": False},
]


@cache
def walk(cadence=108, limp=1.0, seed=0, seconds=10):
    return simulated(cadence, limp, seconds, seed)[0]


def gappy(values):
    """With three tenths of its samples lost, so that the walk is not trusted."""
    return np.where(np.arange(len(values))[:, None] % 10 < 7, values, 0)


@cache
def initial_files():
    """What `gaitlib init` writes, as packing the project's wheel for each test would add up."""
    with tempfile.TemporaryDirectory() as folder:
        written, _ = init_project(Path(folder))
        return {name: Path(folder, name).read_bytes() for name in written}


def new_project(folder, rows, **keys):
    """Each row's `values` are written to its `file`."""
    (folder / DATA).mkdir(parents=True, exist_ok=True)
    for name, content in initial_files().items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    for row in rows:
        if row.get("values") is not None:
            write_table(folder / DATA / row["file"], row["values"])
    pd.DataFrame(rows).drop(columns="values", errors="ignore").to_csv(folder / SHEET, index=False)
    (folder / STUDY).write_text(yaml.safe_dump(keys))
    (folder / CONFIG).write_text(yaml.safe_dump(read_yaml(folder / CONFIG) | {"studies": ["example"]}))
    return folder


NAMED = {"Last Name": "Featherstone", "First Name": "Zoë", "Date of Birth": "1951-03-17"}
NAMED |= {"Date / Time of Test": "2024-05-06 10:15", "Comments": "uses a rollator"}


def with_names(export):
    """A walkway's export with a patient's details in each row, and in a line above the header."""
    table = pd.read_csv(io.StringIO(export), dtype=str, keep_default_na=False).assign(**NAMED)
    return f"Patient,{NAMED['Last Name']}\n{table.to_csv(index=False)}"


def files_with_names(*folders):
    """Those that hold one of the patient's details, as text or packed."""
    found = []
    for path in (path for folder in folders for path in folder.rglob("*") if path.is_file()):
        content = path.name.encode() + path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                content += b"".join(map(archive.read, archive.namelist()))
        words = [word.lower() for word in NAMED.values() if len(word) > 3]  # a shorter one occurs by chance
        if any(word.encode(code) in content.lower() for word in words for code in ("utf-8", "utf-32-le")):
            found.append(path)
    return found


def sheet(project):
    return pd.read_csv(project / SHEET, dtype=str, keep_default_na=False)


def cohort(folder, seed, people=12, repeats=1, **keys):
    """Patients gain 8 steps/min at each visit. Some trials are missed, excluded, broken, untrusted or copied."""
    rng, design, rows = np.random.default_rng(seed), VISITS[seed % len(VISITS)], []
    for person in range(people):
        is_patient = person % 2 == 0
        for number, visit in enumerate(design["visits"]):
            for repeat in range(1, repeats + 1):
                cadence = (80 + 8 * number if is_patient else 110) + person
                once = number == 0 and repeat == 1
                rows.append(
                    {
                        "participant": f"p{person}",
                        "visit": visit,
                        "repeat": repeat,
                        "file": f"{len(rows)}.csv",
                    }
                    | {"group": ("stroke" if is_patient else "control") if once else ""}
                    | {"height_m": 1.7 if once and person != 3 else "", "age": 60 + person if once else ""}
                    | {"berg": int(rng.integers(30, 56)), "exclude": ""}
                    | {"values": walk(cadence, 1.2 if is_patient else 1, seed=len(rows))}
                )
    missed, excluded, broken, untrusted, copy, original = (rows[i] for i in rng.permutation(len(rows))[:6])
    missed |= {"file": "", "values": None}
    excluded["exclude"], broken["values"] = "stumbled", broken["values"][:10]
    untrusted["values"], copy["values"] = gappy(untrusted["values"]), original["values"]
    keys |= {"visits": design["visits"]} if design["declared"] else {}
    return new_project(folder, rows, covariates=["age"], scores=["berg"], **keys)


TRIAL_EFFECTS = {"baseline": 0, "6 weeks": 8, "6 months": 5}  # on cadence, in steps/min


def two_arm_trial(folder, people=32, seed=0):
    """Everyone recovers a little, and training adds TRIAL_EFFECTS. Five drop out, and four trials are lost."""
    rng, rows = np.random.default_rng(seed), {}
    for person in range(people):
        is_trained, age, level = person % 2, int(rng.integers(50, 85)), rng.normal(85, 8)
        limp, step_m = rng.uniform(1.05, 1.3), rng.uniform(0.4, 0.55)
        for number, (visit, effect) in enumerate(TRIAL_EFFECTS.items()):
            cadence = level + number * (2 - 0.05 * (age - 67)) + is_trained * effect + rng.normal(0, 2.5)
            own = limp + rng.normal(0, 0.03), 14, len(rows), step_m + rng.normal(0, 0.02)
            rows[person, number] = (
                {"participant": f"P{person + 1:02}", "group": "training" if is_trained else "usual care"}
                | {"visit": visit, "file": f"{person}_{number}.csv", "values": simulated(cadence, *own)[0]}
                | {"height_m": 1.72, "Age": age, "Sex": "FM"[person // 2 % 2], "exclude": ""}
                | {"Fugl-Meyer": round(cadence / 4 + rng.normal(0, 2))}
            )
    for missed in (0, 1), (0, 2), (2, 2), (4, 2), (1, 1), (1, 2), (3, 2), (5, 1):
        rows[missed] |= {"file": "", "values": None}
    rows[6, 1]["exclude"], rows[7, 2]["values"] = "stumbled", rows[7, 2]["values"][:10]
    rows[8, 0]["values"] = gappy(rows[8, 0]["values"])
    design = {"control_group": "usual care", "randomised": True, "visits": list(TRIAL_EFFECTS)}
    design |= {"primary_outcome": "cadence", "primary_visit": "6 weeks", "title": "Two-arm trial"}
    design["outcomes"] = ["speed_m_s", "step_asymmetry_percent", "stride_time_cv_percent"]
    return new_project(folder, list(rows.values()), covariates=["age"], scores=["Fugl-Meyer"], **design)


def plan_of(project):
    with contextlib.chdir(project):
        return Plan(read_yaml(CONFIG), builds_variants=True)


def measure(project):
    """The study's results, by the jobs that Snakemake would run."""
    with contextlib.chdir(project):
        plan = Plan(read_yaml(CONFIG) | {"studies": ["example"]})
        jobs = [plan.measure_job("example", str(batch)) for batch in range(len(plan.batches["example"]))]
        assert not any(main(job) for job in [*jobs, plan.collect_job("example")])
    return StudyResults(project / "results/studies/example/results.nc")


def run_notebooks(project, *names):
    """The content of each file that they write, but for Word's, which hold the time."""
    with contextlib.chdir(project), contextlib.redirect_stdout(io.StringIO()):
        plan = plan_of(".")
        for name in names:
            given = job_arguments(plan.notebook_job(plan.questions[name], ["example"]))["parameters"]
            scope = {}
            for cell in json.loads((project / f"notebooks/{name}.ipynb").read_text())["cells"]:
                exec("".join(cell["source"]) if cell["cell_type"] == "code" else "", scope)
                scope |= (
                    given | {"out_dir": "out"} if "parameters" in cell["metadata"].get("tags", []) else {}
                )
    files = [path for path in project.glob("out/*/*") if path.suffix != ".docx"]
    return {str(path.relative_to(project / "out")): path.read_bytes() for path in files}


def shown(files, notebook):
    """Its tables by name, as the report has them."""
    items = json.loads(files[f"notebooks/{notebook}.json"])["items"]
    return {item["name"]: item for item in items if item["kind"] == "table"}


def made_up(groups=("usual care", "training"), people=10, visits=3, repeats=1, seed=0):
    """People differ by an SD of 3, their days by 1, and their repeats by 1."""
    rng, shape = np.random.default_rng(seed), (people * len(groups), 1, visits, repeats)
    dims = ["participant", "condition", "visit", "repeat"]

    def values():
        return (
            rng.normal(0, 3, (shape[0], 1, 1, 1)) + rng.normal(size=(*shape[:3], 1)) + rng.normal(size=shape)
        )

    coords = {"participant": [f"p{i}" for i in range(shape[0])], "condition": [""]}
    coords |= {"visit": [f"v{i}" for i in range(visits)], "group": ("participant", np.repeat(groups, people))}
    return xr.Dataset({name: (dims, values()) for name in "ab"}, coords | {"repeat": range(repeats)})
