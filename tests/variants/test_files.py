"""VRPLIB, Solomon and GTSPLIB files, tables with clock times, and solutions."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
import vrplib
from click.testing import CliRunner

import formicary
from formicary import FormicaryWarning, InputError
from formicary.cli import main
from formicary.formats.tables import times

POINTS = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n4 -1 -1\n"
LOADS = "DEMAND_SECTION\n1 0\n3 3\n2 2\n4 4\nDEPOT_SECTION\n1\n-1\n"
CVRP = f"NAME : four\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 5\n{POINTS}{LOADS}"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 20 30\n3 0 12\n4 0 99\n"
VRPTW = "VEHICLES : 2\nSERVICE_TIME : 2\n" + CVRP.replace("CVRP", "VRPTW") + WINDOWS
SOLOMON = """FOUR

VEHICLE
NUMBER     CAPACITY
  2         5

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0   0   0   0   0   99   0
    1   3   4   2  20   30   2
    2   6   8   3   0   12   2
    3  -1  -1   4   0   99   2
"""
GTSP = f"TYPE : GTSP\nDIMENSION : 4\nGTSP_SETS : 2\n{POINTS}GTSP_SET_SECTION:\n1 1 4 -1\n2 2 3 -1\n"
DAY = """name,x,y,window,service
Bakery,0,10,9-9:30am,10 min
Depot,0,0,8:00-17:00,
Clinic,0,30,after 2 pm,1h
Library,0,20,,5
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="problem.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_solve_gives_routes_and_a_sol_file_that_vrplib_reads(write, tmp_path):
    path, out = write(CVRP.replace(" : ", " :\t").replace("\n", "\t\r\n")), tmp_path / "out.sol"
    found = json.loads(cli("solve", path, "--json", "--iterations", 2, "--output", out).stdout)
    assert (sorted(map(sorted, found["routes"])), found["length"]) == ([[1, 2], [3]], 22)
    assert vrplib.read_solution(out) == {"routes": found["routes"], "cost": 22}
    assert cli("evaluate", path, out).stdout == "22\n"
    assert cli("evaluate", path, Path(__file__).parent / "four.sol").stdout == "22\n"


@pytest.mark.parametrize("text", [VRPTW, SOLOMON])
def test_windows_are_kept_and_distances_cut_to_a_decimal(write, text):
    result = formicary.solve(write(text), seed=1, iterations=2)
    assert (sorted(result.routes), result.length) == ([[2, 1], [3]], 22.8)
    times = {row["city"]: (row["arrival"], row["wait"]) for row in result.schedule if row["city"]}
    assert times == {1: (17, 3), 2: (10, 0), 3: (1.4, 0)}
    assert formicary.load(write(text), metric="euclidean").length(result.tour) == 20 + 8**0.5


def test_the_truncated_metric_is_the_same_in_the_search():
    points = 100 * np.random.default_rng(0).random((400, 2))
    problem = formicary.Problem.from_coordinates(points, "euclidean-truncated")
    exact = np.sqrt(((points[0] - points) ** 2).sum(axis=1))
    graph = formicary.Solver().start(problem).run.graph
    for measure in (problem.distances, graph.distances):
        assert (measure(0, np.arange(400)) == np.floor(10 * exact) / 10).all()


@pytest.mark.parametrize("ending", ["sol", "tour", "csv", "xlsx"])
@pytest.mark.parametrize("text", [CVRP, SOLOMON, GTSP])
def test_an_answer_is_read_back(write, text, ending, tmp_path):
    problem = formicary.load(write(text), start=0)
    tour = formicary.solve(problem, iterations=1).tour
    formicary.write_tour(tmp_path / f"out.{ending}", problem, tour)
    assert formicary.read_tour(tmp_path / f"out.{ending}", problem).tolist() == tour


def test_evaluate_lists_the_violations_and_doubts_a_stated_cost(write):
    done = cli("evaluate", write(VRPTW), write("Route #1: 1 2 3\nCost 1\n", "bad.sol"))
    assert (done.exit_code > 0, done.stdout) == (True, "")
    assert "carries 9, over the capacity of 5" in done.stderr
    assert "reaches city 3 at 27, after its window closes at 12" in done.stderr
    with pytest.warns(FormicaryWarning, match="states the cost 21, but it is 22"):
        formicary.read_tour(
            write("Route 1: 1 2\nRoute 2: 3\nCost: 21", "a.sol"), formicary.load(write(CVRP))
        )


def test_groups_come_from_a_file_or_a_column(write):
    assert sorted(formicary.solve(write(GTSP), iterations=1).tour) == [0, 1]
    table = write("x,y,group\n0,0,a\n3,4,b\n6,8,b\n-1,-1,a\n")
    assert formicary.solve(formicary.load(table, variant="generalised"), iterations=1).length == 10
    plain = cli("solve", table, "--json")
    assert len(json.loads(plain.stdout)["tour"]) == 4
    assert "without regard to 'group'. To change that, add --variant generalised" in plain.stderr


def test_flags_change_a_files_fleet(write):
    assert len(formicary.solve(formicary.load(write(CVRP), capacity=4), iterations=1).routes) == 3
    assert formicary.load(write(CVRP), variant="none").variant is None
    with pytest.raises(InputError, match="has demands, which the variant 'function' does not take"):
        formicary.load(write(CVRP), variant=len)


def test_a_table_with_demands(write):
    table = write("name;x;y;Demand (kg)\nA;3;4;2,5\nHub;0;0;\nB;6;8;2,5\nC;-3;-4;1\n")
    done = cli("solve", table, "--capacity", 5, "--start", "Hub", "--json", "--iterations", 2)
    found = json.loads(done.stdout)
    assert (sorted(map(sorted, found["routes"])), found["length"]) == ([[0, 2], [3]], 30)


def test_a_table_with_clock_times(write, tmp_path):
    done = cli("solve", write(DAY), "--speed", 30, "--output", tmp_path / "day.csv", "--json")
    rows = {row["city"]: row for row in json.loads(done.stdout)["schedule"]}
    assert rows[0] == {"city": 0, "route": 1, "arrival": "08:20", "wait": 40, "departure": "09:10"}
    assert (rows[1]["departure"], rows[2]["departure"]) == ("08:00", "15:00")
    assert "08:20,40,09:10" in (tmp_path / "day.csv").read_text()
    assert "Bakery" in cli("solve", write(DAY), "--speed", 30).stdout.split("arrival")[1]


def test_an_option_given_outright_replaces_its_column_alone(write):
    problem = formicary.load(write(DAY), variant=("routing", {"service": 20}), speed=30)
    assert problem.schedule([1, 0, 3, 2])[1]["departure"] == "09:20"


def test_without_the_depots_hours_a_vehicle_leaves_when_it_must(write):
    table = write("name,x,y,from,to\nDepot,0,0,,\nA,0,10,9am,9.30\nB,0,20,10:00,11:00\n")
    schedule = formicary.solve(formicary.load(table, speed=60)).schedule
    assert [(row["departure"], row["wait"]) for row in schedule] == [
        ("09:20", 0),
        ("09:30", 0),
        ("10:00", 20),
    ]


CLOCKS = {"9": 540, "9:05": 545, "09:05:30": 545.5, "9.30": 570, "0930": 570, "14h15": 855}
CLOCKS |= {"14h": 840, "2 pm": 840, "12am": 0, "12:30 p.m.": 750, "noon": 720, "24:00": 1440}
CLOCKS |= {"1:00+1": 1500, "2026-03-01 08:00:00": 480, "11": 660, "130": 90}
RANGES = {"9-5": (540, 1020), "1-3pm": (780, 900), "11-1 pm": (660, 780), "8:00 to 9h": (480, 540)}
RANGES |= {"before 10": (np.nan, 600), "from 14:00": (840, np.nan), "any": (np.nan, np.nan)}
DURATIONS = {"15": 15, "0:15": 15, "1h30": 90, "1.5 h": 90, "90 s": 1.5, "1 h 5 min": 65}


def test_times_as_people_type_them():
    for parse, cases in (
        (times.clock, CLOCKS),
        (times.window, RANGES),
        (times.duration, DURATIONS),
    ):
        np.testing.assert_equal({text: parse(text) for text in cases}, cases)
        for text in ("9:75", "soon", "13 pm", "9-12, 14-17"):
            with pytest.raises(ValueError, match="such as"):
                parse(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DISTANCE : 50\n" + CVRP, "limit DISTANCE is not supported"),
        ("SALESMEN : 2\n" + CVRP, "SALESMEN is not supported"),
        ("MAX_STOPS 2\n" + CVRP, "MAX_STOPS is not supported"),
        (CVRP + "BACKHAUL_SECTION\n2 -1\n", "'BACKHAUL_SECTION': it is not supported"),
        (CVRP.replace("CVRP", "OVRP"), "TYPE OVRP is not supported"),
        (CVRP.replace("1\n-1", "1\n2\n-1"), "2 depots"),
        (CVRP.replace("4 4\n", "4 4 1\n"), "line 15: .*one of 3 is not supported"),
        (CVRP.replace("4 4\n", ""), "no row for city 4"),
        (CVRP.replace("4 4\n", "3 4\n"), "id 3 in DEMAND_SECTION is repeated"),
        (CVRP.replace("4 4\n", "4 6\n"), "demand of city 4, 6, exceeds the capacity of 5"),
        (CVRP.replace("CAPACITY : 5", "CAPACITY : 5 9"), "only one number"),
        (CVRP.replace("CVRP", "VRPTW"), "needs a TIME_WINDOW_SECTION"),
        (VRPTW.replace("0 12", "0 9"), "window of city 3 cannot be reached"),
        (VRPTW.replace("VEHICLES : 2", "VEHICLES : 2.5"), "vehicles must be a whole number"),
        (SOLOMON.replace("SERVICE   TIME", "SERVICE TIME PICKUP"), "only the columns"),
        (SOLOMON.replace("  20  ", " "), "line 11: expected 7 numbers"),
        (GTSP.replace("2 3 -1", "2 -1"), "city 3 is in no set"),
        (GTSP.replace("2 3 -1", "2 3 4 -1"), "4 is in two sets"),
        (GTSP.replace("SETS : 2", "SETS : 3"), "GTSP_SETS is 3, but there are 2"),
    ],
)
def test_what_a_file_cannot_mean_is_refused_by_name(write, text, cause):
    with pytest.raises(InputError, match=f"problem.txt.*{cause}"):
        formicary.load(write(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DAY.replace("9-9:30am", "soonish"), "'Bakery', column 'window': 'soonish' is not one"),
        (DAY.replace("9-9:30am", "by 8:10"), "'Bakery' cannot be reached.*08:10.*arrival is 08:20"),
        (DAY.replace("Library", "depot"), "2 rows are called depot"),
        (DAY.replace("service", "pickup"), "'pickup' is not supported"),
    ],
)
def test_a_tables_faults_name_the_stop(write, text, cause):
    with pytest.raises(InputError, match=cause):
        formicary.load(write(text), speed=30)


def published():
    folder = os.environ.get("FORMICARY_ROUTING")
    return sorted(Path(folder).rglob("*.sol")) if folder else []


@pytest.mark.parametrize("solution", published(), ids=lambda path: path.stem)
def test_published_solutions_cost_exactly_what_they_state(solution):
    problem = formicary.load(
        next(p for p in solution.parent.glob(f"{solution.stem}.*") if p != solution)
    )
    stated = vrplib.read_solution(solution)["cost"]
    assert problem.length(formicary.read_tour(solution, problem)) == stated


@pytest.mark.filterwarnings("ignore::formicary.FormicaryWarning")
@pytest.mark.parametrize(
    "text", [CVRP, VRPTW, SOLOMON, GTSP, DAY, "Route #1: 2 1\nRoute #2: 3\nCost 9"]
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, text):
    rng, problem, outcomes = np.random.default_rng(0), formicary.load(write(VRPTW)), set()
    pieces = ["", "-1", "0", "nan", "inf", "1e999", "9" * 30, "x", ":", "\n", ",", "1.5", "-", "٣"]
    for _ in range(100):
        words = re.split(r"([\s,]+)", text)
        for at in rng.integers(len(words), size=rng.integers(1, 3)):
            words[at] = rng.choice(pieces)
        path = write("".join(words))
        try:
            if text.startswith("Route"):
                formicary.read_tour(path, problem)
            else:
                found = formicary.load(path, speed=30 if text == DAY else None)
                assert formicary.solve(found, seed=1, tours=5).length < np.inf
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
