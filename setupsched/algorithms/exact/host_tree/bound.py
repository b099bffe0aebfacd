"""What the host tree asks of a bound."""

from typing import NamedTuple, Protocol

from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.model.numbers import Floats, Ints


class Verdict(NamedTuple):
    """What a bound says about a node."""

    slack: float
    """As a part of what all machines can hold. It is negative if the node is refuted."""
    usage: Floats
    """Like the options: how far each batch is open in the relaxation, and last each class's mean number of hosts."""
    removed: Ints
    """The options that are impossible."""
    numbers: Ints
    """The integer multipliers and bounds that prove this."""
    effort: int
    job_usage: Floats | None = None
    """Job kinds × machines, if the relaxation has it."""


class Bound(Protocol):
    """A Lagrangian bound, whose multipliers a node inherits from its parent."""

    least_doubt: float
    """A usage this near to an integer counts as decided."""
    trials: int
    """A branch is scored by evaluating its children until it has been tried so often."""

    def first_prices(self) -> Floats:
        """Return the multipliers for a root."""

    def aim(self, capacity: Ints) -> None:
        """Test the nodes against these capacities from now on."""

    def narrow(self, options: Ints, prices: Floats, *, is_repeat: bool) -> Verdict:
        """Tighten the options and improve the prices, both in place.

        A repeat follows the removal of what the last verdict named. It may find that there is nothing new to say,
        and then its slack is not a number.
        """

    def step(self, numbers: Ints, translation: Translation, capacities: list[int]) -> Step:
        """Return a verdict's step of a certificate, but for its options. The capacities are the checker's."""
