"""Give columns the roles that an option, a standard header or the other table accounts for."""

from itertools import product, starmap

from setupsched.formats.tables.cells import CROSSES, YES, sign_of
from setupsched.formats.tables.column import REMARKS, Column, names_of
from setupsched.formats.tables.headers import PIECES, machine_key
from setupsched.formats.tables.names import BLANKS, is_series, likeness, spelling, words_of
from setupsched.formats.tables.options import Options
from setupsched.formats.tables.table import Table

_SEQUENCE = "setups that depend on the class before are out of scope"


def assign_names(jobs: Table, setups: Table | None, options: Options) -> None:
    """Find the columns of jobs, classes and machines, and those whose times or setups hold on every machine."""
    paying = setups or jobs
    for role, names in options.columns.items():
        # Both tables may have a column "Minutes", of which only one is meant.
        owner = paying if role == "setup" and paying.named(names) else jobs
        for table in (jobs, paying) if role in ("class", "machine") else [owner]:
            for column in table.named(names):
                column.roles.add(role)
    for table, single in product((jobs, paying), ("class", "quantity")):
        if len(table.all(single)) > 1:
            raise table.error(f"only one of {names_of(table.all(single))} can be the {single}.")
    for table in (jobs, paying):
        _by_header(table, "machine", table.claiming("machine"))
    _by_header(paying, "setup", paying.claiming("setup"))
    if setups:
        _share_class(jobs, setups)
        _by_time_header(setups, "setup", set(map(machine_key, set(jobs.names("machine") or ()))))
    _by_time_header(jobs, "time", set())
    _by_header(jobs, "job", jobs.claiming("job")[:1])

    # A product is the class only if there are setups to pay. A family without them is asked about.
    has_setups = setups or any("setup" in (*column.roles, column.header.kind) for column in jobs.columns)
    _by_header(jobs, "class", [column for column in jobs.claiming("class") if has_setups or column.header.rank == 0])
    if setups and not jobs.one("class"):
        known = set(map(likeness, setups.names("class") or ()))
        texts = [column for column in jobs.free if not column.has_numbers and not column.is_blank]
        _by_header(jobs, "class", [c for c in texts if known.issuperset(map(likeness, set(c.texts) - BLANKS))])
    first = jobs.columns[0]
    if not jobs.one("job") and not first.roles and not first.has_numbers and not first.has_repeats:
        first.roles.add("job")
    if any(column.header.per in PIECES for column in jobs.columns):
        _by_header(jobs, "quantity", [column for column in jobs.claiming("quantity") if not column.header.remark])


def _by_header(table: Table, role: str, claims: list[Column]) -> None:
    """Give the role to the one column that claims it. Of several, none gets it, and all are asked about."""
    has_siblings = sum(column.header.kind == role for column in table.columns) > 1  # "Setup (old)" and "Setup M2"
    if len(claims) == 1 and not table.one(role) and not (claims[0].header.remark and has_siblings):
        claims[0].roles.add(role)


def _by_time_header(table: Table, role: str, machines: set[str]) -> None:
    """Find the one time of each row, and tell apart the two things that --column machine=HEADER can say.

    It names a column of machines' names, or else columns that are each one machine. Those get the role "chosen".
    A header that is one of the other table's `machines` is that machine, even if it is also a word for a time.
    """
    chosen = [column for column in table.all("machine") if column.header.role != "machine"]
    has_numbers = any(column.may_hold_times for column in table.free)
    if sum(not column.has_marks for column in chosen) < 2:  # A "Size" without numbers is no time.
        claims = [column for column in table.claiming("time") if machine_key(column.name) not in machines]
        _by_header(table, role, [column for column in claims if column.has_numbers or not has_numbers])
    for column in chosen:
        if len(chosen) > 1 or column.has_marks or (column.has_numbers and not table.one(role)):
            column.roles = {"chosen"}


def _share_class(jobs: Table, setups: Table) -> None:
    """The setups' classes have a standard header, or one that the jobs have too, or else are the first column."""
    texts = [c for c in setups.free if (c is setups.columns[0] or not c.has_numbers) and c.header.key not in REMARKS]
    candidates = [column for column in setups.free if column.header.role == "class"]
    candidates += [column for column in texts if column.header.role in (None, "job")]
    candidates.sort(key=lambda column: (not jobs.named([column.name]), not column.header.role, column.header.rank))
    _by_header(setups, "class", candidates[:1])
    _by_header(jobs, "class", jobs.named(column.name for column in setups.all("class")))


def refuse_other_problems(jobs: Table, setups: Table | None) -> None:
    """Refuse a table that lies on its side, and setups that depend on the job or class before."""
    numbers = [column for column in jobs.columns if column.may_hold_times]
    if jobs.one("machine") and not jobs.one("job") and not jobs.one("time") and len(numbers) > 1:
        raise jobs.error("has a row for each machine. Each row must be one job, or one job on one machine.")
    if jobs.one("time") and len(_named_like(numbers, jobs.names("job"))) == len(jobs.row_numbers) > 1:
        raise jobs.error(f"has a column for each job, and {_SEQUENCE}.")
    if setups is None:
        return
    machines = {machine_key(name) for name in {*(c.name for c in numbers), *(jobs.names("machine") or ())}}
    others = [column for column in setups.free if machine_key(column.name) not in machines]
    classes = setups.names("class") or []
    words = {word for column in setups.columns for word in words_of(column.name)}
    is_square = len(others) == len(classes) > 1 and not is_series([column.name for column in others])
    has_empty_diagonal = is_square and all(column.texts[at] in {*BLANKS, "0"} for at, column in enumerate(others))
    has_pairs = any(c.texts != classes and set(c.texts) <= set(classes) and not c.has_numbers for c in others)
    if len(_named_like(others, classes)) > 1 or has_empty_diagonal or has_pairs or words >= {"from", "to"}:
        raise setups.error(f"has setups from class to class, and {_SEQUENCE}.")
    if not setups.one("setup") and len(_named_like(others, jobs.names("class"))) > 1:
        raise setups.error("has a column for each class. Transpose it, so that each class has a row.")


def _named_like(columns: list[Column], names: list[str] | None) -> list[Column]:
    keys = set(map(spelling, set(names))) if columns and names else set()
    return [column for column in columns if spelling(column.header.label.removeprefix("to ")) in keys]


def assign_machines(jobs: Table, setups: Table | None, count: int | None) -> None:
    """Find the columns that stand for one machine each.

    They do if --column says so, if both the jobs and the setups have them, if they are all of one numbered series, or
    if --machines counts exactly them.
    """
    paying = setups or jobs
    role = "mark" if jobs.one("time") else "time"
    for_jobs = [] if jobs.hosts else _candidates(jobs, role)
    for_setups = [] if paying.one("setup") else _candidates(paying, "setup")
    if not setups:
        for_setups = [column for column in for_setups if column.header.kind == "setup" and not column.roles]
    hosts = set(map(machine_key, jobs.host_names + paying.host_names))
    in_jobs = {machine_key(column.name) for column in set(for_jobs) - set(for_setups)}
    shared = hosts | in_jobs.intersection(machine_key(column.name) for column in for_setups)
    if role == "time" and not jobs.hosts:  # A machine that only the setups have would have no times.
        for_setups = [column for column in for_setups if machine_key(column.name) in shared]
    # Beside the jobs, "Ink setup" and "Plate setup" may add up, however many machines there are.
    _confirm(for_setups, "setup", shared, count if setups else None)

    for_jobs = [column for column in for_jobs if "setup" not in column.roles]
    _confirm(for_jobs, role, shared, count if count and is_countable(for_jobs, jobs) else None)
    _match_chosen_setups(paying, [column.machine for column in jobs.all(role) if column.machine] or jobs.host_names)


def is_countable(columns: list[Column], jobs: Table) -> bool:
    """Whether --machines can confirm these columns. A table of sizes needs it too, so none may look like its own."""
    if jobs.one("time"):  # Marks, unless they are mere flags that leave a job without a machine, or classes X and Y.
        rows = zip(*(column.cells for column in columns), strict=True)
        setups = jobs.all("setup") + [column for column in jobs.free if column.may_hold_times and column not in columns]
        classes = [] if jobs.one("class") else [column for column in columns if BLANKS.isdisjoint(column.texts)]
        if len(columns) < 2 or any(starmap(jobs.determines, product(classes, setups))):
            return False
        return all(not (YES | CROSSES).isdisjoint(map(sign_of, row)) for row in rows)
    headers = [column.header for column in columns]
    may_be_names = not jobs.one("job") and jobs.columns[0] in columns
    may_be_sizes = any(each.key in ("p", "pj") or (each.role == "time" and not each.remark) for each in headers)
    may_be_setups = any(each.kind == "setup" for each in headers)
    if not jobs.one("setup") and not jobs.one("class"):
        texts = (column for column in set(jobs.free) - set(columns) if column.has_words)
        groups = [column for column in texts if column.has_repeats and column.may_name_groups]
        may_be_setups = may_be_setups or any(starmap(jobs.determines, product(groups, columns)))
    return not (may_be_names or may_be_sizes or may_be_setups)


def _candidates(table: Table, role: str) -> list[Column]:
    def fits(column: Column) -> bool:
        has_content = column.has_marks if role == "mark" else column.may_hold_times
        return not column.roles and not column.is_harmless and (has_content or column.is_blank)

    return [column for column in table.columns if "chosen" in column.roles or fits(column)]


def _confirm(columns: list[Column], role: str, shared: set[str], count: int | None) -> None:
    """Give the role to the columns that are confirmed as machines. An empty column counts only if it fits in."""
    has_labels = role == "setup" or sum(column.header.kind == "time" for column in columns) > 1
    name_of = {column: column.header.machine if has_labels else column.header.label for column in columns}
    sure = [column for column in columns if column.roles or machine_key(column.name) in shared]
    rest = [column for column in columns if not column.roles and machine_key(column.name) not in shared]
    filled = [column for column in rest if column.has_numbers or (role == "mark" and column.has_marks)]
    for group in (rest, filled) if filled else ():
        names = [name_of[column] for column in group]
        all_names = [name_of[column] for column in sure] + names
        is_counted = count == len(all_names) + len(shared.difference(map(machine_key, all_names)))
        if is_counted or is_series(all_names) or (is_series(names) and not shared):
            sure += group
            break
    for column in sure:
        column.roles = {role}
        column.machine = name_of[column]


def _match_chosen_setups(table: Table, machines: list[str]) -> None:
    """Several columns under --column setup=... are for the machines with which their headers share the most words."""
    columns = [column for column in table.all("setup") if not column.machine]
    if len(columns) < 2 or any(column.header.role and not column.header.remark for column in columns):
        return
    for column in columns:
        words = set(words_of(column.header.label))
        shares = {name: len(words.intersection(words_of(name))) for name in machines}
        most = max(shares.values(), default=0)
        best = [name for name in machines if shares[name] == most > 0]
        column.machine = best[0] if len(best) == 1 else column.header.machine
