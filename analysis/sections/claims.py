"""The table that opens the report: each theorem, its bound, what was measured, and the verdict."""

from collections import Counter

from .. import wording
from ..document.parts import InstanceLink, ReportTable
from ..guarantees import CLAIMED, broken, undecided, worst_run
from ..labels import BUILT_IN
from ..results import ResultTables
from . import integrality_gap, ptas, rounding, setcover
from .subsets import EXACT_SOLVERS, each_variant, main_variants, of_algorithms, on_generators

COLUMNS = ["result", "in the paper", "bound", "worst", "instances", "verdict", "worst instance"]
CAPTION = "The claims. Worst is the highest ratio of a single run, on any instance."
PTAS_NOTE = (
    " The PTAS has a row for the most widely run ε of each mode. A run "
    "that a limit stopped is held to the ratio that it had proven by then."
)
HARDNESS_NOTE = (
    " For the gap and for hardness, worst is the factor at the largest size. Those rows illustrate a construction, and "
    "cannot test the claim."
)
PLACES = {
    "lpt": "Lemma 2.1",
    "ptas": "Section 2.1",
    "randomized-rounding": "Theorem 3.3",
    "class-restricted": "Theorem 3.10",
    "class-times": "Theorem 3.11",
}
Row = list[object]


def table(results: ResultTables) -> ReportTable:
    """The rows that the experiment has data for, in the paper's order. Any other algorithm with a guarantee follows."""
    ptas_rows = _ptas_rows(results)
    logarithmic_limits = _gap_rows(results) + _setcover_rows(results)
    constant_limit = _exact_cover_rows(results)
    caption = CAPTION
    if ptas_rows:
        caption += PTAS_NOTE + ptas.certified_note(results)
    if logarithmic_limits or constant_limit:
        caption += HARDNESS_NOTE
    rows = [
        *_guarantee_rows(results, "lpt"),
        *ptas_rows,
        *_rounding_rows(results),
        *logarithmic_limits,
        *_guarantee_rows(results, "class-restricted"),
        *_guarantee_rows(results, "class-times"),
        *constant_limit,
    ]
    done = ("lpt", "ptas", rounding.ALGORITHM, "class-restricted", "class-times", *EXACT_SOLVERS)
    for algorithm in results.solved.dropna(subset=["guarantee"])["algorithm"].unique():
        if algorithm not in done:
            rows += _guarantee_rows(results, algorithm)
    return ReportTable("claims", caption, COLUMNS, rows).without_empty_columns()


def verdict(results: ResultTables) -> str:
    """Whether the runs kept their guarantee. Failed runs can neither keep nor break it, and are counted."""
    runs = results.solved
    if runs.empty:
        return "no schedule"
    if len(past := broken(runs)):
        text = f"BROKEN in {wording.share(len(past), len(runs), 'run')}"
    elif len(open_runs := undecided(runs)):
        text = f"not refuted; open in {wording.share(len(open_runs), len(runs), 'run')}"
    else:
        text = f"held in {wording.share(len(runs), len(runs), 'run')}"
    return text + _failures(results)


def _failures(results: ResultTables) -> str:
    failed = len(results.tried) - len(results.solved)
    return f"; {failed:,} more failed" if failed else ""


def _measured(variant: ResultTables, bound: str, judgement: str, is_the_papers: bool = True) -> Row:
    worst = worst_run(variant)
    return [
        variant.labels[0],
        PLACES.get(variant.runs["algorithm"].iloc[0], "") if is_the_papers else "",
        bound,
        wording.worst_ratio(worst),
        len(variant.cases),
        judgement,
        "" if worst is None else InstanceLink(worst["instance"]),
    ]


def _guarantee_rows(results: ResultTables, algorithm: str) -> list[Row]:
    """A polished variant has a row only if no other ran. It keeps the guarantee of the schedule that it starts from."""
    own = of_algorithms(results, algorithm)
    if own.runs.empty:
        own = results.of(results.tried[results.tried["algorithm"] == algorithm])
    mark = "" if algorithm in BUILT_IN else CLAIMED
    variants = [variant for variant in each_variant(own) if not mark or variant.runs["guarantee"].notna().any()]
    return [_measured(variant, wording.guarantee(variant.solved) + mark, verdict(variant)) for variant in variants]


def _ptas_rows(results: ResultTables) -> list[Row]:
    rows = []
    for mode in (ptas.PAPER, ptas.CERTIFIED):
        variant = mode.runs_in(main_variants(results, "ptas"))
        if variant.labels:
            finished = ptas.finished(variant.solved)
            judgement = verdict(variant)
            if stopped := len(variant.solved) - len(finished):
                judgement += f"; {stopped:,} stopped"
            bound = wording.guarantee(finished) or mode.factor
            rows.append(_measured(variant, bound, judgement, is_the_papers=mode is ptas.PAPER))
    return rows


def _rounding_rows(results: ResultTables) -> list[Row]:
    main = main_variants(results, rounding.ALGORITHM)
    return [_measured(main, "O(log n + log m)", f"no constant to test{_failures(main)}")] if main.labels else []


def _gap_rows(results: ResultTables) -> list[Row]:
    data = integrality_gap.gaps(results)
    if data.empty:
        return []
    largest = data.iloc[-1]
    grows = len(data) > 1 and bool((data["gap"].diff().dropna() > 0).all())
    judgement = f"{'grows with m, up to' if grows else 'seen at'} m = {largest['machines']}"
    gap = wording.ratio(largest["gap"], "down")
    return [
        [
            "Integrality gap",
            "Corollary 3.4",
            "Ω(log n + log m)",
            gap,
            len(data),
            judgement,
            InstanceLink(largest["instance"]),
        ]
    ]


def _setcover_rows(results: ResultTables) -> list[Row]:
    sizes = setcover.separations(results).dropna(subset=["factor"])
    if sizes.empty:
        return []
    instances = int((sizes["yes"] + sizes["no"]).sum())
    factor = wording.ratio(setcover.largest_size(sizes)["factor"], "down")
    judgement = f"separates {setcover.tally(sizes)}"
    return [["Hardness by SetCover", "Theorem 3.5", "Ω(log n + log m)", factor, instances, judgement, ""]]


def _exact_cover_rows(results: ResultTables) -> list[Row]:
    optima = on_generators(results, "exact-cover").distinct_instances["optimum"].dropna()
    if optima.nunique() < 2:
        return []
    tally = (f"{wording.number(optimum)} on {times:,}" for optimum, times in Counter(sorted(optima)).items())
    factor = wording.ratio(optima.max() / optima.min(), "down")
    return [
        [
            "Hardness by exact cover",
            "Theorem 3.11",
            "2.00",
            factor,
            len(optima),
            f"optimum {wording.listing(tally)} instances",
            "",
        ]
    ]
