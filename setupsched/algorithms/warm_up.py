"""A first run that is neither timed nor recorded, so that an algorithm can compile and load what it needs."""

import math
from dataclasses import replace

from setupsched.algorithms.choice import Choice
from setupsched.experiment.plugins.answers import Answer, Referee
from setupsched.model.instance import Instance
from setupsched.runtime.clock import Clock, Limits

WARM_UP_SECONDS = 60.0
"""What a warm-up may take on top of the time limit."""
SECONDS_BETWEEN_ANSWERS = 10.0
"""How long past its limit an anytime function may stay silent, since it may be compiling for its next answer."""


def warm_up(choice: Choice, instance: Instance, seed: int, limits: Limits) -> None:
    """Run it once. An anytime plug-in, which may never end by itself, has the time limit from its first answer on."""
    if choice.plugin is None:
        choice.run(instance, seed, limits._replace(is_budget=False))
        return
    time_limit = limits.seconds or math.inf
    question = choice.question(instance, seed, time_limit)

    def on_answer(answer: Answer) -> None:
        if referee.interrupt_at is None:
            referee.clock = referee.clock.within(time_limit)
            referee.interrupt_at = answer.seconds + time_limit + SECONDS_BETWEEN_ANSWERS

    with choice.plugin.ready(question) as start:
        clock = Clock.start(WARM_UP_SECONDS + time_limit)
        referee = Referee(replace(question, time_limit=None), clock, anytime=choice.anytime, on_answer=on_answer)
        start(referee)
