"""Random numbers for compiled code, which are the same on every processor."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from setupsched.model.numbers import Floats, portable
from setupsched.runtime.compiled import inlined

# Knuth's constants for a 64-bit linear congruential generator.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)
HALF_WORD = np.uint64(32)
QUANTILES = 4096


class Dice(NamedTuple):
    """A generator."""

    word: NDArray[np.uint64]
    quantiles: Floats
    """Of the exponential distribution. They save a logarithm a draw."""

    @classmethod
    def of(cls, seed: np.random.SeedSequence) -> Self:
        """Start a generator at this seed."""
        quantiles = portable(-np.log((np.arange(QUANTILES) + 1 / 2) / QUANTILES))
        return cls(seed.generate_state(1, np.uint64).astype(np.uint64), quantiles)


@inlined
def below(dice: Dice, bound: int) -> int:
    """Draw an integer below `bound`, from the generator's upper bits."""
    dice.word[0] = dice.word[0] * MULTIPLIER + INCREMENT
    return int(np.int64(((dice.word[0] >> HALF_WORD) * np.uint64(bound)) >> HALF_WORD))


@inlined
def exponential(dice: Dice) -> float:
    """Draw from the exponential distribution with mean 1."""
    return float(dice.quantiles[below(dice, QUANTILES)])
