"""One machine's knapsack in the bound by job prices, by dynamic programming. All in integers.

The machine takes one option of each class. The whole class has one price. A piece has a price of its own, and one for
each of its jobs.

For any rate λ ≥ 0, call price − λ · load the *gain*. What fits the capacity C is worth at most λ · C plus its gain,
and so at most the *ceiling*: λ · C plus the most gain of each class. The table leaves out every option and every
choice about a job that loses more than a *margin* of the ceiling, which makes it small.

The table is a list of *rows*. With V(r, c) the best value of row r in room c,

    V(r, c) = max(V(skip[r], c), price[r] + V(take[r], c − load[r])).

Large loads are divided by a power of two and rounded down. Whatever fitted still fits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.algorithms.exact.host_tree.options import IF_NONE, IF_PIECE, IF_WHOLE, NONE, OPTIONS, PIECE, WHOLE
from setupsched.model.numbers import Ints
from setupsched.runtime.compiled import inlined, inner

PRICE_TOTAL = 2**26
"""The absolute prices of any choice add up to no more, so values fit 32 bits and the table vectorises."""
IMPOSSIBLE = -8 * PRICE_TOTAL
RATE_BITS = 30
"""Rates, gains and margins are fixed-point numbers with so many bits after the point."""
NO_GAIN = -(2**62)
WIDEST = 4096
ROW_PADDING = 16
"""Rows whose distance is a power of two would share few lines of the processor's cache."""
ROW_EFFORT = 25
CELLS_PER_NANOSECOND = 9
EMPTY_ROW, IMPOSSIBLE_ROW, FIRST_ROW = 0, 1, 2
SKIP, TAKE, LOAD, PRICE, CLASS, OPTION, FIRST_JOB, END_JOB = range(8)
"""The columns of `Table.rows`. A row that opens a batch has its class and its option, and any other the option 0."""


class Knapsacks(NamedTuple):
    """A node with its prices. Class k has the jobs from `start[k]` to `start[k + 1]`."""

    start: Ints
    work: Ints
    """Machines × jobs. A job that the machine cannot run is longer than any capacity."""
    setup: Ints
    whole: Ints
    """Machines × classes."""
    capacity: Ints
    options: Ints
    job_price: Ints
    piece_price: Ints
    whole_price: Ints


class Table(NamedTuple):
    """Memory for one knapsack."""

    gains: Ints
    """Classes × options."""
    job_gain: Ints
    rows: Ints
    jobs: Ints
    """A row takes `jobs[first:end]`."""
    last_row: Ints
    """Classes × options: the row that completes each option, or IMPOSSIBLE_ROW."""
    before: Ints
    """For each class, the row with the result of those before it."""
    cells: NDArray[np.int32]


def new_table(jobs: int, classes: int) -> Table:
    """Return memory for two tables, one after the other."""
    height = FIRST_ROW + 2 * (jobs + OPTIONS * classes)
    cells = np.zeros((height, WIDEST + ROW_PADDING), dtype=np.int32)
    cells[IMPOSSIBLE_ROW] = IMPOSSIBLE
    return Table(
        gains=np.zeros((classes, OPTIONS), dtype=np.int64),
        job_gain=np.zeros(jobs, dtype=np.int64),
        rows=np.zeros((height, END_JOB + 1), dtype=np.int64),
        jobs=np.zeros(jobs, dtype=np.int64),
        last_row=np.zeros((classes, OPTIONS), dtype=np.int64),
        before=np.zeros(classes, dtype=np.int64),
        cells=cells,
    )


@inner
def weigh(knapsacks: Knapsacks, table: Table, i: int, rate: int) -> tuple[int, int]:
    """Compute the gains of machine i at this rate. Returns the ceiling, and the load of the choice that reaches it."""
    work = knapsacks.work[i]
    capacity = knapsacks.capacity[i]
    ceiling = rate * capacity
    used = 0
    for k in range(len(knapsacks.options)):
        options = knapsacks.options[k, i]
        gains = table.gains[k]
        gains[IF_NONE] = best = 0 if options & NONE else NO_GAIN
        gains[IF_PIECE] = gains[IF_WHOLE] = NO_GAIN
        best_load = 0
        load = knapsacks.setup[i, k]
        if options & PIECE and load <= capacity:
            gain = (knapsacks.piece_price[k] << RATE_BITS) - rate * load
            for job in range(knapsacks.start[k], knapsacks.start[k + 1]):
                own = (knapsacks.job_price[job] << RATE_BITS) - rate * work[job] if work[job] <= capacity else NO_GAIN
                table.job_gain[job] = own
                gain += max(own, 0)
                load += work[job] if own > 0 else 0
            gains[IF_PIECE] = gain
            if gain > best:
                best, best_load = gain, load
        load = knapsacks.whole[i, k]
        if options & WHOLE and load <= capacity:
            gains[IF_WHOLE] = (knapsacks.whole_price[k] << RATE_BITS) - rate * load
            if gains[IF_WHOLE] > best:
                best, best_load = gains[IF_WHOLE], load
        ceiling += best
        used += best_load
        if ceiling < IMPOSSIBLE << RATE_BITS:
            return IMPOSSIBLE << RATE_BITS, used
    return ceiling, used


@inlined
def _add_row(table: Table, row: int, skip: int, take: int, load: int, price: int, first_job: int, end_job: int) -> None:
    cells = table.rows[row]
    cells[SKIP] = skip
    cells[TAKE] = take
    cells[LOAD] = load
    cells[PRICE] = price
    cells[OPTION] = 0
    cells[FIRST_JOB] = first_job
    cells[END_JOB] = end_job


@inner
def lay_out(knapsacks: Knapsacks, table: Table, i: int, margin: int, row: int, is_reversed: bool) -> tuple[int, int]:
    """Write the rows of machine i from this one on, by the gains that `weigh` has left.

    Returns the row after the last, and the room. The last has the result. The least load of a class that the machine
    cannot leave out is taken off that room and off the class's options.
    """
    classes = len(knapsacks.options)
    work = knapsacks.work[i]
    room = knapsacks.capacity[i]
    before = EMPTY_ROW
    for step in range(classes):
        k = classes - 1 - step if is_reversed else step
        gains = table.gains[k]
        least = max(gains[IF_NONE], gains[IF_PIECE], gains[IF_WHOLE]) - margin
        has_none, has_piece, has_whole = gains[IF_NONE] >= least, gains[IF_PIECE] >= least, gains[IF_WHOLE] >= least
        table.before[k] = before
        table.last_row[k, IF_NONE] = before if has_none else IMPOSSIBLE_ROW
        table.last_row[k, IF_PIECE] = table.last_row[k, IF_WHOLE] = IMPOSSIBLE_ROW
        if not (has_piece or has_whole):
            continue
        result = table.last_row[k, IF_NONE]
        sure_load = knapsacks.whole[i, k]
        if has_piece:
            # The jobs that gain more than the piece may lose are part of its first row, and the others have a row each.
            spare = gains[IF_PIECE] - least
            first_row = row
            first = end = knapsacks.start[k]
            other = knapsacks.start[k + 1]
            load = knapsacks.setup[i, k]
            price = knapsacks.piece_price[k]
            for job in range(first, other):
                if table.job_gain[job] > spare:
                    table.jobs[end] = job
                    end += 1
                    load += work[job]
                    price += knapsacks.job_price[job]
                elif table.job_gain[job] >= -spare:
                    other -= 1
                    table.jobs[other] = job
                    row += 1
                    _add_row(table, row, row - 1, row - 1, work[job], knapsacks.job_price[job], other, other + 1)
            sure_load = 0 if has_none else load
            has_choices = row > first_row
            skip = IMPOSSIBLE_ROW if has_choices else result
            _add_row(table, first_row, skip, before, load - sure_load, price, first, end)
            table.rows[first_row, CLASS] = k
            table.rows[first_row, OPTION] = PIECE
            table.last_row[k, IF_PIECE] = row
            if has_choices and has_none:
                row += 1
                _add_row(table, row, result, row - 1, 0, 0, 0, 0)
            result = row
            row += 1
        sure_load = 0 if has_none else sure_load
        if has_whole:
            _add_row(table, row, result, before, knapsacks.whole[i, k] - sure_load, knapsacks.whole_price[k], 0, 0)
            table.rows[row, CLASS] = k
            table.rows[row, OPTION] = WHOLE
            table.last_row[k, IF_WHOLE] = result = row
            row += 1
        room -= sure_load
        before = result
    return row, room


@inner
def fill(table: Table, end: int, room: int) -> int:
    """Compute the rows before `end` for a room ≥ 0. Returns by how many bits their loads and the room are shifted."""
    shift = 0
    while room >> shift >= WIDEST:
        shift += 1
    width = (room >> shift) + 1
    for row in range(FIRST_ROW, end):
        load = table.rows[row, LOAD] = min(table.rows[row, LOAD] >> shift, width)
        price = np.int32(table.rows[row, PRICE])
        skipped = table.cells[table.rows[row, SKIP]]
        taken = table.cells[table.rows[row, TAKE]]
        values = table.cells[row]
        for cell in range(load):
            values[cell] = skipped[cell]
        values = values[load:]
        skipped = skipped[load:]
        for cell in range(width - load):
            values[cell] = max(skipped[cell], np.int32(taken[cell] + price))
    return shift


@inlined
def solve(knapsacks: Knapsacks, table: Table, i: int, margin: int) -> tuple[int, int, int]:
    """Fill the table of machine i. Returns the row and the cell that have the best value, and the effort."""
    end, room = lay_out(knapsacks, table, i, margin, FIRST_ROW, False)
    if room < 0:
        return IMPOSSIBLE_ROW, 0, 0
    cell = room >> fill(table, end, room)
    return end - 1 if end > FIRST_ROW else EMPTY_ROW, cell, end * (ROW_EFFORT + cell // CELLS_PER_NANOSECOND)


@inner
def solve_each_option(knapsacks: Knapsacks, table: Table, i: int, margin: int, values: Ints) -> int:
    """Write the table's best value with each option of each class. Returns the effort.

    A second table has the classes in reverse. An option's row in the first, and the result of the later classes in
    the second, share the room between them.
    """
    middle, _ = lay_out(knapsacks, table, i, margin, FIRST_ROW, False)
    for k in range(len(values)):
        for option in range(OPTIONS):
            values[k, option] = table.last_row[k, option]
    end, room = lay_out(knapsacks, table, i, margin, middle, True)
    width = 0 if room < 0 else (room >> fill(table, end, room)) + 1
    for k in range(len(values)):
        later = table.cells[table.before[k]]
        for option in range(OPTIONS):
            row = values[k, option]
            load = width if row == IMPOSSIBLE_ROW else 0
            price = 0
            if option != IF_NONE and table.rows[row, OPTION]:  # Skipping this row would give another option.
                load = table.rows[row, LOAD]
                price = table.rows[row, PRICE]
                row = table.rows[row, TAKE]
            best = np.int32(IMPOSSIBLE)
            for cell in range(width - load):
                best = max(best, np.int32(table.cells[row, cell] + later[width - load - 1 - cell]))
            values[k, option] = best + price
    return (end + 2 * values.size) * (ROW_EFFORT + width // CELLS_PER_NANOSECOND)
