"""What a generator hands over."""

from dataclasses import dataclass, field
from typing import Any

from setupsched.model.instance import Instance


@dataclass(frozen=True)
class Generated:
    instance: Instance
    witness: list[int] | None = None
    """A good schedule. Whoever uses it verifies it."""
    lower_bound: int | None = None
    """Proven by the construction."""
    notes: dict[str, Any] = field(default_factory=dict)
