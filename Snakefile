"""`snakemake --cores 8` runs config/config.yaml. `--configfile FILE` runs another experiment instead."""

from pathlib import Path

from setupsched.experiment import workflow as experiment

DEFAULT_CONFIG = Path(workflow.basedir, "config", "config.yaml")


include: experiment.RULES


rule all:
    default_target: True
    input:
        rules.everything.input,
