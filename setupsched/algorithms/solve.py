"""The public function `solve`."""

from typing import Any

from setupsched.algorithms.choice import Choice
from setupsched.experiment import plugins
from setupsched.model.instance import Instance, require_instance
from setupsched.model.result import Result
from setupsched.runtime.clock import Default
from setupsched.runtime.parameters import Seed, Strict, checked_limits, parse


class _GivenSeed(Strict):
    seed: Seed


def checked_seed(seed: object) -> int:
    """Return the seed of a run, or raise `InputError`."""
    return parse(_GivenSeed, {"seed": seed}).seed


def solve(
    instance: Instance,
    algorithm: str | None = None,
    *,
    seed: int = 0,
    time_limit: float | Default | None = Default.TIME_LIMIT,
    work_limit: float | None = None,
    initial: Any = None,
    command: str | None = None,
    anytime: bool | None = None,
    **params: Any,
) -> Result:
    """Schedule the instance, and verify the schedule.

    Args:
        instance: From `read`, `generate` or a constructor of `Instance`.
        algorithm: The name of a built-in algorithm or an installed plug-in, or `file.py:function`. Default: `exact`.
        seed: For the algorithm's random choices.
        time_limit: Seconds on the wall clock, or None for no limit. The default is 10, or beside a `work_limit` so
            long that it only guards the run. Local search uses up a limit that is given, unless it has `iterations`.
        work_limit: Units of counted work. The result then does not depend on how fast or busy the machine is. A
            plug-in or a run with several threads counts no work, and gets the time that the work takes here.
        initial: An assignment or a `Result` for `local-search` or `exact` to start from. The result is never worse.
        command: In place of `algorithm`, a command line with placeholders, such as `./solver {instance_txt}`.
        anytime: Whether the command gives each better schedule as it finds it, and is to be stopped at the limit.
        **params: The algorithm's own parameters, such as `epsilon` for `ptas` or `certificate` for `exact`.

    Returns:
        The schedule with its makespan and a proven lower bound, both exact and in the instance's units.

    Raises:
        InputError: An argument or a parameter is not accepted.
        NotApplicableError: The instance is outside the algorithm's scope.
        TimeLimitError: A limit ran out before there was a schedule.
        SolverError: A solver or a command failed, or a licence refused the model.

    >>> plant = Instance.uniform(job_class=[0, 0, 1], sizes=[4, 2, 6], setup_sizes=[1, 2], speeds=[1, 1])
    >>> result = solve(plant, "lpt")
    >>> result.status, result.makespan, result.assignment
    ('optimal', 8, [1, 1, 0])
    """
    require_instance(instance)
    ours: dict[str, Any] = {"work_limit": work_limit, "initial": initial, "command": command, "anytime": anytime}
    given = [key for key, value in ours.items() if value is not None]
    if given and algorithm is not None and isinstance(function := Choice.of(algorithm, {}).plugin, plugins.Function):
        # Every keyword that a function takes is its own parameter.
        params |= {key: ours.pop(key) for key in given if function.takes(key)}
    choice = Choice.asked(algorithm, params, ours.get("command"), anytime=bool(ours.get("anytime")))
    choice = choice.starting_from(instance, ours.get("initial"))
    limits = checked_limits(time_limit, ours.get("work_limit"))
    seed = checked_seed(seed)
    choice.prepare(instance)
    return choice.run(instance, seed, choice.fitting(limits))
