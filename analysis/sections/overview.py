"""The lines that open the report: what was run, and how far its numbers can be relied on."""

from setupsched.model.result import FAILED
from setupsched.model.schema import LIBRARY

from .. import wording
from ..costs import load_warning
from ..equal_instances import original_of
from ..reading import progress_text
from ..reproducibility import obstacles, tally_text, unreproducible_searches
from ..results import ResultTables
from . import tallies

MOST_NAMED_SUITES = 6
NOTATION = (
    "There are n jobs in K classes, and m machines. The PTAS has the accuracy ε, and c sets the number of rounds of "
    "randomized rounding. A ratio is a makespan over the optimum, and a setting is one choice of a generator's "
    "parameters. Means are rounded to the nearest digit shown, worst ratios and lower bounds down, and guarantees up. "
    "A range of ratios reaches as high as unproven optima allow, and a worst ratio is marked ≥ if they leave room for "
    "a higher one. A unit of work is counted by the algorithm."
)


def partial(results: ResultTables) -> str:
    """The warning for an unfinished experiment. Empty for a finished one."""
    if not results.partial:
        return ""
    return (
        f"PARTIAL: {progress_text(results.about)}. Every number may change, and algorithms may so far have met "
        "different instances."
    )


def summary(results: ResultTables) -> str:
    """The counts of runs, instances, optima and failures."""
    instances = results.distinct_instances
    noun = "instance" if len(instances) == len(results.instances) else "distinct instance"
    failed = int(results.runs["status"].isin(FAILED).sum())
    text = (
        f"{wording.count(len(results.runs), 'run')} on {wording.count(len(instances), noun)}, "
        f"with a proven optimum on {instances['optimum'].count():,}."
    )
    if skipped := len(results.runs) - len(results.applicable):
        text += f" {len(results.applicable):,} of the runs took place."
        text += f" In {skipped:,}, the algorithm does not apply to the instance, or it is set to skip that size."
    return f"{text} {wording.count(failed, 'run') if failed else 'No run'} failed."


def notes(results: ResultTables) -> list[str]:
    """On certificates, the library, equal instances, reproducibility and the machine's load, where they matter."""
    found = [note(results) for note in (_certified, _from_library, _equal_instances, _reproducible)]
    return [note for note in (*found, load_warning(results.applicable)) if note]


def _certified(results: ResultTables) -> str:
    instances = results.distinct_instances
    proven = int(instances["optimum"].count())
    if not proven:
        return ""
    certified = int(tallies.is_certified(instances).sum())
    text = f"Certified optima: {certified:,} of {proven:,}."
    if certified < proven:
        text += f" Those without a certificate rest on {wording.evidence(tallies.uncertified(instances))}."
    return text


def _from_library(results: ResultTables) -> str:
    instances = results.distinct_instances
    own = instances[instances["generator"] == LIBRARY]
    if own.empty:
        return ""
    text = (
        f"From the library: {wording.count(len(own), 'instance')}, whose stored schedules and certificates passed "
        "their checks. A setting there is one family of one set, with all its sizes."
    )
    if trusted := int(((own["bound_from"] == LIBRARY) & (own["certified_bound"] < own["lower_bound"])).sum()):
        text += f" On {trusted:,}, the lower bound is above the certified one, and is taken on trust from the library."
    return text


def _equal_instances(results: ResultTables) -> str:
    instances = results.instances
    repeats = len(instances) - len(results.distinct_instances)
    if not repeats:
        return ""
    has_equal = original_of(instances, results.originals).duplicated(keep=False)
    suites = sorted(set(instances["suite"][has_equal]))
    where = wording.listing(suites) if len(suites) <= MOST_NAMED_SUITES else f"{len(suites)} suites"
    return (
        f"Equal instances: {repeats:,} of the {len(instances):,} listed only repeat the numbers of another, in "
        f"{where}. Equal instances count once in every statistic."
    )


def _reproducible(results: ResultTables) -> str:
    reasons = obstacles(results.applicable, results.about)
    if reasons.empty:
        return ""
    others = int((reasons != "").sum())
    text = "Every run is reproducible."
    if others:
        text = f"Not reproducible: {wording.share(others, len(reasons), 'run')} ({tally_text(reasons)})."
    if by_clock := unreproducible_searches(results):
        text += f" The search for {wording.count(by_clock, 'instance')} is not reproducible, and may find others."
    return text
