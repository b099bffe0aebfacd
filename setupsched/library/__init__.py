"""The benchmark library: fixed instances, each with the best schedule and the best bound known. See docs/library.md."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from setupsched.library import catalogue
from setupsched.model.errors import InputError, show, suggest

if TYPE_CHECKING:
    from setupsched.model.instance import Instance

__all__ = ["get", "names"]


@dataclass(frozen=True)
class CheckedEntry:
    """An instance of the library with its values, which are whole numbers."""

    name: str
    instance: "Instance"
    assignment: list[int] = field(repr=False)
    """The best schedule known."""
    makespan: int
    lower_bound: int
    """The best bound known. Where it equals the makespan, that is the optimum."""


def names(set: str) -> list[str]:
    """List the instances of a set.

    Args:
        set: `small`, `medium`, `large` or `adversarial`.

    Returns:
        Their names, in the order of the set's table.

    Raises:
        InputError: There is no such set.

    >>> names("small")[0]
    'small-identical-01'
    """
    return list(catalogue.listings(set))


def get(name: str) -> CheckedEntry:
    """Open an instance, and check its file, its schedule and its certificate. That can take a few seconds.

    Args:
        name: One of those that `names` lists.

    Returns:
        The `instance`, with the best known `assignment`, its `makespan`, and the best known `lower_bound`.

    Raises:
        InputError: There is no such instance, or the library is damaged.
    """
    from setupsched.library.entries import checked_entry  # Listing a set needs no numpy.

    known = {each: (set_name, row) for set_name in catalogue.SETS for each, row in catalogue.listings(set_name).items()}
    if not isinstance(name, str) or name not in known:
        raise InputError(f"the library has no instance {show(name)}. {suggest(name, known)}")
    set_name, listed = known[name]
    entry = checked_entry(set_name, listed)
    return CheckedEntry(name, entry.instance, entry.assignment, int(listed.makespan), int(listed.lower_bound))
