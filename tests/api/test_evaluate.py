import json

import pytest
from click.testing import CliRunner

from formicary.cli import main


@pytest.fixture
def evaluate(tmp_path):
    def run(tour, *options, table="name,x,y\nA,0,0\nB,3,0\nC,3,4\nD,0,4\n"):
        (tmp_path / "box.csv").write_text(table)
        (tmp_path / "tour.txt").write_text(tour)
        paths = [str(tmp_path / "box.csv"), str(tmp_path / "tour.txt")]
        return CliRunner().invoke(main, ["evaluate", *paths, *options])

    return run


@pytest.mark.parametrize(
    ("options", "length"),
    [
        ([], 18),
        (["--open"], 14),
        (["--start", "A", "--end", "4"], 14),
        (["--metric=manhattan"], 22),
    ],
)
def test_the_length_alone_is_printed(evaluate, options, length):
    assert evaluate("A C B D", *options).stdout == f"{length}\n"


def test_json(evaluate):
    assert json.loads(evaluate("1 2 3 4", "--json").stdout) == {
        "instance": "box",
        "cities": 4,
        "metric": "euclidean",
        "open": False,
        "length": 14,
        "best_known": None,
        "gap_percent": None,
    }


def test_an_invalid_tour_exits_with_2(evaluate):
    result = evaluate("1 2 3 4", "--end", "B")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "tour.txt: The route must end at 'B'" in result.stderr


def test_reading_options_reach_the_reader(evaluate):
    table = "a;b;c\n9;0;0\n9;1,500;2\n"
    assert evaluate("1 2", "--columns", "b,c", "--decimal", "comma", table=table).stdout == "5\n"


def test_a_published_tour_has_no_gap(tsplib_dir):
    tour = tsplib_dir / "berlin52.opt.tour"
    if not tour.exists():
        pytest.skip("needs berlin52.opt.tour in FORMICARY_DATA")
    report = json.loads(
        CliRunner().invoke(main, ["evaluate", "BERLIN52", str(tour), "--json"]).stdout
    )
    assert (report["length"], report["best_known"], report["gap_percent"]) == (7542, 7542, 0)
