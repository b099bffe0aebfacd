"""Random plants with real-world names, written as the tables that planners keep, and what each table means."""

import csv
import io
import random
from dataclasses import dataclass

from setupsched import Instance


def names(text):
    return [name.strip() for name in text.split("¦")]


MACHINES = names("""
    M 1 ¦ M 2 ¦ M3 ¦ L 4 ¦ Line 1 ¦ Line 2 ¦ Line A ¦ Line S ¦ A ¦ B ¦ 1 ¦ 2 ¦ 101 ¦ 07 ¦ Arburg 320/1 ¦
    Arburg 320/2 ¦ KM 80/380 ¦ Engel 200/50 ¦ Hall 2/Press 1 ¦ Wash/Dry ¦ Cut & Sew ¦ Pick and Place ¦ Fill + Seal ¦
    Mixer, large ¦ Smith, John ¦ High speed ¦ Low speed ¦ Standard ¦ Front end ¦ Back end ¦ West end ¦ 200 ton ¦
    400 ton ¦ 50 t ¦ Press 5 ton ¦ Kettle 500 L ¦ Client 1 ¦ Server 1 ¦ Thin client ¦ Cut to length ¦ Slitter ¦
    Heidelberg ¦ Komori ¦ Speedmaster ¦ Speed Queen ¦ Speed 2 ¦ Haas VF-2 ¦ DMG DMU 50 ¦ Trumpf 3030 ¦ Mazak #2 ¦
    No 1 ¦ No. 2 ¦ Säge ¦ Fräse 2 ¦ Prensa Nº 3 ¦ Пресс 1 ¦ 1号機 ¦ Anna ¦ O'Brien ¦ Stage 1 ¦ Second stage ¦
    Finish mill ¦ Fine finish ¦ End mill ¦ Pressure test ¦ High pressure ¦ Low volume ¦ High capacity ¦
    Small parts ¦ Large sheets ¦ Ready mix ¦ Step feeder ¦ Output tray ¦ Mass spec ¦ Thickness planer ¦
    Temperature chamber ¦ Lead caster ¦ Time Saver ¦ Day shift ¦ Night shift ¦ Oven (S) ¦ Oven (L) ¦ Press (old) ¦
    Filler (bottles) ¦ 5-axis ¦ 3D printer ¦ 4 colour ¦ Old ¦ New ¦ Before ¦ After ¦ Spare ¦ Manual ¦
    Subcontractor ¦ Unit 1 ¦ Plant 2 ¦ Cell 3 ¦ Team B ¦ Crew 2 ¦ X Y ¦ Big Bertha ¦ Line 1-2 ¦ A1 B2 ¦
    All-rounder ¦ Allrounder 470 ¦ Notcher ¦ Mini ¦ Mon Cheri ¦ Maintenance bay ¦ Cleaning line ¦ Packing ¦
    Batch oven ¦ Work cell 2 ¦ Wide web ¦ Long bed ¦ Start line ¦ Value stream 1 ¦ Yield booster
""")
TRICKY_MACHINES = names("""
    Speed ¦ Volume ¦ Client ¦ Index ¦ Finish ¦ Batch ¦ Total ¦ All ¦ Both ¦ None ¦ TBD ¦ Size press ¦ Date coder ¦
    Weight checker ¦ Maintenance ¦ Line 1/2 ¦ L1/L2 ¦ M1 M2 ¦ L1-L3 ¦ Hall A | Press ¦ Saw or Drill ¦
    (spare) ¦ Line-1 ¦ line 1 ¦ M1 ¦ Not used ¦ Setup station ¦ Cleaning ¦ Notes ¦ Mill (mm) ¦ 24 hours ¦
    Row ¦ Lot
""")
"""A reader cannot tell these from the words of a table, or from another name."""
JOBS = names("""
    a ¦ b ¦ 1 ¦ 2 ¦ 007 ¦ 4711 ¦ SO-1001 ¦ WO 12/3 ¦ 2026-001 ¦ 1.10 ¦ 1e3 ¦ Total Care ¦ Total Oil 5W-30 ¦ Sum 41 ¦
    Mean Well PSU ¦ Grand Hotel ¦ Overall blue ¦ Average Joe mug ¦ Suma tea ¦ Fresh ¦ White ¦ NA ¦ None ¦ No ¦ Yes ¦
    Work ¦ Order ¦ Name ¦ Time ¦ Setup kit ¦ Capacity upgrade ¦ Ready meal ¦ Max Factor ¦ Monday special ¦ # 12 ¦
    Note: rush order ¦ Müller & Söhne ¦ Smith, J. ¦ 12" pipe ¦ 注文1 ¦ min ¦ h ¦ Spare parts for line 2 ¦ *urgent* ¦
    TRUE
""")
TRICKY_JOBS = names("Total ¦ Sum ¦ Subtotal ¦ Average ¦ Available ¦ Capacity ¦ A ¦ so 1001 ¦ job ¦ Grand total")
CLASSES = names("""
    X ¦ Y ¦ red ¦ dark blue ¦ RAL 9010 ¦ 1 ¦ 2 ¦ 01a ¦ A+ ¦ A- ¦ 1.5 l ¦ 15 l ¦ PP/PE ¦ Black/White ¦ Black ¦
    White ¦ NA ¦ n/a ¦ none ¦ Total ¦ All ¦ Any ¦ Standard ¦ Type ¦ Family ¦ Setup ¦ From stock ¦ Made to order ¦
    New ¦ Old ¦ Current ¦ Next day ¦ min ¦ kg ¦ 500 g ¦ Ø 12 ¦ Größe M ¦ 赤 ¦ Nuts & seeds ¦ Gluten-free ¦
    Hot, spicy ¦ No ¦ 10% ¦ High speed
""")
TRICKY_CLASSES = names("x ¦ dark-blue ¦ RAL-9010 ¦ 01 ¦ ditto ¦ A ¦ B")

LAYOUTS = (
    "sizes",
    "wide",
    "wide with setups",
    "long",
    "long with setups",
    "lists",
    "quantity",
    "setup columns",
    "marks",
)

_JOB_HEADERS = ("job", "Order", "Job ID", "Work order", "Task")
_CLASS_HEADERS = ("class", "Family", "Setup group", "Type", "Product", "Colour", "Die")
_TIME_HEADERS = ("time", "Duration", "Run time", "size", "Processing time")
_SETUP_HEADERS = ("setup", "Changeover", "Setup time", "Changeover time", "CIP")
_EXTRAS = {
    "Notes": ("rush", "", "call first"),
    "Customer": ("Acme", "Bolt Ltd"),
    "Status": ("open", "released"),
    "Paper": ("matt", "gloss"),
    "Due date": ("2026-01-05", "2026-02-11"),
    "Priority": (1, 2, 3),
    "Sheet width": (700, 1000),
    "Temperature": (180, 220),
    "Order weight": (40, 75),
    "Gauge": (23, 36),
    "Cores": (0, 8, 12),
    "Rush": ("x", ""),
    "Customer no": (4711, 4712),
    "Cost (EUR)": (12.5, 80),
}
NUMBERED = (["M1", "M2", "M3"], ["Line 1", "Line 2", "Line 3"], ["Oven A", "Oven B", "Oven C"])


@dataclass
class Plant:
    """A table's files, the options that its owner would give, the instance that is meant, and what is true of it."""

    files: dict[str, str]
    options: list[str]
    meant: Instance
    truths: set[tuple[str, str]]
    """Options with their values, such as ("--ignore", "Gauge")."""


def plant(seed, layout, job_names, class_names, machine_names):
    """The seed alone decides the numbers and the style."""
    rng = random.Random(seed)
    n, m = len(job_names), len(machine_names)
    job_class = [j if j < len(class_names) else rng.randrange(len(class_names)) for j in range(n)]
    sizes = [rng.choice((10, 10, 20, 30, 45)) for _ in range(n)]
    setups = [rng.choice((5, 5, 15)) for _ in class_names]
    # Job 0 names every machine, so that they come in one order in all layouts.
    times = [[size + 5 * rng.randrange(3) for size in sizes] for _ in range(m)]
    for j in range(1, n):
        for i in rng.sample(range(m), rng.randrange(m)):
            times[i][j] = None
    if layout in ("lists", "marks"):
        times = [[time and size for time, size in zip(row, sizes, strict=True)] for row in times]
    has_own_setups = layout.endswith("with setups") or layout == "setup columns"
    paid = [[setup + (i if has_own_setups else 0) for setup in setups] for i in range(m)]

    unit = rng.choice(("", "", " (min)"))
    machine_unit = unit if layout == "setup columns" else ""
    unit = "" if layout.startswith("wide") else unit
    unit_of_setups = unit if layout == "long with setups" else ""
    job, family = rng.choice(_JOB_HEADERS), rng.choice(_CLASS_HEADERS)
    time, setup = rng.choice(_TIME_HEADERS) + unit, rng.choice(_SETUP_HEADERS) + unit
    rows = []
    for j, (name, k) in enumerate(zip(job_names, job_class, strict=True)):
        start = {job: name, family: class_names[k]}
        eligible = [i for i in range(m) if times[i][j]]
        one_setup = [(setup, setups[k])] * (not has_own_setups)
        by_machine = [(machine, times[i][j] or "") for i, machine in enumerate(machine_names)]
        if layout == "sizes":
            cells = [[(time, sizes[j])]]
        elif layout == "quantity":
            cells = [[("Qty", 4 * sizes[j]), ("Time per piece" + unit, 0.25)]]
        elif layout.startswith("wide"):
            cells = [by_machine]
        elif layout == "setup columns":
            own = [(f"Setup {machine}{machine_unit}", paid[i][k]) for i, machine in enumerate(machine_names)]
            cells = [[(f"Run {machine}{machine_unit}", cell) for machine, cell in by_machine] + own]
        elif layout == "marks":
            cells = [[(time, sizes[j]), *((machine, cell and "x") for machine, cell in by_machine)]]
        elif layout == "lists" and j:
            tricky = "".join(name for name in machine_names if name in TRICKY_MACHINES)
            listed = rng.choice([s for s in (", ", "|", "; ", "/", " or ") if s not in tricky]).join(
                machine_names[i] for i in eligible
            )
            cells = [[("machine", listed), (time, sizes[j])]]
        else:
            cells = [[("machine", machine_names[i]), (time, times[i][j])] for i in eligible]
        rows += [[*start.items(), *middle, *one_setup] for middle in cells]

    table = [[header for header, _ in rows[0]], *([cell for _, cell in row] for row in rows)]
    delimiter = rng.choice(",,;\t")
    truths = {("--column", f"{role}={header}") for role, header in [("job", job), ("class", family), ("setup", setup)]}
    truths |= {("--column", f"machine={header}") for header in ["machine", *machine_names]}
    truths |= {("--column", f"time={time}"), ("--machines", str(m))}
    for name in machine_names:
        truths |= {("--column", f"machine=Run {name}{unit}"), ("--column", f"setup=Setup {name}{unit}")}
        truths.add(("--answer", f"machine {name}=name"))
    truths |= {("--answer", f"job {name}=read") for name in job_names}
    truths |= {("--answer", f"{kind} spellings=different") for kind in ("job", "class", "machine")}
    files = {"jobs.csv": _as_text(_decorated(table, layout, machine_names, rng, truths), delimiter)}
    if layout == "long with setups" and rng.random() < 0.5:
        pairs = [[name, machine_names[i], paid[i][k]] for k, name in enumerate(class_names) for i in range(m)]
        files["setups.csv"] = _as_text([[family, "machine", setup], *pairs], delimiter)
    elif layout.endswith("with setups"):
        by_class = [[name, *(row[k] for row in paid)] for k, name in enumerate(class_names)]
        files["setups.csv"] = _as_text(
            [[family, *(name + unit_of_setups for name in machine_names)], *by_class], delimiter
        )

    if layout in ("long", "lists", "marks"):  # Such a table has a class's setup only where one of its jobs can run.
        for i, row in enumerate(times):
            present = {k for k, time in zip(job_class, row, strict=True) if time}
            paid[i] = [setup if k in present else None for k, setup in enumerate(paid[i])]
    labels = {"job_names": job_names, "class_names": class_names}
    if layout in ("sizes", "quantity"):
        numbered = [f"M{i + 1}" for i in range(m)]
        meant = Instance.uniform(job_class, sizes, setups, [1] * m, machine_names=numbered, **labels)
        return Plant(files, ["--machines", str(m)], meant, truths)
    return Plant(
        files,
        [],
        Instance.unrelated(job_class, times, paid, machine_names=machine_names, **labels),
        truths,
    )


def _decorated(table, layout, machine_names, rng, truths):
    """With some of what planners add: columns about the job, a total, a title."""
    header, *rows = table
    if rng.random() < 0.25 and layout in ("sizes", "wide"):
        columns = list(zip(*rows, strict=True))[2:]
        label = rng.choice(("Total", "Sum", "Grand total", "", "Week 14"))
        label = "Week 14" if label in {row[0] for row in rows} else label
        rows.append([label, "", *(sum(cell or 0 for cell in column) for column in columns)])
        truths |= {("--answer", f"job {label}=skip"), *(("--answer", f"row {len(rows) + at}=skip") for at in (1, 3))}
    for extra in rng.sample([name for name in _EXTRAS if name not in header + machine_names], rng.choice((0, 0, 1, 2))):
        value_of = {row[0]: rng.choice(_EXTRAS[extra]) if row[1] else "" for row in rows}
        header, rows = [*header, extra], [[*row, value_of[row[0]]] for row in rows]
        truths.add(("--ignore", extra))
    title = [[rng.choice(("Plan for week 12", "Orders per week", "Press shop"))], []] if rng.random() < 0.2 else []
    return [*title, header, *rows]


def _as_text(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()
