"""Config → instances → runs → tables → report.

`snakemake --cores 8` runs config/config.yaml, and `--configfile FILE` runs another experiment instead.

A job handles many instances or runs. Its first input is its order, which lists them. That file counts as updated when
the config, the code or the store no longer fits the job's output.
"""

from setupsched.experiment.workflow.session import (
    FIGURE_CAPTION,
    REPORT_CAPTION,
    analysis_files,
    session_for,
    task_command,
)

SESSION = session_for(workflow, config, logger)
ROOT = SESSION.root
MAKE = task_command()


# It is not called `all`, so that a Snakefile which includes this one can have a rule of that name.
rule everything:
    input:
        f"{ROOT}/report/index.html",
        f"{ROOT}/verdict.txt",


rule instances:
    input:
        order=lambda wildcards: SESSION.order(f"suites/{wildcards.suite}"),
    output:
        f"{ROOT}/suites/{{suite}}.jsonl",
    log:
        f"{ROOT}/logs/suites/{{suite}}.log",
    priority: lambda wildcards: SESSION.task(f"suites/{wildcards.suite}").priority
    threads: lambda wildcards: SESSION.task(f"suites/{wildcards.suite}").cores
    resources:
        **SESSION.resources("suites/{suite}"),
    shell:
        MAKE


rule runs:
    input:
        order=lambda wildcards: SESSION.order(f"runs/{wildcards.algorithm}"),
        suites=lambda wildcards: SESSION.needs(f"runs/{wildcards.algorithm}"),
    output:
        f"{ROOT}/runs/{{algorithm}}.jsonl",
    log:
        f"{ROOT}/logs/runs/{{algorithm}}.log",
    priority: lambda wildcards: SESSION.task(f"runs/{wildcards.algorithm}").priority
    threads: lambda wildcards: SESSION.task(f"runs/{wildcards.algorithm}").cores
    resources:
        **SESSION.resources("runs/{algorithm}"),
    shell:
        MAKE


rule tables:
    input:
        order=lambda wildcards: SESSION.order("tables"),
        runs=lambda wildcards: SESSION.needs("tables"),
    output:
        runs=f"{ROOT}/runs.parquet",
        instances=f"{ROOT}/instances.parquet",
        about=f"{ROOT}/experiment.json",
        stored=[directory(folder) for folder in SESSION.folders_to_delete],
    log:
        f"{ROOT}/logs/tables.log",
    resources:
        **SESSION.resources("tables"),
    shell:
        MAKE


rule report:
    input:
        runs=f"{ROOT}/runs.parquet",
        instances=f"{ROOT}/instances.parquet",
        code=analysis_files(),
    output:
        page=report(f"{ROOT}/report/index.html", caption=REPORT_CAPTION, category="Report"),
        figures=report(
            directory(f"{ROOT}/report/figures"), patterns=["{figure}.png"], caption=FIGURE_CAPTION, category="Figures"
        ),
        tables=directory(f"{ROOT}/report/tables"),
        findings=f"{ROOT}/report/findings.txt",
        broken=f"{ROOT}/report/broken-guarantees.txt",
    log:
        f"{ROOT}/logs/report.log",
    resources:
        **SESSION.resources("report"),
    shell:
        MAKE


# A rule of its own, because Snakemake deletes a failed job's output, and the report shows what broke.
rule verdict:
    input:
        f"{ROOT}/report/broken-guarantees.txt",
    output:
        f"{ROOT}/verdict.txt",
    log:
        f"{ROOT}/logs/verdict.log",
    localrule: True
    shell:
        "sed 's/^/error: /' {input:q} > {log:q}; test ! -s {input:q} && echo 'No guarantee is broken.' > {output:q}"
