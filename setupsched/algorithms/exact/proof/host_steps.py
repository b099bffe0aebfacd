"""The steps of a certificate that repeat what the host tree has recorded."""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.bound import Bound
from setupsched.algorithms.exact.host_tree.search import Record
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.model.numbers import Ints
from setupsched.verify.checker import HOSTS, Box, Node, NodeRules, Row, is_contradictory


class Place(NamedTuple):
    """A node's record, of whose bounds so many have been written."""

    record: Record
    done: int = 0


def take_step(
    node: Node, place: Place, bound: Bound, translation: Translation, rules: NodeRules
) -> tuple[Step, list[tuple[Box | Node, Place | None]]]:
    """Return the node's step once the checker has accepted it, and what it leaves. A box has no place."""
    if is_contradictory(node.rows):
        return ["empty"], []
    step, places = _next_step(node, place, bound, translation, rules)
    return step, list(zip(rules.apply(node, step), places, strict=True))


def _next_step(
    node: Node, place: Place, bound: Bound, translation: Translation, rules: NodeRules
) -> tuple[Step, list[Place | None]]:
    record = place.record
    for done, (numbers, removed) in enumerate(record.bounds[place.done :], place.done + 1):
        options = [] if removed is None else _needed(node, removed, translation, rules)
        if options or removed is None:
            step = [*bound.step(numbers, translation, rules.capacities), options]
            return step, [Place(record, done)] if options else []
    if record.branch is None:
        return ["box"], [None]
    k, variable, threshold = record.branch
    above, below = map(Place, record.children)
    if variable < len(node.marks):
        return ["open", translation.class_item(k), variable], [above, below]
    return ["hosts", translation.class_item(k), threshold], [below, above]


def _needed(node: Node, removed: Ints, translation: Translation, rules: NodeRules) -> list[list[int]]:
    """Return the removed options, without those that the checker has lost already or will lose with the others."""
    options = []
    for k in np.flatnonzero(removed.any(axis=1)).tolist():
        *of_machines, of_hosts = removed[k].tolist()
        own = [(HOSTS, hosts) for hosts in range(of_hosts.bit_length()) if of_hosts >> hosts & 1]
        own += [(field, i) for field in range(HOSTS) for i, bits in enumerate(of_machines) if bits >> field & 1]
        row = node.rows[k]
        for field, number in own:
            if number in row[field]:
                options.append([translation.class_item(k), field, number])
                row = rules.usable(row._replace(**{Row._fields[field]: row[field] - {number}}))
    return options
