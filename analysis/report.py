"""Put the report together from the sections that an experiment has data for."""

from .costs import overrun_warning
from .document.parts import Report, Section
from .guarantees import alarm, broken_claims
from .results import ResultTables
from .sections import (
    appendix,
    claims,
    comparison,
    constant_factors,
    failures,
    integrality_gap,
    lpt,
    overview,
    ptas,
    records,
    rounding,
    runtimes,
    setcover,
    solvers,
    standing,
    sweeps,
    worst_cases,
)
from .sections.subsets import newcomers

QUESTIONS = (lpt, ptas, rounding, integrality_gap, setcover, constant_factors, solvers, runtimes)
"""The paper's results in its order, and then their cost."""


def build_report(results: ResultTables, choice: str = "") -> Report:
    """Compute every sentence, table and figure of the report. The figures are not drawn yet.

    Args:
        results: The experiment, or a part of it. It may be unfinished, and have no runs at all.
        choice: A sentence that tells the reader which part it is.

    Returns:
        What `write_report` writes.
    """
    alarms = (alarm(results), *broken_claims(results), failures.refutation(results), overrun_warning(results.runs))
    return Report(
        name=results.about.get("config", {}).get("name", results.folder.resolve().name),
        partial=overview.partial(results),
        records=records.announcement(results),
        lead=standing.lead(results),
        summary=f"{overview.summary(results)} {choice}".strip(),
        warnings=[warning for warning in alarms if warning],
        notes=overview.notes(results),
        notation=overview.NOTATION,
        claims=claims.table(results),
        sections=_sections(results),
        appendix=appendix.sections(results),
    )


def _sections(results: ResultTables) -> list[Section]:
    answers = [section for question in QUESTIONS if (section := question.section(results))]
    side_by_side = comparison.section(results)
    other_sweeps = sweeps.section(results, shown=[sweep for section in answers for sweep in section.sweeps])
    if newcomers(results):  # Whoever brings an algorithm of their own wants to see that first.
        sections = [side_by_side, other_sweeps, *answers, worst_cases.section(results)]
    else:
        sections = [*answers, worst_cases.section(results), side_by_side, other_sweeps]
    return [section for section in (records.section(results), *sections) if section]
