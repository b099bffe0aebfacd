"""Turn a list of users' numbers into 64-bit integers and one unit, so that all later arithmetic is exact."""

import math
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from setupsched.model.errors import InputError, show
from setupsched.model.numbers import BARRED, FLOAT_DIGITS, LARGEST, Floats, Ints, as_ratio, decimal_text
from setupsched.runtime import limits

Place = Callable[[int], str]
"""What messages call the value at an index."""
Total = Callable[[np.ndarray], int]
"""The largest sum that will be made of the scaled values."""
Drift = Callable[[Floats, Floats], float]
"""Given the values and their rounding errors, the largest part of itself by which any makespan can move."""

MOST_DRIFT = 1e-9
_MOST_PLACES = 2 * limits.DIGITS


class Scaled(NamedTuple):
    """Each value is its integer times the unit."""

    integers: Ints
    unit: Fraction
    drift: float = 0.0
    """What `Drift` made of the rounding, if there was any."""


class PrecisionError(InputError):
    """Carries the value, so that a table's reader can name its cell."""

    value: Any
    problem: str


class _Ratios(NamedTuple):
    tops: list[int]
    """BARRED for None."""
    bottoms: list[int]


def scale(
    values: Sequence[Any], place: Place, *, total: Total, drift: Drift, way_out: str, barred: bool = False
) -> Scaled:
    """Integers whose `total` is at most 2^62. With `barred`, None becomes BARRED.

    They are exact wherever that fits. Decimals that are too long for it, as floats from a program are, are rounded to
    the finest decimal place that fits, with a warning. Whole numbers and fractions are refused instead, and so is
    rounding whose `drift` is above `MOST_DRIFT`. `way_out` tells the user how to get rid of a huge value.

    >>> scale([1.5, Fraction(1, 3)], str, total=sum, drift=lambda values, errors: 0, way_out="")
    Scaled(integers=array([9, 2]), unit=Fraction(1, 6), drift=0.0)
    """
    quick = _scale_quickly(values, barred)
    if quick and total(quick.integers) <= limits.TOTAL_WORK:
        return quick
    ratios = _ratios(values, place, barred)
    exact = _scale_exactly(ratios)
    if exact and total(exact.integers) <= limits.TOTAL_WORK:
        return exact

    decimals = (bottom for value, bottom in zip(values, ratios.bottoms, strict=True) if _is_decimal(value))
    floats = np.array([top / bottom for top, bottom in zip(*ratios, strict=True)])
    largest = int(floats.argmax())
    finest = max(range(len(values)), key=lambda at: (ratios.bottoms[at], ratios.tops[at]))

    def refusal(at: int, fault: str) -> PrecisionError:
        error = PrecisionError(f"{place(at)}: {show(values[at])} {fault}")
        error.value = values[at]
        error.problem = f"{show(values[at])} {fault}"
        return error

    places = _finest_places(ratios, floats, total) if max(decimals, default=1) > 1 else None
    if places is None:
        limit = "for exact arithmetic: counted in their finest unit, the numbers must add up to at most 2^62."
        if ratios.bottoms[finest] > 1 and not _is_decimal(values[finest]):
            raise refusal(finest, f"is too fine a fraction {limit} Give floats, which are rounded as needed.")
        raise refusal(largest, f"is too large {limit} {way_out}, or use a larger unit.")

    integers = _rounded(ratios, places)
    errors = _errors(ratios, integers, places)
    if (moved := drift(floats, errors)) > MOST_DRIFT:
        worst = int(np.divide(errors, floats, out=np.zeros_like(errors), where=floats > 0).argmax())
        raise refusal(
            largest,
            f"is so large that exact arithmetic has room for only {places} decimal places. {show(values[worst])} would "
            f"become {decimal_text(Fraction(integers[worst], 10**places))}, and such rounding could move a makespan by "
            f"more than {MOST_DRIFT:g} of it. {way_out}, or round the numbers yourself.",
        )
    warnings.warn(
        f"numbers such as {show(values[finest])} were rounded to {places} decimal places, the most that keep the "
        f"arithmetic exact. That moves no makespan by more than {MOST_DRIFT:g} of it. The rounded numbers are the "
        "instance.",
        stacklevel=4,
    )
    return _in_lowest_terms(np.array(integers, dtype=np.int64), 10**places)._replace(drift=moved)


def _is_decimal(value: Any) -> bool:
    return isinstance(value, float | np.floating | Decimal)


def _scale_quickly(values: Sequence[Any], barred: bool) -> Scaled | None:
    """The result of `_scale_exactly`, many times faster, for a list of whole numbers or of short decimals."""
    kinds = set(map(type, values))
    if kinds <= {int} and min(values, default=0) >= 0 and max(values, default=0) <= LARGEST:
        return Scaled(np.array(values, dtype=np.int64), Fraction(1))
    if not kinds <= ({int, float, type(None)} if barred else {int, float}):
        return None
    try:
        floats = np.array(values, dtype=float)
    except OverflowError:
        return None
    missing = np.isnan(floats)
    floats[missing] = 0
    if missing.sum() != values.count(None) or floats.min() < 0:
        return None
    largest = floats.max()
    for places in range(FLOAT_DIGITS + 1):
        if largest >= 10 ** (FLOAT_DIGITS - places):
            break
        whole = np.rint(floats * 10**places)
        if (whole / 10**places == floats).all():
            return _in_lowest_terms(np.where(missing, BARRED, whole.astype(np.int64)), 10**places)
    return None


def _in_lowest_terms(integers: Ints, denominator: int) -> Scaled:
    shared = math.gcd(denominator, int(np.gcd.reduce(np.maximum(integers, 0))))
    if not np.maximum(integers, 0).any():
        return Scaled(integers, Fraction(1))
    return Scaled(np.where(integers == BARRED, BARRED, integers // shared), Fraction(shared, denominator))


def _ratios(values: Sequence[Any], place: Place, barred: bool) -> _Ratios:
    tops = []
    bottoms = []
    for index, value in enumerate(values):
        bottom = 1
        if type(value) is int and 0 <= value <= LARGEST:
            top = value
        elif barred and value is None:
            top = BARRED
        else:
            try:
                top, bottom = as_ratio(value)
            except ValueError as error:
                raise InputError(f"{place(index)}: {show(value)} {error}.") from None
        tops.append(top)
        bottoms.append(bottom)
    return _Ratios(tops, bottoms)


def _scale_exactly(ratios: _Ratios) -> Scaled | None:
    """Over the least common denominator. None where a value would not fit."""
    common = 1
    for bottom in set(ratios.bottoms):
        common = math.lcm(common, bottom)
        if common > 10**_MOST_PLACES:
            return None
    scaled = [top * (common // bottom) if top > 0 else top for top, bottom in zip(*ratios, strict=True)]
    if max(scaled) > limits.TOTAL_WORK:
        return None
    return Scaled(np.array(scaled, dtype=np.int64), Fraction(1, common))


def _rounded(ratios: _Ratios, places: int) -> list[int]:
    """Each value in units of 10^-places, to the nearest."""
    twice = 2 * 10**places
    return [(top * twice + bottom) // (2 * bottom) if top > 0 else top for top, bottom in zip(*ratios, strict=True)]


def _errors(ratios: _Ratios, integers: list[int], places: int) -> Floats:
    """How far each value is from its rounded one. Subtracting floats would lose differences this small."""
    power = 10**places
    rows = zip(*ratios, integers, strict=True)
    return np.array([abs(top * power - new * bottom) / (bottom * power) if top > 0 else 0 for top, bottom, new in rows])


def _finest_places(ratios: _Ratios, floats: Floats, total: Total) -> int | None:
    """The most decimal places with which the rounded values fit. None if not even whole numbers do."""
    # The total in floats is off by far less than a factor of ten, so one more place than it allows is too many.
    size = max(float(total(floats)), floats.max())
    start = min(math.floor(math.log10(limits.TOTAL_WORK / size * 1.001)), _MOST_PLACES)
    for places in range(start, -1, -1):
        integers = _rounded(ratios, places)
        if max(integers) <= limits.TOTAL_WORK and total(np.array(integers, dtype=np.int64)) <= limits.TOTAL_WORK:
            return places
    return None
