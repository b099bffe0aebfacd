"""The checker's rules for nodes, each against enumeration."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest

from setupsched.verify import checker
from setupsched.verify.checker import HOSTS, JobBound, RoomBound, Row
from tests import brute
from tests.certificates import reference
from tests.certificates.reference import accepts, identical, instance_text, just_above, rules_for, text_of

NONE, PIECE, WHOLE = range(3)
MOST_ASSIGNMENTS = 1100


class Schedule:
    """A short schedule, in the checker's terms."""

    def __init__(self, nodes, assignment):
        instance = nodes.instance
        self.held = [Counter() for _ in nodes.machines]
        for item, machine in zip(instance.item_of_job, assignment, strict=True):
            self.held[machine][item] += 1
        self.hosts = [{i for i in nodes.machines if any(self.held[i][job] for job in jobs)} for jobs in nodes.jobs]
        self.options = {(k, HOSTS, len(hosts)) for k, hosts in enumerate(self.hosts)} | {
            (k, (PIECE if len(hosts) > 1 else WHOLE) if i in hosts else NONE, i)
            for k, hosts in enumerate(self.hosts)
            for i in nodes.machines
        }

    def is_in(self, node):
        return all(number in node.rows[k][field] for k, field, number in self.options)

    def shape(self, nodes):
        """The same for schedules that differ by an exchange of equal machines."""
        return sorted((nodes.groups[i].kind, sorted(held.items())) for i, held in enumerate(self.held))


@cache
def all_nodes():
    """(rules, the schedules that agree with the branches, node) along random paths from the root."""
    found = []
    for seed, case in enumerate(brute.cases(1500, most_jobs=6, draws=("tiny", "zeros", "plain"))):
        machines = range(len(case.times))
        if len(machines) ** len(case.job_class) > MOST_ASSIGNMENTS or len(case.job_class) < 3 or len(machines) < 2:
            continue
        rng = random.Random(seed)
        bound = just_above(case) * rng.choice([Fraction(9, 10), 1, 1, Fraction(9, 8), Fraction(3, 2)])
        rules = rules_for(text_of(case), bound)
        eligible = [[i for i in machines if case.times[i][j] is not None] for j in range(len(case.job_class))]
        short = [each for each in itertools.product(*eligible) if case.makespan(each) < bound]
        schedules = [Schedule(rules.nodes, each) for each in short]
        (node,) = rules.apply(rules.root(), ["node"])
        assert all(schedule.is_in(node) for schedule in schedules)
        for _ in range(4):
            if checker.is_contradictory(node.rows):
                assert not schedules
                break
            found.append((rules, schedules, node))
            node = rng.choice(rules.nodes.apply(node, random_branch(rng, rules)))
            schedules = [schedule for schedule in schedules if schedule.is_in(node)]
    return found


def item(rules, k):
    return len(rules.instance.copies) + k


def random_branch(rng, rules):
    k = item(rules, rng.randrange(len(rules.nodes.jobs)))
    machines = len(rules.nodes.machines)
    return ["open", k, rng.randrange(machines)] if rng.random() < 0.7 else ["hosts", k, rng.randint(1, machines)]


def host_sets(row, machines):
    for size in row.hosts - {0}:
        for hosts in map(frozenset, itertools.combinations(machines, size)):
            if hosts <= (row.piece if size > 1 else row.whole) and machines - hosts <= row.none:
                yield hosts


def test_a_row_keeps_exactly_the_options_that_some_set_of_hosts_has():
    rng = random.Random(0)
    nodes = rules_for(identical([0] * 4, [1] * 4, [1], 4), 9).nodes
    for _ in range(3000):
        odds = rng.choice([0.4, 0.8])
        row = Row(*(frozenset(x + (field == HOSTS) for x in range(4) if rng.random() < odds) for field in range(4)))
        sets = list(host_sets(row, nodes.machines))
        assert nodes.usable(row) == (
            {i for hosts in sets for i in nodes.machines - hosts},
            {i for hosts in sets if len(hosts) > 1 for i in hosts},
            {i for hosts in sets if len(hosts) == 1 for i in hosts},
            set(map(len, sets)),
        )


def test_a_branch_loses_no_schedule_but_for_an_exchange_of_equal_machines():
    rng = random.Random(0)
    exchanged = 0
    for rules, schedules, node in all_nodes():
        children = rules.nodes.apply(node, random_branch(rng, rules))
        kept = [schedule for schedule in schedules if any(map(schedule.is_in, children))]
        shapes = [schedule.shape(rules.nodes) for schedule in kept]
        assert all(schedule.shape(rules.nodes) in shapes for schedule in schedules)
        exchanged += len(kept) < len(schedules)
    assert exchanged > 50


def test_a_box_has_the_schedules_of_its_node():
    for rules, schedules, node in all_nodes():
        (box,) = rules.nodes.apply(node, ["box"])
        for schedule in schedules[:20]:
            amounts = [
                (*(held[job] for job in range(item(rules, 0))), *(int(i in hosts) for hosts in schedule.hosts))
                for i, held in enumerate(schedule.held)
            ]
            assert reference.is_in(box, tuple(zip(rules.instance.kind_of_machine, amounts, strict=True)))


def work(nodes, schedule, k, i):
    return sum(schedule.held[i][job] * (nodes.sizes[i][job] or 0) for job in nodes.jobs[k])


class Rooms:
    """The step `rooms` with random multipliers, by the specification."""

    def __init__(self, rng, rules, node):
        nodes = self.nodes = rules.nodes
        self.weights = [rng.choice([0, 1, 1, 2, 3]) for _ in nodes.machines]
        self.bonuses = [rng.choice([0, 0, rng.randint(0, 60)]) for _ in nodes.machines]
        self.prices = [rng.choice(loads) * rng.randint(0, 2) + rng.randint(-3, 3) for loads in nodes.wholes]
        if rng.random() < 0.6:  # These refute more often.
            self.weights = [1] * len(self.weights)
            self.bonuses = [rng.randint(0, 1) for _ in nodes.machines]
            self.prices = [min(loads) + rng.randint(0, 2) for loads in nodes.wholes]
        self.step = ["rooms", self.weights, self.bonuses, self.prices]
        self.bound = RoomBound(nodes, node.rows, *self.step[1:])

    def load(self, k, i, quantity):
        return self.nodes.setups[k][i] + self.nodes.products[k].rates[i] * quantity

    def cost(self, k, row):
        costs = []
        for hosts in map(sorted, host_sets(row, self.nodes.machines)):
            if len(hosts) == 1:
                costs.append(self.prices[k])
                continue
            limits = [self.bound.limits[k][i] for i in hosts]
            # The least cost is at a vertex, where all hosts but one are at a limit.
            for quantities, free in itertools.product(itertools.product(*limits), range(len(hosts))):
                rest = self.nodes.products[k].total - sum(quantities) + quantities[free]
                if limits[free][0] <= rest <= limits[free][1]:
                    pieces = zip(hosts, (*quantities[:free], rest, *quantities[free + 1 :]), strict=True)
                    costs.append(sum(self.weights[i] * self.load(k, i, x) - self.bonuses[i] for i, x in pieces))
        return min(costs, default=math.inf)

    def earning(self, rows, i):
        best = -math.inf
        least = {k: self.load(k, i, self.bound.limits[k][i][0]) for k, row in enumerate(rows) if i in row.piece}
        for choice in itertools.product(*([field for field in range(3) if i in row[field]] for row in rows)):
            wholes = [k for k, field in enumerate(choice) if field == WHOLE]
            room = self.nodes.capacities[i] - sum(self.nodes.wholes[k][i] for k in wholes)
            price = sum(self.prices[k] for k in wholes)
            if room >= sum(least[k] for k, field in enumerate(choice) if field == PIECE):
                if PIECE not in choice:
                    best = max(best, price)
                if room >= min(least.values(), default=math.inf):
                    best = max(best, price + self.weights[i] * room - self.bonuses[i])
        return best


class Jobs:
    """The step `jobs` with random multipliers, by the specification."""

    def __init__(self, rng, rules, node):
        nodes = self.nodes = rules.nodes
        self.prices = reference.random_prices(rng, rules, nodes.root)
        self.piece_prices = self.prices[item(rules, 0) :]
        self.of_jobs = [sum(self.prices[job] * rules.instance.copies[job] for job in jobs) for jobs in nodes.jobs]
        self.whole_prices = [a + 2 * b + rng.randint(-2, 2) for a, b in zip(self.of_jobs, self.piece_prices)]  # noqa: B905
        rates = [rng.randint(0, 2 * capacity) for capacity in nodes.capacities]
        self.step = ["jobs", self.prices, rates, self.whole_prices]
        self.bound = JobBound(nodes, node.rows, *self.step[1:])

    def cost(self, k, row):
        groups = self.nodes.groups
        costs = [
            self.whole_prices[k] if len(hosts) == 1 else self.of_jobs[k] + len(hosts) * self.piece_prices[k]
            for hosts in host_sets(row, self.nodes.machines)
            if len(hosts) == 1 or all(any(groups[i].high[job] for i in hosts) for job in self.nodes.jobs[k])
        ]
        return min(costs, default=math.inf)

    def choices(self, k, row, i):
        nodes = self.nodes
        if i in row.none:
            yield 0, 0
        if i in row.whole:
            yield nodes.wholes[k][i], self.whole_prices[k]
        for counts in itertools.product(*(range(nodes.groups[i].high[job] + 1) for job in nodes.jobs[k])):
            if i in row.piece and any(counts):
                held = list(zip(counts, nodes.jobs[k], strict=True))
                load = nodes.setups[k][i] + sum(count * (nodes.sizes[i][job] or 0) for count, job in held)
                yield load, self.piece_prices[k] + sum(count * self.prices[job] for count, job in held)

    def earning(self, rows, i):
        choices = itertools.product(*(self.choices(k, row, i) for k, row in enumerate(rows)))
        totals = (tuple(map(sum, zip(*choice, strict=True))) for choice in choices)
        return max((value for load, value in totals if load <= self.nodes.capacities[i]), default=-math.inf)


def is_proportional(rules):
    try:
        return bool(rules.nodes.products)
    except checker.Rejected:
        return False


def with_multipliers(kind):
    rng = random.Random(0)
    for rules, schedules, node in all_nodes():
        if kind is Jobs or is_proportional(rules):
            yield rng, rules, schedules, node, kind(rng, rules, node)


def test_the_limits_of_the_pieces_lose_no_schedule():
    seen = Counter()
    for _, rules, schedules, node, step in with_multipliers(Rooms):
        nodes = rules.nodes
        narrowed = node._replace(rows=step.bound.rows)
        seen["narrowed"] += narrowed != node
        for schedule in schedules:
            assert schedule.is_in(narrowed)
            for k, _, i in (option for option in schedule.options if option[1] == PIECE):
                low, high = (nodes.products[k].rates[i] * quantity for quantity in step.bound.limits[k][i])
                assert low <= work(nodes, schedule, k, i) <= high
                seen["tight"] += 0 < low == high
    assert min(seen.values()) > 100


@pytest.mark.parametrize("kind", [Rooms, Jobs])
def test_each_side_agrees_with_enumeration(kind):
    seen = Counter()
    for _, rules, _, _, step in with_multipliers(kind):
        rows = step.bound.rows
        if not all(row.hosts for row in rows):
            continue
        for k, row in enumerate(rows):
            cost = step.cost(k, row)
            assert step.bound.cost(k, row, math.inf) == cost
            assert step.bound.cost(k, row, 5) == min(cost, 5)
            seen["split", 1 not in row.hosts] += 1
        for i in rules.nodes.machines:
            best = step.earning(rows, i)
            for claim in [best - 1, best] if best > -math.inf else [-(10**9)]:
                assert step.bound.beats(rows, i, claim) == (best > claim)
    assert min(seen.values()) > 100


def is_accepted(rules, node, step):
    try:
        return rules.nodes.apply(node, step)
    except checker.Rejected:
        return None


@pytest.mark.parametrize("kind", [Rooms, Jobs])
def test_a_bound_removes_exactly_the_options_that_lose_more_than_the_slack_and_no_schedule(kind):
    seen = Counter()
    for rng, rules, schedules, node, step in with_multipliers(kind):
        rows = step.bound.rows
        if not all(row.hosts for row in rows):
            assert is_accepted(rules, node, [*step.step, [0] * len(node.marks), []]) == []
            continue
        claims = [max(step.earning(rows, i), -(10**9)) for i in sorted(rules.nodes.machines)]
        costs = [step.cost(k, row) for k, row in enumerate(rows)]
        slack = sum(claims) - sum(costs)
        assert (is_accepted(rules, node, [*step.step, claims, []]) == []) == (slack < 0)
        if slack < 0:
            assert not schedules
            seen["refuted"] += 1
            continue
        lowered = claims.copy()
        lowered[rng.randrange(len(claims))] -= slack + 1
        assert is_accepted(rules, node, [*step.step, lowered, []]) is None

        options = [(k, field, number) for k, row in enumerate(rows) for field in range(4) for number in row[field]]
        for k, field, number in options if slack < 40 else rng.sample(options, 1):
            sets = host_sets(rows[k], rules.nodes.machines)
            own = rules.nodes.usable(checker._forced(rows[k], field, number))
            assert set(host_sets(own, rules.nodes.machines)) == {
                hosts
                for hosts in sets
                if (len(hosts) == number if field == HOSTS else field == (number in hosts) * (1 + (len(hosts) == 1)))
            }
            loss = step.cost(k, own) - costs[k]
            if field != HOSTS:
                loss += claims[number] - step.earning((*rows[:k], own, *rows[k + 1 :]), number)
            # A higher claim for another machine moves the slack to either side of the loss.
            others = [i for i in rules.nodes.machines if field == HOSTS or i != number]
            for wanted in {slack, *([loss - 1, loss] if others and slack < loss < math.inf else [])}:
                raised = [claim + (wanted - slack) * ([i] == others[:1]) for i, claim in enumerate(claims)]
                left = is_accepted(rules, node, [*step.step, raised, [[item(rules, k), field, number]]])
                assert (left is not None) == (loss > wanted)
                if left:
                    assert number not in left[0].rows[k][field]
                    assert all(schedule.is_in(left[0]) for schedule in schedules)
                seen[left is None, field == HOSTS] += 1
    assert len(seen) == 5 and min(seen.values()) > 10


TWO_CLASSES = identical([0, 0, 1, 1], [3, 3, 2, 2], [2, 2], 2)
"""Its optimum is 8: the first class whole on one machine. Below that, the machines have room for 7."""
ROOMS = ["rooms", [0, 0], [0, 0], [0, 0], [0, 0], []]
JOBS = ["jobs", [3, 2, 2, 2], [7, 7], [10, 6], [7, 7], []]


@pytest.mark.parametrize("step", [ROOMS, JOBS])
def test_either_bound_proves_the_example_and_no_more(step):
    assert accepts(TWO_CLASSES, 8, [["hosts", 3, 2], ["node"], step, ["empty"]])
    assert not accepts(TWO_CLASSES, Fraction(17, 2), [["node"], step])


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        (["node"], "not a step on a node"),
        (["split", 0, 0, 1, 1], "not a step on a node"),
        (["empty"], "only then"),
        *[([name, k, 1], "the class:") for name in ("open", "hosts") for k in (1, 4)],
        *[(["open", 2, machine], "the machine:") for machine in (-1, 2)],
        *[(["hosts", 2, hosts], "the hosts:") for hosts in (-1, 3)],
        (["rooms", [-1, 0], *ROOMS[2:]], "a weight:"),
        (["rooms", [0], *ROOMS[2:]], "has 1 entries"),
        (["rooms", [0, 0], [0, -1], *ROOMS[3:]], "a bonus:"),
        ([*ROOMS[:3], [0, 0.5], *ROOMS[4:]], "a whole price:"),
        ([*ROOMS[:4], [0, 0, -1], []], "has 3 entries"),
        (ROOMS, "add up to 0, which is not below 0"),
        ([*ROOMS[:4], [0, -1], []], "machine 1 can earn more"),
        ([*JOBS[:2], [7, -1], *JOBS[3:]], "a rate:"),
        *[([*ROOMS[:5], [option]], "an option") for option in ([2, 4, 0], [2, -1, 0], [2, 0, 2], [2, 3, 3], [2, 0])],
        ([*ROOMS[:5], [[2, WHOLE, 0]]], "within the slack"),
    ],
    ids=str,
)
def test_a_wrong_step_on_a_node_is_rejected_with_its_reason(step, reason):
    rules = rules_for(TWO_CLASSES, 10)
    with pytest.raises(checker.Rejected, match=reason):
        rules.nodes.apply(rules.nodes.of_box(rules.root()), step)


@pytest.mark.parametrize("step", [["box"], ["open", 2, 0], ROOMS, JOBS])
def test_a_step_for_nodes_is_rejected_on_a_box(step):
    rules = rules_for(TWO_CLASSES, 10)
    with pytest.raises(checker.Rejected, match="is not a step"):
        rules.apply(rules.root(), step)


@pytest.mark.parametrize(
    ("processing", "reason"),
    [([[1, 2], [2, 3]], "not proportional"), ([[1, 2], [2, None]], "only some jobs"), ([[0, 2], [2, 0]], "not prop")],
)
def test_rooms_needs_proportional_times(processing, reason):
    rules = rules_for(instance_text("unrelated", [0, 0], processing=processing, setup=[[1], [1]]), 9)
    with pytest.raises(checker.Rejected, match=reason):
        rules.nodes.apply(rules.nodes.of_box(rules.root()), ["rooms", [0, 0], [0, 0], [0], [0, 0], []])


@pytest.mark.parametrize(
    ("sizes", "pieces"),
    [
        ([2, 4, 10], [1, 2, 3, 5, 6, 7]),
        ([0, 3, 6], [0, 1, 2, 3]),
        ([2 * 3**e for e in range(13)], range(1, 3**13 // 2)),
    ],
)
def test_the_quantities_of_a_piece(sizes, pieces):
    (product,) = rules_for(identical([0] * len(sizes), sizes, [1], 2), 9).nodes.products
    assert product.pieces == pieces


def test_too_deep_a_tree_of_nodes_is_rejected(monkeypatch):
    monkeypatch.setattr(checker, "MOST_CELLS", 20)
    proof = [["node"], *[["open", 2, 0]] * 5, *[["empty"]] * 6]
    with pytest.raises(checker.Rejected, match="nodes on the stack"):
        checker.check(TWO_CLASSES, reference.certificate(10, proof))


def test_a_node_is_contradictory_if_a_class_has_no_hosts():
    rules = rules_for(TWO_CLASSES, 10)
    more, none = rules.nodes.apply(rules.nodes.of_box(rules.root()), ["open", 2, 0])
    assert not checker.is_contradictory(more.rows) and rules.nodes.apply(none, ["empty"]) == []
    with pytest.raises(checker.Rejected, match="has no hosts"):
        rules.nodes.apply(none, ["box"])


def test_machines_are_no_twins_once_a_class_is_closed_on_only_one():
    rules = rules_for(identical([0, 0, 1], [1, 1, 1], [1, 1], 3), 9)
    node = rules.nodes.of_box(rules.root())
    node, _ = rules.nodes.apply(node, ["open", 2, 0])
    _, node = rules.nodes.apply(node, ["open", 3, 0])
    node, _ = rules.nodes.apply(node, ["open", 2, 1])
    _, node = rules.nodes.apply(node, ["open", 3, 0])
    assert node.rows[1].whole == {1, 2}


def test_a_bound_that_names_an_option_leaves_its_node_to_be_closed():
    narrowing = [*ROOMS[:5], [[2, WHOLE, 0]]]
    assert accepts(TWO_CLASSES, 8, [["hosts", 3, 2], ["node"], narrowing, ["empty"], ["empty"]])
    assert not accepts(TWO_CLASSES, 8, [["hosts", 3, 2], ["node"], narrowing, ["empty"]])
