"""A table that could mean several things stops with its cause, and each suggestion gives what its condition says."""

import shlex

import pytest

from setupsched import InputError, read
from tests.formats.asking import attempt, optimum, saved, suggestions

ONE = "--machines 1"
TWO = "--machines 2"
SIZES = "job,class,size // a,red,10 // b,blue,20"

# The table, its owner's options, the cause, and the optimum after pasting the suggestions with these conditions.
QUESTIONS = [
    ("prd.csv", TWO, "column 'p': nothing says", {"sizes@'p' & bearing@'r' & bearing@'d' & bearing@'w'": 335}),
    ("steps.csv", "", "Steps that a job passes one after another are out of scope", {"all are machines": 150}),
    ("number-beside-series.csv", "", "column 'Gauge'", {"bearing@'Gauge' & bearing@'Cores'": 200}),
    ("co-wide.csv", "", "column 'Die change'", {"setups of each 'Die'": 200}),
    ("cip.csv", TWO, "column 'CIP'", {"setups of each 'Ink'": 435, "no bearing": 335, "add to 'Duration'": 470}),
    ("piece-time2.csv", TWO, "column 'Qty'", {"quantities": 435}),
    ("speeds-sheet.xlsx", TWO, "sheet 'Machines': has speeds", {"they divide": 275, "no bearing": 435}),
    ("filtered.xlsx", TWO, "hides rows 8, 9", {"only visible": 435, "count too": 550}),
    ("unit-borrowed.csv", TWO, "'Changeover': needs a unit", {"minutes": 420, "in hours": 67}),
    ("format-vs-header.xlsx", TWO, "format shows 'h', unlike the header", {"minutes": 420, "in hours": 67}),
    ("days.csv", TWO, "how long a day is", {"8 hours": 46, "24 hours": 118}),
    ("tab-thousands.txt", TWO, "'1.100' could be", {"is 1100": 4350}),
    ("zero-is-cannot.csv", "", "row 4, column 'Press 1'", {"not eligible": 145, "no time": 90}),
    ("slash-alone.csv", "", "'Line 1/2' may be", {"any one of": 155, "is one machine & names machines": 260}),
    ("summe.csv", TWO, "'Week 14' is the sum", {"is no job": 335, "is a job": 660}),
    ("capacity-row.csv", "", "'Capacity' is unlike", {"is no job": 150, "is a job": 480}),
    ("hours-and-minutes.csv", TWO, "several columns look like the time", {"add up": 435}),
    # Columns
    (
        "job,Colour,time,CIP,Rush // a,Y,30,5,x // b,X,30,5, // c,X,45,5,",
        TWO,
        "column 'CIP'",
        {"each 'Colour' & bearing@'Rush'": 70},
    ),
    ("job,p,w // 1,10,1 // 2,20,1", TWO, "column 'p'", {"sizes@'p' & bearing@'w'": 20}),
    ("Auftrag;Dauer // 7;10 // 9;20", TWO, "column 'Auftrag'", {"names@'Auftrag' & sizes@'Dauer'": 20}),
    ("Order,Op 10,Op 20 // a,5,7", "", "Steps", {"all are machines": 5}),
    (
        "job,class,time,setup,Cleaning time // a,x,10,1,2",
        ONE,
        "column 'Cleaning time'",
        {"setups@'setup' & setups@Clean": 13},
    ),
    ("job,class,time // a,x,10 ## class,setup,Purge // x,1,2", ONE, "'Purge'", {"add to": 13, "bearing": 11}),
    ("job,class,time // a,x,10 ## class,Umbau // x,1", TWO, "'Umbau'", {"every machine": 11}),
    ("job,class,time // a,x,10 ## class,Saw,Mill // x,3,1", "", "confirms", {"all are machines": 11}),
    ("job,class,M1,M2 // a,x,5,9 ## class,M1,M2,M3 // x,1,1,0", "", "no times on such", {"bearing": 6}),
    ("job,class,time // a,x,10 // b,y,5", ONE, "there are no setup times", {"there are none": 15}),
    ("job,ink,time,setup // a,red,10,5 // b,red,5,5", ONE, "which column is the class", {"'ink'": 20, "its own": 25}),
    ("job,product,ink,time,setup // a,p,red,1,5 // b,q,red,1,5", ONE, "is the class", {"'ink'": 7, "'product'": 12}),
    ("job,Weight (kg),min/kg // a,100,0.5", ONE, "no column is the quantity", {"it is 'Weight (kg)'": 50}),
    ("Order,Item,time // S1,10,10 // S1,20,20", ONE, "already in row 2", {"completes": 30}),
    ("job,time,Can run on // a,10,M1 // b,10,M1", TWO, "which machines", {"bearing": 10}),
    ("job,time,Press // a,10,Press 1 // b,10,Press 1 // c,1,Press 2", TWO, "which machines", {"lists": 20}),
    ("job,time,Haas,Mazak // a,10,x, // b,10,x, // c,1,x,x", "", "its marks", {"mark@Haas & mark@Mazak": 20}),
    ("job,time,Predecessor // a,10, // b,5,a", TWO, "precedences", {"bearing": 10}),
    ("job,time,release // a,10,0 // b,5,8", TWO, "Release dates", {"bearing": 10}),
    ("job,task,machine,time // J1,cut,M1,10 // J1,sew,M2,20", "", "steps of a job", {"bearing": 10, "completes": 20}),
    ("Auftrag,machine,time // a,M1,10 // a,M2,20", "", "may name the jobs", {"it does": 10, "bearing": 20}),
    ("job,time,Printer // a,5,Komori // b,6,Komori // c,4,Ryobi", TWO, "which machines", {"lists": 11, "bearing": 9}),
    ("job,time,Haas,Mazak // a,5,ü, // b,6,,ü", TWO, "which machines", {"bearing@Haas & bearing@Mazak": 6}),
    ("job,M1,M2,Remark // a,5,5,only M1 // b,6,6,", "", "which machines", {"bearing": 6}),
    ("job,time,UoM // a,50,MIN // b,2,H", ONE, "holds units", {"bearing": 52}),
    ("job,Status,machine,time // a,open,M1,5 // a,blocked,M2,3", "", "differs", {"bearing": 3}),
    ("job,Ink,Print,Wash // a,red,9,2 // b,red,7,2", TWO, "'Wash'", {"sizes@n 'Print' & 'Ink'@n 'Wash'": 11}),
    ("job,Product,Ink,time,Ink setup // a,p,red,1,5 // b,q,red,1,5", ONE, "'Ink setup'", {"each 'Ink'": 7}),
    ("job,Product,time // a,p,1 ## Product,Family,setup // p,F,5 // q,F,5", ONE, "may be the class", {"bearing": 6}),
    (",T1,T2 // Saw,5,3 // Mill,6,2", "", "transpose", {"each row is a job": 5}),
    ("job,class,time,,Ink,setup // a,red,1,,blue,3 // b,blue,1,,red,5", ONE, "holds classes too", {"bearing": 10}),
    ("Times in min per 100 pieces // job,Qty,time // a,500,2", ONE, "'Qty'", {"quantities": 10}),
    ("job,Pieces no,Cycle time // a,10,3", ONE, "'Pieces no'", {"quantities": 30}),
    ("job,Product,Die no,time,setup // a,p,71,1,5 // b,q,71,1,5", ONE, "is the class", {"it is 'Die no'": 7}),
    ("job,time,Press no // a,5,1 // b,6,1 // c,4,2", TWO, "'Press no'", {"jobs' machines": 11}),
    ("job,time,Press // a,5,Big // b,6,Big // c,4,Small // d,1,either", TWO, "which machines", {"bearing": 9}),
    # Machines and names
    ("Order,Line,time // S1,1,10 // S1,2,20", TWO, "confirms", {"lines of an order": 20, "names machines": 10}),
    ("job,machine,time // a,Saw,10 // a,Mill,20", "", "confirms the machines 'Saw', 'Mill'", {"names machines": 10}),
    ("job,machine,time // a,L1,10 // b,L2,9 // c,all,1", "", "'all' may be no name", {"every machine": 10}),
    ("job,machine,time // a,L1,10 // b,L2,9 // c,,1", "", "a cell is empty", {"every machine": 10}),
    ("job,machine,time // a,L1+L2,10 // b,L1,10", "", "one machine or several", {"any one of": 10}),
    ("job,machine,time // a,L1/L2,10 // b,L1/L2,9 // c,L4,1", "", "or several", {"any one of": 10}),
    ("job,machine,time // a,M1 M2,10 // a,M1,9", "", "or several", {"is one machine & names machines": 9}),
    ("job,machine,time // a,M1 M2,10 // a,M 1,9", "", "or several", {"is one machine & names machines": 9}),
    ("job,machine,time // a,L1-L3,10 // b,L1,10 // c,L3,10", "", "one machine or several", {"any one of": 10}),
    ("job,time,M1,M2 // a,10,x,yes // b,10,x,yes", "", "yes or no", {"can run": 10, "cannot": 20}),
    ("job,time,M1,M2 // a,10,✗, // b,10,✗,", "", "yes or no", {"can run": 20, "cannot": 20}),
    ("job,class,size,setup // a,dark red,1,30 // b,dark-red,1,30", ONE, "alike", {"one class": 32, "differ": 62}),
    ("job,class,size,setup // a,x,1,30 // b,X,1,30", ONE, "alike", {"one class": 32, "differ": 62}),
    ("job,class,size,setup // a,Red,10,1 // b,red,10,2", ONE, "the setup 2 here and 1", {"differ": 23}),
    ("job,class,M1,M2 // a,x,9,9 // b,x,9,9 ## class,M1,M2 // x,,5", "", "on 'M1'", {"cannot": 23, "none": 14}),
    ("job,class,machine,time // a,x,Total,9 // a,x,Saw,5 ## class,Total,Saw // x,1,", "", "on 'Saw'", {"cannot": 10}),
    # Rows
    ("job,Die,size,setup // a,1,1,5 // b,1,2,5 // Total,1,3,5", ONE, "is the sum", {"it is a job & 'Die'@class": 11}),
    ("job,class,size,setup // a,x,10,5 // b,y,20,5 // Yhteensä,z,30,10", ONE, "sum", {"no job": 40, "a job": 80}),
    ("job,M1,M2 // Sum,1,4 // p,2, // q,3, // Wk,6,4", "", "'Wk' is the sum", {"no job@'Wk' & is a job@'Sum'": 5}),
    ("job,size // Alle,6 // p,1 // q,2 // r,3", ONE, "'Alle' is the sum", {"no job": 6}),
    ("job,size // p,1 // q,2 // KW 1,3 // r,4 // s,6 // KW 2,10", ONE, "sum", {"no job@KW 1 & no job@KW 2": 13}),
    ("job,size // J1,1.33 // J2,1.33 // J3,1.33 // J4,1.33 // J5,5.33", ONE, "'J5' is the sum", {"no job": 5.32}),
    ("job,M1,M2 // Acme,10,12 // Bolt,10,12 // Verfügbar,480,450", "", "is unlike", {"no job": 12}),
    ("job,size // a,10 // Exported on Monday", ONE, "row 3: 'Exported on Monday' has", {"no job": 10}),
    ("Setup time,15 // job,size // a,10", ONE, "above the header", {"no bearing": 10}),
    ("job,size // F,9 // p,4 // q,5 // Doors,7 // r,1 // s,6", ONE, "sum", {"no job@'F' & no job@Doors": 16}),
    # Units
    ("job,class,time,setup // a,x,2,30 // # run time in hours", ONE, "'setup': needs a unit", {"minutes": 150}),
    ("job;time;Rev // a;1.200;1.1", ONE, "could be", {"bearing & is 1200": 1200}),
    ("job,class,time,setup // a,x,1:30,15", ONE, "needs a unit", {"minutes": 105}),
    ("job,class,M1,M2 // a,x,1,2 ## class,M1 (min),M2 (min) // x,30,30", "", "needs a unit", {"hours": 90}),
    ("Run times in hours // job,class,time,setup // a,x,2,30", ONE, "needs a unit", {"minutes": 150}),
    ("job,class,Time (ore),Setup (min) // a,x,2,30", ONE, "'ore' is no unit", {"hours": 150}),
    ("job,ink,Hours,CIP // a,red,2,30 // b,red,1,30", ONE, "needs a unit", {"of each 'ink' & minutes": 210}),
    ("job,class,Time // a,x,2 ## class,Time (min) // x,30", ONE, "needs a unit", {"hours": 150}),
    ("job,class,Hours // a,x,2 ## class,time // x,30", ONE, "needs a unit", {"minutes": 150}),
    ("job,time (1/100 h) // a,50", ONE, "no unit of time that is known", {"minutes": 50}),
    ("job,time (min) // a,1:30", ONE, "1:30", {"hours and minutes": 90, "minutes and seconds": 90}),
    ("job,time // a,1d 2h // b,3 h", ONE, "how long a day is", {"8 hours": 780}),
    ("job;time // a;1,250 // b;3", ONE, "'1,250' could be", {"is 1.250": 4.25, "is 1250": 1253}),
]


def pasted(message, wanted):
    """The options of the one suggestion that has each condition. After an @ stands a part of its question."""
    for condition, _, about in (each.partition("@") for each in wanted.split(" & ")):
        questions = [text for text in message.split("\n\n") if about in text.splitlines()[0]]
        (words,) = {tuple(words) for text in questions for when, words in suggestions(text) if condition in when}
        yield from words


@pytest.mark.parametrize(("tables", "options", "cause", "optima"), QUESTIONS)
def test_a_question_names_its_cause_and_one_paste_settles_it(here, tables, options, cause, optima):
    words = [*saved(tables), *shlex.split(options)]
    message = attempt(*words)
    assert isinstance(message, str) and cause in message
    for wanted, best in optima.items():
        assert float(optimum(attempt(*words, *pasted(message, wanted)))) == best, wanted


def test_all_doubts_of_a_file_come_at_once(here):
    table = (
        "Job;Ink;Qty;Saw (h);Mill (h);CIP // p;R-1;2;1.250;0;30 // q;R-1;1;1;2;30 // r;R1;5;4;1;30 // KW 1;;8;1.255;3;"
    )
    message = attempt(*saved(table))
    machines = "one machine@column 'Saw (h)' & one machine@column 'Mill (h)'"
    numbers = "each 'Ink'@'CIP' & quantities@'Qty' & in minutes@'CIP' & is 1.250 & not eligible"
    words = pasted(message, f"no job & {machines} & {numbers} & one class")
    assert optimum(attempt("jobs.csv", *words)) == 330


def test_a_table_full_of_doubts_gets_only_its_first_questions(here):
    message = attempt(*saved("job,class,time,setup" + "".join(f" // J{j},,1,1" for j in range(500))), "--machines", 1)
    assert message.startswith("there are more than 60 questions") and "J59" in message and "J70" not in message


SEQUENCE = "depend on the class before"
NO_WAY_OUT = [
    ("setups-transposed.csv", "", "has a column for each class"),
    ("class-and-time-sheets.xlsx", TWO, "Join the two sheets"),
    ("bare-matrix.csv", TWO, "has no header"),
    ("packed.json.gz", "", "is compressed"),
    ("machine,J1,J2 // A,1,2 // B,3,4", "", "Each row must be one job"),
    ("job,class,time,,class,setup // a,x,1,,y,5 // b,y,1,,x,7", ONE, "has the header 'class' twice"),
    ("job,class,time // a,x,1 // class,setup // x,5", ONE, "row 3: starts a table of setups"),
    ("job,Qty (1000),min/pc // a,5,1", f"{ONE} --column quantity=Qty", "counts '1000'"),
    ("Output in pcs/h // job,M1,M2 // a,5,1", "", "speaks of a rate"),
    ("job,class,M1 (h),M2 // a,x,1,2 ## class,M1 (min),M2 (min) // x,1,1", "", "'M2': needs a unit"),
    ("job,class,M1 // a,x,1 ## class,M1,m-1 // x,1,2", "", "has one machine twice"),
    ("job,Hours,Minutes // a,1e18,1", f"{ONE} --column time=Hours --column time=Minutes", "is too large"),
    ("job,Qty,min/pc // a,10 pallets,2", ONE, "'10 pallets' is not a quantity"),
    ("job,class // a,x", ONE, "no column holds the jobs' times"),
    ("job,class,L1 (h),L2 (pcs/h),Setup (h) // a,x,200,50,1", TWO, "speaks of a rate"),
    ("job,class,Time (min/pc),Setup (min) // a,x,2,1", ONE, "no column is the quantity"),
    ("job,class,Qty,min/pc,Setup (min) // a,x,,2,5", ONE, "column 'Qty': '' is not a quantity"),
    ("job,Qty,M1 (min/pc),M2 (min) // a,10,5,40", "", "'M2 (min)': is a whole job's time"),
    ("job,Time (h.mm) // a,1.75", ONE, "'1.75' is not a time"),
    ("job,Time (mm:ss) // a,01:30:00", ONE, "the header says minutes and seconds"),
    ("job,time // a,8:00 AM", ONE, "'8:00 AM' is not a time"),
    ("job,time,M1,M2 // a,1,x, // b,1,,", "", "row 3: none of 'M1', 'M2' is marked"),
    ("job,class,M1,M2,Setup M1 // a,x,1,1,1", "", "no setups for machine 'M2'"),
    ("job,class,size,setup // a,x,1, // b,y,2,5", ONE, "row 2: class 'x' has no setup time"),
    ("job,class,machine,time,setup // a,x,M1,1,1 // a,y,M2,1,1", "", "job 'a' has the class 'y' here and 'x'"),
    ("job,class,time // a,x,1 // b,y,1 ## class,M1,M2 // x,1,1 // y,,", "", "job 'b' fits no machine"),
    ("job,M1,M2 // a,1,2", "--machines 3", "which --machines or --speeds contradicts"),
    (SIZES + " ## class,Red,Blue // red,1,5 // blue,7,1", TWO, SEQUENCE),
    (SIZES + " ## class,to red,to blue // red,1,5 // blue,7,1", TWO, SEQUENCE),
    (SIZES + " ## class,R,B // red,0,5 // blue,7,-", TWO, SEQUENCE),
    (SIZES + " ## from \\ to,R,B // red,1,5 // blue,7,1", TWO, SEQUENCE),
    (SIZES + " ## class,previous,setup // red,blue,5 // blue,red,7", ONE, SEQUENCE),
    ("job,time,a,b // a,1,0,5 // b,2,7,0", ONE, SEQUENCE),
    # Options that cannot hold
    (SIZES, "--column class=Farbe", "--column class='Farbe' names no column. The columns are 'job'"),
    (SIZES, "--ignore Kunde", "--ignore 'Kunde' names no column"),
    ("job,Oven (L) // a,1", "--ignore 'Oven (S)'", "names no column"),
    (SIZES, "--unit Zeit=h", "--unit 'Zeit' names no column"),
    (SIZES, "--column klass=class", "Did you mean 'class'"),
    (SIZES, "--column class=class --column class=job", "only one of 'job', 'class' can be the class"),
    (SIZES, "--unit h", "write HEADER=UNIT"),
    (SIZES, "--unit time=h --unit time=s", "'time' is already 'h'"),
    (SIZES, "--unit time=kg", "'kg' is not a unit of time"),
    (SIZES, "--unit time=0h", "'0h' is not a unit of time"),
    ("zero-is-cannot.csv", "--answer zero=bared", "Did you mean 'barred'"),
]


@pytest.mark.parametrize(("tables", "options", "cause"), NO_WAY_OUT)
def test_where_no_option_is_safe_only_the_cause_is_named(here, tables, options, cause):
    message = attempt(*saved(tables), *shlex.split(options))
    assert isinstance(message, str) and cause in message and not suggestions(message)


def test_python_is_told_the_names_of_the_options(here):
    with pytest.raises(InputError, match=r"(?s)--answer zero=barred.*answers=\{"):
        read(*saved("job,M1,M2 // a,0,5"))
    assert read("jobs.csv", answers={"zero": "barred"}).eligible(0) == [1]
