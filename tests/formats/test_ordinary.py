"""An ordinary table is read as its owner means it, with no question and no note."""

import shlex
from fractions import Fraction

import pandas as pd
import pytest

from setupsched import read
from tests.formats.asking import attempt, optimum, saved

pytestmark = pytest.mark.filterwarnings("error")
ONE = "--machines 1"
TWO = "--machines 2"

ROLES = [
    ("wide-x.csv", "", 145),
    ("order,product,duration,changeover // 1,bolt,10,5", ONE, 15),
    ("Order No,SKU,Run time,Set-up time // 1,A,10,5 // 2,A,10,5", ONE, 25),
    ("job,family,product,time,setup // a,x,p,10,5 // b,x,q,10,5", ONE, 25),
    ("job_id,job_name,recipe,ProcessingTime,SetupTime // 1,a,x,10,5 // 2,b,y,10,5", ONE, 30),
    ("item,family,time,setup // a,x,10,5 // b,x,10,5", ONE, 25),
    ("product,duration,changeover // x,10,5 // x,10,5 // y,1,1", ONE, 27),
    ("job,product,time // a,x,10 // b,y,5", ONE, 15),
    ("job,time // a,10 // b,20 // c,10", TWO, 20),
    ("duration // 10 // 20 // 10", TWO, 20),
    ("duration // 1,5 // 2,25", ONE, Fraction("3.75")),
    ("Job,Machine 1,Machine 2 // 1,5,2 // 2,3,6", "", 3),
    (",job,class,size,setup // 0,a,x,10,5 // 1,b,x,10,5", ONE, 25),
    ("No.,Job,Customer,Class,Size,Setup,Remarks // 1,a,Acme,x,10,5,rush", ONE, 15),
    ("job,Order no,class,time,setup,Due date,Priority // a,4711,x,10,5,2026-01-05,3", ONE, 15),
    ("job,class,time,setup,Notes // a,x,10,5,rush // b,x,10,5", ONE, 25),
    ("job,class,time,setup,Priority // a,1,10,5,2 // b,2,10,5,1", ONE, 30),
    ("job,class,Size,M1,M2,setup // a,x,XL,10,9,3", "", 12),
    ("job,colour,time // a,red,10 // b,red,5 ## colour,setup // red,3", ONE, 18),
    ("job,class,time // a,red,10 ## colour,cleaning time // red,3", ONE, 13),
    ("job,paint,time // a,red,10 ## class,time // red,3", ONE, 13),
    ("job,type,product,time // a,rush,p,10 // b,rush,q,5 ## product,changeover // p,3 // q,4", ONE, 22),
    ("job,Product,Family,time // a,p,F,1 // b,q,F,1 ## Product,Family,setup // p,F,5 // q,F,5", ONE, 7),
    ("job,class,Machine hours,Setup hours // a,x,2,1", ONE, 3),
    ("job,time,setup // a,10,5 // b,10,7", f"{ONE} --column class=job", 32),
    ("job,class,time // a,x,10 // b,y,5", f"{ONE} --ignore class", 15),
    ("job,class,Minutes // a,x,10 ## class,Minutes // x,5", f"{ONE} --column setup=Minutes", 15),
    ("Nr;Art;Dauer;Rüsten // a;r;1,5;2", f"{ONE} --column class=art --column size=Dauer --column setup=Rüsten", 3.5),
]

MACHINES = [
    ("job,class,Line (1),Line (2),setup // a,x,10,9,3", "", 12),
    ("job,class,Oven A,Oven B,Oven C,setup // a,x,10,9,,3", "--machines 3", 12),
    ("job,class,Anna,Ben,setup // a,x,10,9,3", TWO, 12),
    ("job,class,Time (M1),Time (M2) // a,x,10,9 ## class,Setup M1,Setup M2 // x,1,5", "", 11),
    ("job,class,A,B // a,A,1,2 // b,B,2,1 ## class,A,B // A,1,2 // B,2,1", "", 2),
    ("job,Die,1,2 // a,x,1,2 ## Die,1,2 // x,3,1", "", 3),
    ("job,class,Run time (Anna),Run time (Ben) // a,x,10,9 ## class,Anna,Ben // x,1,5", "", 11),
    ("job,class,Cleaning,Volume // a,x,1,2 ## class,Cleaning,Volume // x,5,1", "", 3),
    ("job,class,Line-1,Line-2 // a,x,1,9 ## class,Line 2,Line 1 // x,5,2", "", 3),
    ("job,class,M1,M2,M3,M4,setup // a,x,60,-1,n/a,x,5 // b,x,–,40,no,inf,5", "", 65),
    ("job,class,Machining Line 1,Machining Line 2,Setup Line 1,Setup Line 2 // a,x,10,12,5,1", "", 13),
    ("job,class,Haas run,Haas setup,Mazak run,Mazak setup // a,x,10,2,12,1 // b,x,10,,9,", "", 12),
    ("job,class,Minutes,Setup Line 1 (min),Setup Line 2 (min) // a,x,10,1,5 // b,x,10,1,5", "", 15),
    ("job,class,Time (Press A),Time (Press B),Setup (Press A),Setup (Press B) // a,x,10,12,1,2", "", 11),
    ("job,class,Do M1,Do M2,Rig M1,Rig M2 // a,x,10,12,5,2", "--column 'setup=Rig M2' --column 'setup=Rig M1'", 14),
    # The long layout, and lists
    ("job,class,machine,time,setup // a,x,L1,10,5 // b,x,L2,10,5 // c,x,any,10,5", "", 25),
    ("job,class,machine,time,setup // a,x,*,10,5 // b,x,ANY,10,5", TWO, 15),
    ("job,class,machine,time // a,x,L1,10 // b,x,any,10 ## class,L1,L2 // x,1,2", "", 12),
    ("job,class,machine,time,setup // a,x,L1,30,5 // a,x,any,10,5 // b,x,L2,40,5", "", 45),
    (",job,machine,time // 0,a,1,10 // 1,a,2,7 // 2,b,2,9", "", 10),
    ("job,machine,time // a,Line 1,10 // b,LINE  1,10 // c,line 2,1", "", 20),
    ("job;class;machine;time;setup // a;x;Anna, Ben;10;5 // b;x;Anna;10;5 // c;x;Ben;1;5", TWO, 16),
    ("job;machine;time // a;Anna, Ben;10 // b;Anna, Ben;10", TWO, 10),
    ("job;machine;time // a;Anna, Ben;10 // b;Anna, Ben;10", ONE, 20),
    ("job;machine;time // a;L1/L2;10 // b;L2 or L1;10 // c;L1 L2;1 // d;L1, L2 or L3;9", "", 11),
    ("job;machine;time // a;M1,M2;5 // b;M1,M2,M3;5 // c;M1,M2,M3,M4;5 // d;M3;5", "", 5),
    ("job;machine;time // a;Oven D/Oven A;5 // b;Oven A;5 // c;Oven A;5 // d;Oven D;1", "", 10),
    ("job,Per Hansen,Eva Berg // a,5,3", TWO, 3),
    ("job;machine;time // a;['L1', 'L2'];10 // b;['L1'];10", "", 10),
    ("job;machine;time // a;Line 1/2;10 // b;Line 1;10 // c;Line 2;1", "", 11),
    ("job_id,family,eligible_machines,duration_min,setup_min // a,x,M2|M4,10,5 // b,x,M2,10,5", "", 15),
    ("job;class;machine;time // a;x;Cut & Sew;10 ## class;Cut & Sew // x;1", "", 11),
    # Marks
    ("job,time,Haas,Mazak // a,10,x, // b,10,x,x // c,1,x,", TWO, 11),
    ("job,time,M1,M2 // a,10,●,○ // b,10,●,○", "", 20),
    ("job,class,time,setup,Line 1,Line 2 // a,x,10,1,✓,✗ // b,x,10,1,✓,✗", TWO, 21),
    ("job,class,time,setup,Line 1,Line 2 // a,x,10,1,x, // b,x,10,1,X,-", "", 21),
    ("job,class,time,M1,M2 // a,x,10,1,0 // b,x,10,1,1 ## class,M1,M2 // x,1,2", "", 12),
    ("job,class,time,Lathe,Mill // a,x,2,Y,N // b,x,2,Y,no ## class,Lathe,Mill // x,1,1", "", 5),
    ("job,class,time,setup,M1,M2 // a,x,10,1,1.0,0.0 // b,x,10,1,TRUE,", "", 21),
]

UNITS = [
    ("job,class,Run time (hrs.),Setup (min.) // a,x,2,30 // b,x,3,30", TWO, 210),
    ("job,class,RUN TIME （H）,SETUP （MIN） // a,x,2,30", ONE, 150),
    ("job,class,Time (min:sec),Setup (s) // a,x,1:30,45", ONE, 135),
    ("job,class,Time mm:ss,Setup [sec] // a,x,1:30,45", ONE, 135),
    ("job,class,Time (h.mm),Setup (h.mm) // a,x,1.30,0.45", ONE, 135),
    ("job,class,run_time_h,setup_min // a,x,1.5,30", ONE, 120),
    ("job,class,RunTimeHours,SetupMinutes // a,x,1.5,30", ONE, 120),
    ("job,class,Hours,Changeover in minutes // a,x,1.5,30", ONE, 120),
    ("job,class,Time/h,Setup (min/batch) // a,x,1.5,30", ONE, 120),
    ("job,class,Time (h),Setup (h) // a,x,1.5,1", ONE, 2.5),
    ("job,class,Time (days),Setup (days) // a,x,1.5,1", ONE, 2.5),
    ("job,class,Size (kg),Setup (kg) // a,x,300,100", "--speeds 100", 4),
    ("job,class,Time (h),Setup // a,x,2,0", ONE, 2),
    ("job,class,M1 (h),M2 (min),Setup (min) // a,x,1,70,5", "", 65),
    ("job,class,M1 (s),M2 (s),Setup (min) // a,x,30,70,1", "", 90),
    ("job,class,Hours on M1,Hours on M2 // a,x,1,2 ## class,M1 (min),M2 (min) // x,5,5", "", 65),
    ("job,class,run_m1_h,run_m2_h,setup_m1_min,setup_m2_min // a,x,1,2,30,5", "", 90),
    ("job,class,time,setup // -,-,h,min // a,x,2,30 // ,,-,-", ONE, 150),
    ("Run times in hours; setups in minutes // job,class,time,setup // a,x,2,30", ONE, 150),
    ("Times in hours - setups in minutes // job,class,time,setup // a,x,2,30", ONE, 150),
    ("All times in minutes // job,class,time,setup // a,x,2,30", ONE, 32),
    ("Plan for the next 48 hours // Week,12 // job,class,time,setup // a,x,2,30", ONE, 32),
    ("job,class,time,setup // a,x,1h30,15 min // b,x,90 min,0.25h // c,x,1 h 5 min,15m", ONE, 260),
    ("job,class,time,setup // a,x,PT1H30M,30s // b,x,0 days 00:01:00,30 sec", ONE, 5490),
    ("job,class,time (min),setup (min) // a,x,2 h,5 // b,x,45,5", ONE, 170),
    ("job,class,M1,M2 // a,x,1,2 ## class,M1,M2 // x,30,30", "--unit time=h --unit setup=min", 90),
    ("job,class,M1,M2,setup // a,x,1,50,5", "--unit M2=min --unit time=h --unit 'setup=1/60 h'", 55),
    ("job,class,Time (shifts),Setup (h) // a,x,2,1", f"{ONE} --unit Time=8h", 17),
    ("days.csv", f"{TWO} --unit Duration=8h", 46),
    (",,h,min // job,class,time,setup // a,x,2,30", ONE, 150),
    ("job,Qty,Time per 100 // a,500,10", ONE, 50),
    ("job,Qty,M1 min/pc,M2 Minutes/piece // a,5,10,4", "", 20),
    ("job,Qty,Time/pc // a,5,10", ONE, 50),
    ("job,Qty,Unit time // a,5,10", ONE, 50),
    # A quantity times a time per piece
    ("job,class,Quantity,M1 (min/pc),M2 (min/pc),Setup (min) // a,x,10,1,2,5 // b,x,10,3,,5", "", 35),
    ("job,class,Qty,h/100 pcs,Setup (h) // a,x,250 pcs,2,1", ONE, 6),
    ("job,class,Pieces,Seconds each,Setup (min) // a,x,30,2,1", ONE, 120),
    ("job,class,Qty,h/100 pcs,Setup (min) // a,x,200,1:00,5 // b,x,50,30 min,5", ONE, 140),
    ("job,class,Lots,time,setup // a,x,3,0.1,1", f"{ONE} --column quantity=Lots", Fraction("1.3")),
]

ROWS_AND_NAMES = [
    ("one-class-in-capitals.csv", "", 150),
    ("job,class,size,setup // a,Total,1,1 // b,Total,2,1 // c,Shell,3,1", ONE, 8),
    ("job,class,size,setup // a,x,10,5 // b,y,20,5 // Total,-,30,10", TWO, 25),
    ("job,class,size,setup // a,x,10,5 // b,y,20,5 // ,,30,10", TWO, 25),
    ("job,size // a,1 // b,2 // Subtotal,3 // c,4 // Subtotal,4 // Grand total,7", ONE, 7),
    ("job,class,M1,M2,setup // a,x,1,2,5 // b,x,,4,5 // Sum,,1,6,", "", 9),
    ("job,class,size,setup // a,r,1,5 // b,r,2,5 // r Total,,3, // c,g,4,5 // g Total,,4,", ONE, 17),
    ("job,class,size,setup // a,x,10,5 // Total care 5 l,x,7,5", ONE, 22),
    ("job,class,size // a,red,10 // b,blue,20 ## class,setup // red,1 // blue,2 // Total,3", ONE, 33),
    ("job,class,size,setup // a,A+,1,5 // b,A-,1,5 // c,A,1,5 // d,1.5 l,1,5 // e,15 l,1,5", ONE, 30),
    ("job,class,size,setup // a,dark red,10,30 // b,Dark\xa0Red,10,30 // c,dark  red,10,", ONE, 60),
    ("job,class,size // a,A-1,1 // b,A1,1 ## class,setup // A-1,5 // A1,5", ONE, 12),
    ("job,class,size // a,Red,1 // b,red,1 ## class,setup // Red,5 // red,5", ONE, 12),
    ("job,class,size // a,dark_red,10 // b,1,1 ## class,setup // dark red,5 // 01,1", ONE, 17),
]


@pytest.mark.parametrize(("tables", "options", "best"), ROLES + MACHINES + UNITS + ROWS_AND_NAMES)
def test_an_ordinary_table_needs_no_answer(here, tables, options, best):
    assert optimum(attempt(*saved(tables), *shlex.split(options))) == best


@pytest.mark.parametrize(
    ("header", "row", "meta"),
    [
        ("Time (h),Setup (h)", "2,1", {}),
        ("Time (h),Setup (min)", "2,1", {"time_unit": "minutes"}),
        ("Time (h),Setup (s)", "2,60", {"time_unit": "seconds"}),
        ("Time,Setup", "1:30,0:00:30", {"time_unit": "seconds"}),
    ],
)
def test_one_unit_is_left_alone_and_several_are_converted(here, header, row, meta):
    assert attempt(*saved(f"job,class,{header} // a,x,{row}"), "--machines", 1).meta == meta


def test_a_data_frame_takes_the_same_options():
    frame = pd.DataFrame({"Nr": ["a", "b"], "Paint": "x", "Width": 7, "time": pd.to_timedelta([1, 2], unit="h")})
    setups = pd.DataFrame({"Paint": ["x"], "Setup (min)": [30]})
    assert optimum(read(frame, setups=setups, machines=1, columns={"class": "Paint"}, ignore=["Width"])) == 210
    lists = pd.DataFrame({"job": ["a", "b"], "machines": [["M1", "M2"], ["M1"]], "time": [0, 4]})
    assert optimum(read(lists, answers={"zero": "barred"})) == 4
