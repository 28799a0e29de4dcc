"""However a file is damaged, reading it gives a usable result or an InputError."""

import gzip
import io
import random

import numpy as np
import openpyxl
import pytest

from formicary.core.errors import InputError
from formicary.core.problem.problem import Problem
from formicary.formats.tours import read_tour

pytestmark = [
    pytest.mark.filterwarnings("ignore::formicary.core.errors.FormicaryWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

ROUNDS = 300
PROBLEMS = [
    "NAME: a\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 1.5 2\n2 30 4\n"
    "3 5 -6\nFIXED_EDGES_SECTION\n1 2\n-1\nEOF\n",
    "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2\n3\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 0\n",
    'Stops\nid;name;x;y\n1;"Bath";1,5;2\n2;Oslo;3;4,25\n3;Cádiz;5;6\n',
    "lat,lon\n10.5,20\n33°15'S,70°30'W\n",
    ",A,B,C\nA,0,1,inf\nB,2,0,3\nC,4,5,0\n",
    "0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0\n",
    "1 2\n3 4\n",
]
TOURS = [
    "TYPE: TOUR\nDIMENSION: 3\nTOUR_SECTION\n1\n3\n2\n-1\nEOF\n",
    "order,city,label\n1,1,A\n2,3,C\n3,2,B\n",
    '{"tour": [0, 2, 1]}',
    '{"features": [{"geometry": {"type": "Point"}, "properties": {"order": 1, "city": 1}}]}',
    "A\nC\nB\n",
    "1 3 2",
]
PIECES = [
    *(piece.encode() for piece in ",;:\t\n\r \"'#-.|0e\0²٣"),
    *(b"nan", b"inf", b"1e999", b"1e200", b"9" * 400, b"-1", b"EOF", b"\xff", b"x", b"\n\n", b"[]"),
]


def mutate(data, generator):
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(len(data) + 1)
        end = at + generator.choice((0, 0, 1, 1, 3, 12, len(data)))
        lines = data.splitlines(keepends=True) or [b""]
        piece = generator.choice([b"", generator.choice(PIECES), generator.choice(lines)])
        data = data[:at] + piece + data[end:]
    return data


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["x", "y"], [1, 2], [3.5, 4]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "data",
    [*map(str.encode, PROBLEMS), gzip.compress(PROBLEMS[0].encode(), mtime=0), workbook()],
    ids=range(len(PROBLEMS) + 2),
)
def test_damaged_problems(read, data):
    generator = random.Random(1)
    for _ in range(ROUNDS):
        try:
            problem = read(mutate(data, generator))
        except InputError:
            continue
        assert not np.isnan(problem.length(range(problem.cities)))
        assert len(problem.ids) == problem.cities


@pytest.mark.parametrize("text", TOURS)
def test_damaged_tours(save, text):
    problem = Problem.from_coordinates([[0, 0], [1, 0], [0, 1]], labels=["A", "B", "C"])
    generator = random.Random(2)
    for _ in range(ROUNDS):
        try:
            tour = read_tour(save(mutate(text.encode(), generator)), problem)
        except InputError:
            continue
        assert sorted(tour) == [0, 1, 2]
