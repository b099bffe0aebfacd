"""The checker against brute force: each rule by itself, and whole proofs from wherever they come."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest

from setupsched.verify import checker
from tests import brute
from tests.certificates import reference
from tests.certificates.reference import accepts, just_above, random_proof, rules_for, text_of

SMALL_NUMBERS = ("tiny", "zeros", "plain")
MOST_ASSIGNMENTS = 300


@cache
def boxes():
    """(rules, short schedules, box) along random paths down from the root, for bounds around the optimum."""
    found = []
    for seed, case in enumerate(brute.cases(400, most_jobs=5, draws=SMALL_NUMBERS)):
        if len(case.times) ** len(case.job_class) > MOST_ASSIGNMENTS:
            continue
        rng = random.Random(seed)
        bound = just_above(case) * rng.choice([1, 1, Fraction(5, 4), 2])
        rules = rules_for(text_of(case), bound)
        schedules = reference.holdings(case, rules.instance, bound)
        box = rules.root()
        assert schedules and all(reference.is_in(box, schedule) for schedule in schedules)
        while box is not None:
            schedules = [schedule for schedule in schedules if reference.is_in(box, schedule)]
            found.append((rules, schedules, box))
            box = rules.tightened(box)
            step = box and reference.random_branching(rng, rules, box)
            box = rng.choice(rules.apply(box, step)) if step else None
    return found


def test_tightening_and_branching_lose_no_schedule():
    seen = Counter()
    rng = random.Random(0)
    for rules, schedules, box in boxes():
        box = rules.tightened(box)
        if box is None:
            assert not schedules
            seen["empty"] += 1
            continue
        assert all(reference.is_in(box, schedule) for schedule in schedules)
        if step := reference.random_branching(rng, rules, box):
            children = rules.apply(box, step)
            assert all(any(reference.is_in(child, schedule) for child in children) for schedule in schedules)
            seen[step[0]] += 1
    assert min(seen[rule] for rule in ("empty", "hosts", "split")) > 10


def test_a_cover_is_accepted_exactly_where_there_is_none():
    seen = Counter()
    for rules, schedules, box in boxes():
        box = rules.tightened(box)
        for k in rules.instance.members if box else ():
            for hosts in range(box.least[k], box.most[k] + 1):
                try:
                    (child,) = rules.apply(box, ["cover", k, hosts])
                except checker.Rejected:
                    child = None
                assert (child is not None) == reference.has_no_cover(rules, box, k, hosts)
                assert child is None or all(reference.is_in(child, schedule) for schedule in schedules)
                seen[child is None] += 1
    assert min(seen[True], seen[False]) > 10


def test_the_knapsack_agrees_with_enumeration_at_any_rates():
    seen = Counter()
    rng = random.Random(0)
    for rules, _, box in boxes():
        box = rules.tightened(box)
        for group in box.groups if box else ():
            prices = reference.random_prices(rng, rules, box)
            best = reference.best_value(rules, box, group, prices)
            seen[best is None] += 1
            for claim in [-(10**9)] if best is None else [best - 1, best]:
                rates = reference.random_rates(rng, rules, group)
                knapsack = checker.Knapsack(rules.capacities[group.kind], claim, rates, checker.Budget())
                assert knapsack.beats_claim(rules.batches(box, group, prices)) == (best is not None and best > claim)
    assert min(seen[True], seen[False]) > 10


@pytest.mark.parametrize("fitting", range(1, 12))
def test_the_knapsack_reaches_every_number_of_copies(fitting):
    rules = rules_for(reference.identical([0] * 20, [1] * 20, [0], 2), 21)
    box = rules.tightened(rules.root())
    batches = rules.batches(box, box.groups[0], [1, 0])
    for claim in (fitting - 1, fitting):
        assert checker.Knapsack(fitting, claim, [], checker.Budget()).beats_claim(batches) == (claim < fitting)


def test_no_prices_refute_a_box_that_has_a_schedule():
    tried = 0
    rng = random.Random(0)
    for rules, schedules, box in boxes():
        box = rules.tightened(box)
        if box and schedules:
            prices = reference.random_prices(rng, rules, box)
            claims = [reference.best_value(rules, box, group, prices) for group in box.groups]
            rates = [reference.random_rates(rng, rules, group) for group in box.groups]
            offered = sum(group.machines * claim for group, claim in zip(box.groups, claims, strict=True))
            # True claims, and claims of which one is lowered just enough for their sum.
            at = rng.randrange(len(claims))
            lowered = claims.copy()
            lowered[at] -= (offered - reference.needed(box, prices)) // box.groups[at].machines + 1
            for attempt in (claims, lowered):
                with pytest.raises(checker.Rejected):
                    rules.apply(box, ["prices", prices, attempt, rates])
            tried += 1
    assert tried > 500


def random_class_tree(rng, rules, box, k, weights, depth=3):
    if depth and rng.random() < 0.5:
        children = [step for _ in range(2) for step in random_class_tree(rng, rules, box, k, weights, depth - 1)]
        return [["hosts", rng.randint(0, len(box.groups)), rng.randint(0, 2)], *children]
    sizes = [rules.instance.machine_kinds[group.kind].sizes for group in box.groups]
    at = rng.randrange(len(sizes))
    costs = [
        weights[at] * ((sizes[at][job] or 0) + rng.randint(0, sizes[at][k] or 0)) for job in rules.instance.members[k]
    ]
    return [["prices", [cost + rng.randint(-1, 3) for cost in costs], [rng.choice([0, 0, 1, 3]) for _ in sizes]]]


def test_no_class_costs_less_in_a_schedule_than_its_tree_says():
    rng = random.Random(0)
    seen = Counter()
    for rules, schedules, box in boxes():
        box = rules.tightened(box)
        for _ in range(3 if box and schedules else 0):
            by_kind = [rng.randint(0, 4) for _ in rules.capacities]
            weights = [by_kind[group.kind] for group in box.groups]
            trees = [random_class_tree(rng, rules, box, k, weights) for k in rules.instance.members]
            for (k, jobs), tree in zip(rules.instance.members.items(), trees, strict=True):
                sizes = [machine.sizes for machine in rules.instance.machine_kinds]
                cheapest = min(
                    sum(by_kind[kind] * held[e] * (sizes[kind][e] or 0) for kind, held in schedule for e in [*jobs, k])
                    for schedule in schedules
                )
                bound = rules._least_cost(box, weights, k, tree)
                assert bound <= cheapest
                seen[bound == cheapest > 0] += 1
            with pytest.raises(checker.Rejected, match="which is not above"):
                rules.apply(box, ["classes", weights, trees])
    assert min(seen.values()) > 100


def test_the_most_gain_is_that_of_the_best_hosts():
    rng = random.Random(0)
    for _ in range(2000):
        gains = [rng.randint(-3, 3) for _ in range(3)]
        low, high = ([rng.randint(*by_group) for _ in gains] + [rng.randint(0, 6)] for by_group in ((0, 1), (0, 3)))
        counts = itertools.product(*(range(a, b + 1) for a, b in zip(low[:-1], high[:-1], strict=True)))
        totals = [sum(map(int.__mul__, each, gains)) for each in counts if low[-1] <= sum(each) <= high[-1]]
        assert checker._most_gain(gains, tuple(low), tuple(high)) == max(totals, default=-math.inf)


LEAF = ["prices", [4], [2]]


@pytest.mark.parametrize(
    ("bound", "step", "reason"),
    [
        (5, ["classes", [1], [[LEAF]]], None),
        (5, ["classes", [1], [[["hosts", 1, 1], LEAF, ["hosts", 0, 1], LEAF, LEAF]]], None),
        (6, ["classes", [1], [[LEAF]]], "not above 10"),
        (5, ["classes", [0], [[["prices", [0], [0]]]]], "cost 0, which is not above 0"),
        (5, ["classes", [-1], [[LEAF]]], "a weight"),
        (5, ["classes", [1], [[["prices", [4], [-1]]]]], "a room price"),
        (5, ["classes", [1], [[["prices", [4, 4], [0]]]]], "the prices"),
        (5, ["classes", [1], []], "the trees"),
        (5, ["classes", [1], [[]]], "ends too soon"),
        (5, ["classes", [1], [[["hosts", 1, 1], LEAF]]], "ends too soon"),
        (5, ["classes", [1], [[LEAF, LEAF]]], "complete before"),
        (5, ["classes", [1], [[["hosts", 2, 1], LEAF, LEAF]]], "the group"),
        (5, ["classes", [1], [[["empty"]]]], "not a step of a class's tree"),
    ],
)
def test_the_step_for_classes_on_seven_unit_jobs(bound, step, reason):
    rules = rules_for(reference.identical([0] * 7, [1] * 7, [1], 2), bound)
    if reason is None:
        assert rules.apply(rules.root(), step) == []
    else:
        with pytest.raises(checker.Rejected, match=reason):
            rules.apply(rules.root(), step)


def test_random_proofs_reach_the_optimum_and_no_change_to_them_goes_beyond():
    used = Counter()
    earlier = []
    for seed, case in enumerate(brute.cases(1500, most_jobs=4)):
        rng = random.Random(seed)
        text = text_of(case)
        proof = random_proof(text, case.optimum, seed)
        assert accepts(text, case.optimum, proof)
        used.update(step[0] for step in proof)
        for attempt in [proof, reference.mutated(rng, proof), reference.mutated(rng, proof), *earlier[-1:]]:
            assert not accepts(text, just_above(case), attempt)
        earlier.append(proof)
    assert min(used[rule] for rule in ("empty", "hosts", "cover", "split", "prices")) > 5


def test_random_trees_never_close_above_the_optimum():
    for seed, case in enumerate(brute.cases(500, most_jobs=4)):
        assert random_proof(text_of(case), just_above(case), seed) is None
