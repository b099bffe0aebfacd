"""Check named parameters against a pydantic model, and word the errors for users."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from setupsched.model.errors import InputError, show, suggest
from setupsched.runtime.clock import Default, Limits


def _not_a_flag(value: Any) -> Any:
    """pydantic would take true for 1."""
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Real = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Count = Annotated[Whole, Field(ge=1)]
Positive = Annotated[Real, Field(gt=0)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]


class Strict(BaseModel):
    """A frozen model that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


Schema = TypeVar("Schema", bound=BaseModel)


def parse(schema: type[Schema], values: object) -> Schema:
    """The values as a `schema`, or an `InputError` about the first that does not fit."""
    if not isinstance(values, Mapping):
        raise InputError(f"{show(values)} is not a mapping of keys to values.")
    try:
        return schema.model_validate(dict(values))
    except ValidationError as error:
        # A misspelt key also shows up as a missing one, and the spelling is the more useful news.
        faults = error.errors()
        unknown_keys = [fault for fault in faults if fault["type"] == "extra_forbidden"]
        raise InputError(_message((unknown_keys or faults)[0], schema)) from None


def _message(fault: ErrorDetails, schema: type[BaseModel]) -> str:
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]]
    place = "".join(steps).removeprefix(".")
    if fault["type"] == "extra_forbidden":
        return f"unknown key {place!r}. {suggest(place, schema.model_fields)}"
    if fault["type"] == "missing":
        return f"{place} is missing."
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not place:
        return f"{reason}."
    return f"{place}: {show(fault['input'])} is not accepted: {reason}."


class _GivenLimits(Strict):
    time_limit: Positive | None
    work_limit: Positive | None


def checked_limits(time_limit: float | Default | None, work_limit: float | None) -> Limits:
    """Return the limits of a call from Python, where a `time_limit` of None lifts even the guard."""
    seconds = None if time_limit is Default.TIME_LIMIT else time_limit
    given = parse(_GivenLimits, {"time_limit": seconds, "work_limit": work_limit})
    limits = Limits.given(given.time_limit, given.work_limit)
    return limits._replace(seconds=None) if time_limit is None else limits
