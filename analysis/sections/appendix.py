"""The sections after the questions: coverage, failures, statistics and the environment."""

from .. import wording
from ..document.parts import Section
from ..results import ResultTables
from ..statistics import RESAMPLES
from . import failures, tallies
from .subsets import RANDOM_FAMILIES, on_families

_MAIN_PACKAGES = ("setupsched", "python", "gurobipy", "highspy")
SMALL_JOBS = 200
"""Larger instances are there for the running times, and are counted apart."""

METHOD = (
    "Seeds are averaged first, so the unit of every mean, interval and test is the instance. Intervals are 95% "
    f"percentile bootstraps with {RESAMPLES:,} resamples, which tend to be too narrow for very few instances. "
    "Where an optimum is unproven, a ratio lies between the makespan over the best schedule and over the best bound."
)


def sections(results: ResultTables) -> list[Section]:
    """The sections of the appendix, without any that would be empty."""
    coverage = [tallies.optima_table(results), tallies.statuses_table(results), tallies.reproducibility_table(results)]
    figures = [tallies.ratios_table(results), tallies.statistics_table(results), tallies.tests_table(results)]
    found = [
        Section("coverage", "Coverage", details=[coverage_text(results)], tables=coverage),
        failures.section(results),
        Section("statistics", "Statistics", details=[METHOD], tables=figures),
        Section("environment", "Environment", details=[environment_text(results)]),
    ]
    return [section for section in found if section]


def coverage_text(results: ResultTables) -> str:
    """How many optima of the random instances are proven."""
    random = on_families(results, *RANDOM_FAMILIES).distinct_instances
    is_small = random["jobs"] <= SMALL_JOBS
    shares = []
    for part in (random[is_small], random[~is_small]):
        if len(part):
            proven = wording.share(int(part["optimum"].count()), len(part), "random instance")
            shares.append(f"{proven} of {wording.extent(part['jobs'])} jobs")
    return f"The optimum is proven on {', and on '.join(shares)}." if shares else ""


def environment_text(results: ResultTables) -> str:
    """Where and with what the experiment ran, as far as the tables say."""
    about = results.about
    seconds = wording.fixed(results.runs["cpu_seconds"].sum(), 1)
    sentences = [f"The runs add up to {seconds} CPU seconds. An LP that several seeds share counts in each."]
    machines = {
        "{cpu} ({system}, cores: {cores})".format_map(environment["hardware"])
        for environment in about.get("environments", {}).values()
        if {"cpu", "cores", "system"} <= (environment or {}).get("hardware", {}).keys()
    }
    if machines:
        sentences.append(f"They ran on {wording.listing(sorted(machines))}.")
    versions = about.get("versions", {})
    if shown := [f"{name} {versions[name]}" for name in _MAIN_PACKAGES if name in versions]:
        sentences.append(f"The tables were made with {wording.listing(shown)}.")
    if licence := about.get("gurobi_licence"):
        sentences.append(f"Gurobi's licence: {licence}.")
    if commit := about.get("commit"):
        sentences.append(f"Commit: {commit}.")
    return " ".join(sentences)
