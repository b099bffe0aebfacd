"""How close an algorithm with a constant factor comes to it: on random, constructed and searched instances."""

from matplotlib.axes import Axes

from setupsched.formats.files import slug

from .. import wording
from ..document.parts import Panel
from ..figures.ratios import ratios, ratios_data
from ..figures.style import add_legend
from ..guarantees import worst_run
from ..results import ResultTables
from .subsets import RANDOM_FAMILIES, of_labels, on_families, origins

HOW_TO_READ = "Each point is an instance, and is hollow if its optimum is unproven. A box shows the quartiles."


def by_origin(results: ResultTables) -> ResultTables:
    """One algorithm's runs, labelled with their instances' origin: the random ones first, then by rising worst."""
    runs = results.runs.assign(label=origins(results))
    order = runs.groupby("label")["ratio_min"].max().sort_values(kind="stable").index
    return of_labels(results.of(runs), sorted(order, key=lambda origin: origin != "random"))


def panel(results: ResultTables) -> Panel:
    """One algorithm's ratios by origin, with its guarantee."""
    part = by_origin(results)
    factor = results.solved["guarantee"].max()

    def draw(ax: Axes) -> None:
        ratios(part, ax=ax)
        name = f"guarantee {wording.factor(factor)}"
        ax.axvline(factor, color="black", linestyle=":", linewidth=1, label=name)
        add_legend(ax)

    name = slug(results.runs["algorithm"].iloc[0])
    return Panel(name, f"{results.labels[0]}, by where the instances come from", draw, ratios_data(part))


def worst_sentence(variant: ResultTables) -> str:
    """One algorithm's worst ratio on random instances and on any, beside its guarantee."""
    on_random = wording.worst_ratio(worst_run(on_families(variant, *RANDOM_FAMILIES)))
    worst = wording.worst_ratio(worst_run(variant))
    text = f"Its worst ratio is {worst}"
    if on_random == worst:
        text += ", on a random instance"
    elif on_random:
        text = f"Its worst ratio is {on_random} on random instances and {worst} on any"
    factor = wording.guarantee(variant.solved)
    return f"{text}, against a guarantee of {factor}." if factor else f"{text}."
