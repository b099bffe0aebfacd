"""What the reader tells the user: an account of what it has read, or the questions that it needs answered."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from setupsched.formats.tables.names import spelling
from setupsched.formats.tables.options import Options, option
from setupsched.model.errors import InputError, show, suggest

Topic = Literal["jobs", "setups", "timetable", "unit", "machines", "merged", "skipped"]
"""The parts of the account, in the order in which they are printed."""

MOST_LISTED = 20
MOST_QUESTIONS = 60


class QuestionsError(InputError):
    """The tables can be read in more than one way. The message has the options that settle it."""


@dataclass
class Dialogue:
    """The user's options, and what the reader has to say in return."""

    options: Options
    facts: dict[Topic, list[str]] = field(default_factory=dict)
    questions: dict[str, Mapping[str, str]] = field(default_factory=dict)
    """For each cause, the options that settle it, by the condition under which they are right."""
    unmerging: dict[str, str] = field(default_factory=dict)
    """The options that keep merged spellings apart. They are offered where the merged rows contradict each other."""
    seconds_in_unit: Fraction | None = None
    """The length of the instance's unit of time, if the tables state one."""
    _asked: set[str] = field(default_factory=set)

    def say(self, topic: Topic, fact: str) -> None:
        """Add a line to the account."""
        self.facts.setdefault(topic, []).append(fact)

    def account(self) -> str:
        """Return a line for each fact, aligned like the summary of a result."""
        return "\n".join(f"{topic:<12} {fact}" for topic in get_args(Topic) for fact in self.facts.get(topic, ()))

    def ask(self, cause: str, ways_out: Mapping[str, str]) -> None:
        """Note a question. Reading goes on, so that the user gets all questions at once."""
        self.questions[cause] = ways_out
        if len(self.questions) > MOST_QUESTIONS:
            raise InputError(cause)  # Reading ends here, and `asking` puts the questions in its place.

    def answer(self, topic: str) -> str | None:
        """Return what --answer says on a topic."""
        answers = self.options.answers
        alike = (choice for key, choice in answers.items() if spelling(key) == spelling(topic))
        return answers.get(topic) or next(alike, None)

    def decide(self, topic: str, cause: str, **conditions: str) -> str | None:
        """Return the choice that --answer makes on a topic. Where it makes none, ask for it."""
        choice = self.answer(topic)
        if choice is None and topic not in self._asked:
            self._asked.add(topic)
            self.ask(cause, {when: option("answer", f"{topic}={name}") for name, when in conditions.items()})
        elif choice is not None and choice not in conditions:
            raise InputError(f"{cause} {show(choice)} is no answer to that. {suggest(choice, conditions)}")
        return choice

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Raise the questions that come up inside. They go before any other error, which may only follow from them."""
        try:
            yield
        except InputError:
            if not self.questions:
                raise
        if self.questions:
            texts = [_question_text(cause, ways_out) for cause, ways_out in self.questions.items()]
            count = f"more than {MOST_QUESTIONS}" if len(texts) > MOST_QUESTIONS else len(texts)
            opening = [f"there are {count} questions. For each, add the options that hold."]
            raise QuestionsError("\n\n".join(texts if len(texts) == 1 else opening + texts))


def _question_text(cause: str, ways_out: Mapping[str, str]) -> str:
    width = max(map(len, ways_out), default=0) + 1
    return cause + "".join(f"\n  if {when + ':':<{width}}  {options}" for when, options in ways_out.items())


def listing(items: Iterable[str]) -> str:
    """Join the items with commas, and cut a long list short."""
    texts = list(items)
    rest = f" and {len(texts) - MOST_LISTED:,} more" if len(texts) > MOST_LISTED else ""
    return ", ".join(texts[:MOST_LISTED]) + rest


def rows_text(numbers: Iterable[int]) -> str:
    """Name rows by their numbers."""
    texts = list(map(str, sorted(numbers)))
    return f"{'rows' if len(texts) > 1 else 'row'} {listing(texts)}"


def quoted(names: Iterable[str]) -> str:
    """Return a `listing` of names in quotation marks."""
    return listing(map(show, names))
