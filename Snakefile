"""data -> measurements, in batches of trials -> one result per study -> notebooks -> report"""

import atexit
import sys
from pathlib import Path

from gaitlib import InputError
from gaitlib.study import sheet_path
from gaitlib.workflow import STUDY_TABLES, Plan, availability, recovery, terminal


configfile: "config/config.yaml"


try:
    plan = Plan(config, builds_variants=True)
except InputError as error:
    sys.exit(f"error: {error}")

# These take effect only in a build. A command that only looks, such as --summary, changes nothing.
if workflow.is_main_process and recovery.claim_project():
    availability.forget_outdated(plan)
if workflow.is_main_process and not workflow.output_settings.dryrun:
    if not workflow.output_settings.verbose:
        terminal.keep_brief()
    availability.announce_downloads(plan)
    atexit.register(lambda: terminal.announce_result(plan.warnings + availability.notices(plan)))

PYTHON = sys.executable
# A job reports progress on descriptor 3. If it fails, it shows the end of its log.
RUN = "GAITLIB_TERMINAL_FD=3 {PYTHON:q} -m gaitlib.workflow {params.job:q} 3>&2 > {log:q} 2>&1 || (tail -n 15 {log:q} >&2; exit 1)"
BATCH = "results/cache/{study}/batch{batch}.npz"
RESULTS = "results/studies/{study}/results.nc"
# Every notebook waits for its studies. Among notebooks, those with the most outputs take longest and start first.
BEFORE_NOTEBOOKS = 1000
PUBLIC = [name for name, study in plan.studies.items() if study.is_public]


def at_hand():
    """The studies whose data is there. This waits for the fetch rule."""
    stamps = {name: checkpoints.fetch.get(study=name).output[0] for name in PUBLIC}
    return [name for name in plan.studies if name not in stamps or not availability.reason_left_out(stamps[name])]


def sheet(wildcards):
    return sheet_path(Path(), plan.analyses[wildcards.study])


wildcard_constraints:
    study=r"[\w-]+(?:/variants/\w+)?",  # a study's variant is measured and collected as the study is
    batch=r"\d+",


localrules:
    all,
    fetch,


rule all:
    input:
        stamps=[plan.stamp(name) for name in PUBLIC],
        report="results/report/index.html",


onerror:
    recovery.withdraw_report()


checkpoint fetch:
    """Download and verify a public study, or record why it cannot be had."""
    output:
        stamp="data/{study}/.fetched.json",
    log:
        "results/logs/{study}/fetch.log",
    params:
        job=lambda wildcards: plan.fetch_job(wildcards.study),
    threads: 1
    resources:
        mem_mb=500,
        runtime=60,
        required="--required" if plan.config.require_all_data else "",  # not a param: it changes no result
    shell:
        "{PYTHON:q} -m gaitlib.workflow {params.job:q} {resources.required} 2>&1 | tee {log:q} >&2"


rule simulate:
    input:
        sheet=sheet,
    output:
        stamp="data/{study}/.simulated.json",
    log:
        "results/logs/{study}/simulate.log",
    params:
        job=lambda wildcards: plan.simulate_job(wildcards.study),
    priority: BEFORE_NOTEBOOKS
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        RUN


rule measure:
    """Analyse a batch of trials and pair them with their references. Unchanged trials come from the cache."""
    input:
        data=lambda wildcards: plan.batch_files(wildcards.study, wildcards.batch),
        cached=lambda wildcards: expand(BATCH, study=plan.measured_first(wildcards.study), batch=wildcards.batch),
    output:
        tables=BATCH,
    log:
        "results/logs/{study}/measure{batch}.log",
    params:
        job=lambda wildcards: plan.measure_job(wildcards.study, wildcards.batch),
    priority: BEFORE_NOTEBOOKS
    threads: 1
    resources:
        mem_mb=1500,
        runtime=lambda wildcards, input: 15 + int(input.size_mb / 100),
    shell:
        RUN


rule collect:
    input:
        sheet=sheet,
        batches=lambda wildcards: expand(BATCH, study=wildcards.study, batch=range(len(plan.batches[wildcards.study]))),
    output:
        results=RESULTS,
        tables=[f"results/studies/{{study}}/{name}.csv" for name in STUDY_TABLES],
    log:
        "results/logs/{study}/collect.log",
    params:
        job=lambda wildcards: plan.collect_job(wildcards.study),
    priority: BEFORE_NOTEBOOKS
    threads: 1
    resources:
        mem_mb=lambda wildcards, input: 1000 + int(6 * input.size_mb),
        runtime=30,
    shell:
        RUN


def studies_of(question, wildcards):
    return [wildcards.study] if question.per_study else plan.suited(question, at_hand())


for question in plan.questions.values():

    rule:
        name:
            question.rule
        input:
            notebook=f"notebooks/{question.name}.ipynb",
            published=[] if question.per_study else "config/published.yaml",
            results=lambda wildcards, q=question: expand(RESULTS, study=plan.read_by(q, studies_of(q, wildcards))),
        output:
            files=question.outputs(),
        log:
            f"{question.folder('logs')}/{question.name}.log",
        params:
            job=lambda wildcards, q=question: plan.notebook_job(q, studies_of(q, wildcards)),
        priority: len(question.outputs())
        threads: 1
        resources:
            mem_mb=2000,
            runtime=20,
        shell:
            RUN


rule write_report:
    input:
        results=lambda wildcards: expand(RESULTS, study=plan.with_variants(at_hand())),
        notebooks=lambda wildcards: plan.notebook_files(at_hand()),
    output:
        report="results/report/index.html",
        scorecard="results/tables/scorecard.csv",
        manifest="results/manifest.json",
    log:
        "results/logs/report.log",
    params:
        job=lambda wildcards: plan.report_job(at_hand(), availability.left_out(plan)),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        RUN
