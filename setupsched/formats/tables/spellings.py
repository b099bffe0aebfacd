"""Decide which spellings of a job, a class or a machine are one name."""

from collections.abc import Iterable

from setupsched.formats.tables.dialogue import Dialogue, quoted
from setupsched.formats.tables.names import likeness, spelling
from setupsched.formats.tables.options import option


def unify(names: Iterable[str], kind: str, place: str, dialogue: Dialogue) -> dict[str, str]:
    """Return the name that each spelling stands for, which is the first of its kind.

    Letter case and spacing do not count. Where only punctuation, a leading zero or the case of a lone letter tells two
    names apart, the user is asked.
    """
    meant = {name: name for name in names}
    alike: dict[str, list[str]] = {}
    for name in meant:
        alike.setdefault(likeness(name), []).append(name)
    groups = [group for group in alike.values() if len(group) > 1]
    doubtful = [group for group in groups if len(set(map(spelling, group))) > 1 or len(group[0]) == 1]
    choice = dialogue.answer(f"{kind} spellings") or "same"
    if doubtful:
        cause = f"{place}: {quoted(doubtful[0])} are spelt almost alike."
        readings = {"same": f"such names are one {kind}", "different": "such names differ"}
        choice = dialogue.decide(f"{kind} spellings", cause, **readings) or "different"
    for group in groups if choice == "same" else ():
        dialogue.say("merged", f"{quoted(group)}: one {kind}")
        dialogue.unmerging[f"{quoted(group)} differ"] = option("answer", f"{kind} spellings=different")
        meant |= dict.fromkeys(group, group[0])
    return meant
