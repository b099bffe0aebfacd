"""What the specification says, by enumeration: schedules in a box, configurations, and a prover for tiny instances."""

import itertools
import json
import random
from collections import Counter
from fractions import Fraction

from setupsched.formats import native
from setupsched.verify import checker


def certificate(bound, proof, **more):
    return json.dumps({"format": max(checker.FORMATS), "lower_bound": str(bound), "proof": proof, **more})


def instance_text(model, job_class, **fields):
    return json.dumps({"format": "setupsched/1", "model": model, "job_class": job_class, **fields})


def identical(job_class, sizes, setups, machines):
    return instance_text("uniform", job_class, sizes=sizes, setup_sizes=setups, speeds=[1] * machines)


def rules_for(text, bound):
    instance = checker.read_instance(text, checker.Budget())
    return checker.Rules(instance, Fraction(bound), checker.Budget())


def accepts(text, bound, proof):
    try:
        checker.check(text, certificate(bound, proof))
    except checker.Rejected:
        return False
    return True


def just_above(case):
    """A false bound, so close that only optimal schedules are short."""
    return case.optimum + Fraction(1, 10**30)


def text_of(case):
    return native.dumps(case.instance)


def holdings(case, instance, bound):
    """For each short schedule, the sorted (machine kind, amounts of the items) of its machines."""
    machines = range(len(case.times))
    eligible = [[i for i in machines if case.times[i][j] is not None] for j in range(len(case.job_class))]
    found = set()
    for assignment in itertools.product(*eligible):
        if case.makespan(assignment) < bound:
            held = [[0] * (len(instance.copies) + len(instance.members)) for _ in machines]
            for item, machine in zip(instance.item_of_job, assignment, strict=True):
                held[machine][item] += 1
                held[machine][instance.class_of[item]] = 1
            found.add(tuple(sorted(zip(instance.kind_of_machine, map(tuple, held), strict=True))))
    return found


def is_between(low, amounts, high):
    return all(a <= x <= b for a, x, b in zip(low, amounts, high, strict=True))


def is_in(box, holding):
    if not is_between(
        box.least, [sum(column) for column in zip(*(held for _, held in holding), strict=True)], box.most
    ):
        return False

    def can_deal(machines, places):
        if not machines:
            return not places
        (kind, held), *others = machines
        fitting = (at for at in places if box.groups[at].kind == kind)
        fitting = (at for at in fitting if is_between(box.groups[at].low, held, box.groups[at].high))
        return any(can_deal(others, places - Counter([at])) for at in fitting)

    return can_deal(holding, Counter({at: group.machines for at, group in enumerate(box.groups)}))


def best_value(rules, box, group, prices):
    """The highest value of a configuration, or None if there is none."""
    instance = rules.instance
    sizes = instance.machine_kinds[group.kind].sizes
    values = []
    for jobs in itertools.product(*(range(group.high[job] + 1) for job in range(len(instance.copies)))):
        held = [*jobs, *(int(any(jobs[job] for job in members)) for members in instance.members.values())]
        is_torn = any(
            box.most[k] == 1 and held[k] and held[job] < instance.copies[job] for job, k in enumerate(instance.class_of)
        )
        load = sum(x * size for x, size in zip(held, sizes, strict=True) if x)
        if is_between(group.low, held, group.high) and not is_torn and load <= rules.capacities[group.kind]:
            values.append(sum(x * price for x, price in zip(held, prices, strict=True)))
    return max(values, default=None)


def random_prices(rng, rules, box):
    """Small ones of either sign, or ones near a machine's sizes, which refute more often."""
    if rng.random() < 0.5:
        return [rng.randint(-3, 6) for _ in box.least]
    return [(size or 0) + rng.randint(-1, 1) for size in rng.choice(rules.instance.machine_kinds).sizes]


def random_rates(rng, rules, group):
    capacity = rules.capacities[group.kind]
    return [
        rng.choice([0, capacity, rng.randint(0, 12), rng.randint(0, 2 * capacity)]) for _ in range(rng.randint(0, 3))
    ]


def needed(box, prices):
    return sum(min(price * a, price * b) for price, a, b in zip(prices, box.least, box.most, strict=True))


def random_branching(rng, rules, box):
    """A `hosts` or a `split` that makes progress, or None if everything is decided."""
    steps = [
        ["hosts", k, rng.randrange(box.least[k], box.most[k])]
        for k in rules.instance.members
        if box.least[k] < box.most[k]
    ]
    for at, group in enumerate(box.groups):
        for item, (low, high) in enumerate(zip(group.low, group.high, strict=True)):
            if low < high:
                steps.append(["split", at, item, rng.randint(low + 1, high), rng.randint(1, group.machines)])
    return rng.choice(steps) if steps else None


def random_proof(text, bound, seed):
    """A random tree with true claims, or None at the first short schedule. It shares no code with the solver."""
    rng = random.Random(seed)
    rules = rules_for(text, bound)
    boxes = [rules.root()] if bound else []
    proof = []
    while boxes:
        box = rules.tightened(boxes.pop())
        step = ["empty"] if box is None else _random_leaf(rng, rules, box) or random_branching(rng, rules, box)
        if step is None:
            return None
        if step[0] == "hosts" and has_no_cover(rules, box, *step[1:]):
            step[0] = "cover"
        proof.append(step)
        boxes += reversed(rules.apply(box, step))
    return proof


def _random_leaf(rng, rules, box):
    prices = random_prices(rng, rules, box)
    values = [best_value(rules, box, group, prices) for group in box.groups]
    claims = [-(10**20) if value is None else value for value in values]
    if sum(group.machines * claim for group, claim in zip(box.groups, claims, strict=True)) >= needed(box, prices):
        return None
    return ["prices", prices, claims, [random_rates(rng, rules, group) for group in box.groups]]


def has_no_cover(rules, box, k, hosts):
    choices = itertools.combinations_with_replacement(box.groups, hosts)
    jobs = rules.instance.members[k]
    return not any(all(any(group.high[job] for group in groups) for job in jobs) for groups in choices)


def mutated(rng, value):
    """The JSON value with one small change somewhere inside."""
    if isinstance(value, list) and value:
        at = rng.randrange(len(value))
        if rng.random() < 0.8:
            return [*value[:at], mutated(rng, value[at]), *value[at + 1 :]]
        return rng.choice([value[:at] + value[at + 1 :], value[: at + 1] + value[at:], rng.sample(value, len(value))])
    if isinstance(value, int):
        return rng.choice([value - 1, value - 1, value + 1, -value, 0, 2 * value, value // 2, -(10**20)])
    return rng.choice(sorted(checker.FORMATS[max(checker.FORMATS)])) if isinstance(value, str) else [rng.randint(-1, 9)]
