import pytest

from harness.case import drawn_case
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.site import Agent, Site

STATIONS = {"a": 0, "Süd": 2, "island": 3}
SITE = Site(
    "", Grid(["...#."]).floor(), STATIONS, {"r1": Agent("r1", "robot", 1, 5)}, depots=("a",)
)
CLEAN = "id,kind,from,to,load,opens,closes\n007,delivery,a,Süd,1.5,0,30\nno,pickup,Süd,,2,,\n"


def test_a_clean_file(write):
    first, second = read_tasks(write("tasks.csv", CLEAN), SITE)
    assert (first.id, first.destination, first.load, first.closes) == ("007", "Süd", 1.5, 30)
    assert (second.id, second.destination, second.closes) == ("no", None, None)


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace("1.5", "1,5"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("id,kind,from", " ID,Kind , FROM").replace("pickup", "Pickup"),
        CLEAN.replace("\n", "\n,,,,,,\n\n"),
        "Orders of Monday\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("closes\n", "closes,note\n").replace("30\n", '30,"two\nlines"\n'),
        CLEAN.replace("ü", "u\u0308"),
    ],
)
def test_files_as_people_save_them_give_the_same_tasks(write, saved):
    assert read_tasks(write("a.csv", saved), SITE) == read_tasks(write("b.csv", CLEAN), SITE)


@pytest.mark.parametrize(
    ("name", "encoding"), [("груз", "cp1251"), ("półka", "cp1250"), ("货物", "gbk")]
)
def test_a_code_page_that_cannot_be_told_is_refused(write, name, encoding):
    text = CLEAN.replace("Süd", "a").replace("007", name)
    with pytest.raises(InputError, match=":2: its code page cannot be told"):
        read_tasks(write("tasks.csv", text.encode(encoding)), SITE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,Süd", "a,Sud", ":2: task 007: unknown station 'Sud'; did you mean 'Süd'?"),
        ("a,Süd", "island,a", "station 'island' is unreachable for every agent"),
        ("a,Süd", "a,island", "station 'island' is unreachable from 'a'"),
        ("a,Süd", "a,", "a delivery needs a destination"),
        ("Süd,,2", "a,Süd,2", ":3: task no: a pickup ends at a depot, and 'Süd' is none"),
        ("1.5", "9", "no agent can carry a load of 9; the largest capacity is 5"),
        ("1.5", "-1", "load: should be greater than or equal to 0, not '-1'"),
        ("1.5", "", "load: missing"),
        ("1.5", '"1,500"', "load: '1,500' is ambiguous; write 1500 or 1.500"),
        ("1.5", "1,5", ":2: 8 values, but 7 columns"),
        ("0,30", "40,30", "the window closes at 30 s, before it opens at 40 s"),
        ("0,30", "0,1797750000", "not a calendar time"),
        ("no,", "007,", ":3: task 007: the id is already used on line 2"),
        ("pickup", "fetch", "kind: should be 'pickup' or 'delivery', not 'fetch'"),
        ("closes", "close", ":1: unknown column 'close'; did you mean 'closes'?"),
        ("load", "kg", ":1: the header lacks these columns: load"),
        ("007", '"007', "never closed"),
        (CLEAN, "PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_fault_is_named_with_its_line(write, old, new, message):
    with pytest.raises(InputError) as error:
        read_tasks(write("tasks.csv", CLEAN.replace(old, new)), SITE)
    assert message in str(error.value)


def test_robot_is_another_name_for_agent_and_unused_columns_get_a_warning(write):
    text, warnings = "id,kind,from,to,load,Robot,note,afer\n1,delivery,A,B,1,r1,x,\n", []
    (task,) = read_tasks(write("tasks.csv", text), drawn_case("A1B").read()[0], warnings.append)
    assert task.agent == "r1"
    assert [warning.partition("tasks.csv")[2] for warning in warnings] == [
        ":1: column 'note' is not used",
        ":1: column 'afer' is not used; did you mean 'after'?",
    ]


@pytest.mark.parametrize("needs", ["lift cold", "cold\xa0lift", '"lift, cold"', "cold  lift cold"])
def test_skills_may_be_parted_by_any_space_or_a_comma(write, needs):
    site = drawn_case("A1B", robots={"r1": {"skills": ["cold", "lift"]}}).read()[0]
    text = f"id,kind,from,to,load,needs\n1,delivery,A,B,1,{needs}\n"
    assert read_tasks(write("tasks.csv", text), site)[0].needs == "cold lift"
