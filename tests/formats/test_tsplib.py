import gzip

import numpy as np
import pytest
import tsplib95

from formicary.core.errors import FormicaryWarning, InputError
from formicary.core.problem import catalog
from formicary.formats.tours import read_tour

pytestmark = pytest.mark.filterwarnings("error::formicary.core.errors.FormicaryWarning")

KITE = """NAME: kite
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 40.5
3 60 0
4 30 -16
EOF
"""
POINTS = [[0, 0], [30, 40.5], [60, 0], [30, -16]]
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def explicit(weights, layout="FULL_MATRIX", kind="TSP", cities=4):
    return (
        f"TYPE: {kind}\nDIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        KITE,
        KITE.strip(),
        KITE.lower(),
        KITE.replace(":", ""),
        KITE.replace(":", " ="),
        KITE.replace("_", " "),
        KITE.replace("EOF\n", ""),
        KITE.replace("\nEOF", " EOF"),
        KITE.replace("EOF", "-1\nEOF\nThanks for reading."),
        KITE.replace("\n", " \r\n\r\n\t"),
        KITE.replace(" ", "\t"),
        KITE.replace(" ", "\u00a0"),
        KITE.replace(".", ","),
        KITE.replace("1 0 0", "1, 0, 0  # home\n# the rest"),
        KITE.replace("40.5", "4.05D+01"),
        KITE.replace("SECTION", "SECTION:"),
        KITE.replace("TSP", "TSP (A.~Name)"),
        KITE.replace("DIMENSION: 4\n", ""),
        KITE.replace("NODE_", "COMMENT: not TYPE: ATSP, nor EDGE_WEIGHT_TYPE: GEO EOF\nNODE_"),
        KITE.replace("NODE_", "COMMENT: two\n4 cities or so\nSOURCE: a map\nNODE_"),
        KITE.replace("1 0 0\n", "").replace("EOF", "1 0 0"),
        KITE.replace("NODE_", "COMMENT: two\nType of problem is easy\nNODE_"),
        KITE.replace("EOF", "End\nComment by the author"),
        KITE.encode("utf-16"),
        KITE.encode("utf-16-le"),
        KITE.encode("utf-8-sig"),
        gzip.compress(KITE.encode(), mtime=0),
        tsplib95.parse(KITE).render(),
    ],
)
def test_as_people_type_it(read, text):
    problem = read(text)
    assert problem.coordinates.tolist() == POINTS
    assert problem.length([0, 1, 2, 3]) == 50 + 50 + 34 + 34


@pytest.mark.parametrize(
    ("weights", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 rounds up, not to even
        ("EUC_3D", "20 30 60", 70),
        ("CEIL_2D", "30 40.1", 51),
        ("MAN_2D", "30.3 -40.3", 71),
        ("MAN_3D", "10 20 30.2", 60),
        ("MAX_2D", "30 -40.5", 41),
        ("MAX_3D", "10 20 -30", 30),
        ("ATT", "30 40", 16),  # the square root of 250 is 15.8
        ("GEO", "0 1.30", 167),  # 1.5 degrees of the equator are 166.99 km
    ],
)
def test_weight_types(read, weights, point, distance):
    origin = " 0" * len(point.split())
    problem = read(f"EDGE_WEIGHT_TYPE: {weights}\nNODE_COORD_SECTION\n1{origin}\n2 {point}\n")
    assert problem.distances([0, 1, 1], [1, 0, 1]).tolist() == [distance, distance, 0]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1\n9999 4 5 2 4 9999\n6 3 5 6 9999"),
        ("FULL_MATRIX", "0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(read, layout, weights):
    assert read(explicit(weights, layout)).matrix.tolist() == MATRIX


def test_awkward_weights_are_kept(read):
    problem = read(explicit("0 -5\n70000000001\ninf 0 2.5 1 1 0", kind="ATSP", cities=3))
    assert problem.matrix.tolist() == [[0, -5, 70000000001], [np.inf, 0, 2.5], [1, 1, 0]]


def test_a_long_section_reads_like_a_short_one(read):
    points = np.random.default_rng(1).random((5000, 2)) * 1e6
    rows = "".join(f"{at} {x} {y}\n" for at, (x, y) in enumerate(points.tolist(), 1))
    text = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n" + rows
    assert np.array_equal(read(text).coordinates, points)
    with pytest.raises(InputError, match="line 4002: 'x'"):
        read(text.replace("\n4000 ", "\n4000 x "))


def test_other_ids_and_fixed_edges(read):
    problem = read(KITE.replace("\n1 ", "\n70 ").replace("EOF", "FIXED_EDGES_SECTION\n70 3\n-1"))
    assert (problem.ids, problem.fixed_edges) == ((70, 2, 3, 4), ((0, 2),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (KITE.replace("EDGE_WEIGHT_TYPE: EUC_2D\n", ""), "EDGE_WEIGHT_TYPE is missing"),
        (KITE.replace("EUC_2D", "XRAY1"), "XRAY1 is not supported"),
        (KITE.replace("EUC_2D", "SPECIAL"), "SPECIAL is not supported"),
        (KITE.replace("EUC_2D", "EUC2D"), "Did you mean 'euc_2d'"),
        (KITE.replace("EUC_2D", "EUC_3D"), "line 6: expected an id and 3"),
        (KITE.replace("EUC_2D", "EXPLICIT"), "no EDGE_WEIGHT_SECTION"),
        (KITE.replace("TSP", "CVRP"), "TYPE CVRP"),
        (KITE.replace("3 60", "2 60"), "line 8: the id 2 is repeated"),
        (KITE.replace("3 60 0", "3 60"), "line 8: expected an id and 2"),
        (KITE.replace("3 60", "C 60"), "line 8: 'C' is not a number"),
        (KITE.replace("3 60", "3.5 60"), "line 8: the id 3.5"),
        (KITE.replace("60", "nan"), "line 8: found NaN"),
        (KITE.replace(": 4", ": 3"), "DIMENSION is 3, but .* 4 cities"),
        (KITE.replace(": 4", ": four"), "line 3: DIMENSION"),
        (KITE.replace(": 4", ": 1000000000"), "DIMENSION has 1,000,000,000 cities"),
        (KITE.replace("NODE_COORD_SECTION\n", ""), "line 5: found numbers outside"),
        (KITE.replace("NODE_", "EDGE_WEIGHT_TYPE: ATT\nNODE_"), "appears twice"),
        (KITE.replace("EOF", "FIXED_EDGE_SECTION\n1 2\n-1"), "Did you mean 'fixed_edges_section'"),
        (KITE.replace("EOF", "FIXED_EDGES_SECTION\n1 9\n-1"), "line 11: a fixed edge names 9"),
        (KITE.replace("EOF", "EDGE_DATA_SECTION\n1 2\n-1"), "EDGE_DATA_SECTION"),
        (KITE + "5 1 1\n", "line 11: found numbers after EOF"),
        (KITE.replace("1 0 0", ": 0 0"), "line 6: ':' is not a number"),
        (KITE + KITE, "one problem a file"),
        ("TYPE: TOUR\nTOUR_SECTION\n1 2\n-1", "is a tour"),
        (explicit("1 2 3 4 5", "UPPER_ROW"), "needs 6 weights, but .* holds 5"),
        (explicit("1 2 3\n4 nan 6", "UPPER_ROW"), r"line 7 \(row 2, column 4\): found NaN"),
        (explicit("1", cities=30000), "limit for a distance matrix"),
    ],
)
def test_faults_are_refused_with_their_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_metric_overrides_or_supplies_the_rule(read):
    for rule in ("EDGE_WEIGHT_TYPE: SPECIAL\n", "EDGE_WEIGHT_TYPE: ATT\n", ""):
        problem = read(KITE.replace("EDGE_WEIGHT_TYPE: EUC_2D\n", rule), metric="manhattan")
        assert problem.distances(0, 1) == 70.5
    drawn = explicit("7", "UPPER_ROW", cities=2) + "DISPLAY_DATA_SECTION\n1 0 0\n2 3 4\n"
    assert (read(drawn).distances(0, 1), read(drawn, metric="euclidean").distances(0, 1)) == (7, 5)
    assert read(drawn).display.tolist() == [[0, 0], [3, 4]]
    with pytest.raises(InputError, match="needs coordinates"):
        read(explicit("7", "UPPER_ROW", cities=2), metric="euclidean")
    minutes = "EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 10.30 -20.45\n"
    assert read(minutes, metric="haversine").coordinates[0] == pytest.approx([10.5, -20.75])


def test_doubts_are_warned_of(read):
    with pytest.warns(FormicaryWarning, match="--metric euclidean"):
        read("EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 .1 .1\n2 .3 .2\n3 .2 .5\n")
    with pytest.warns(FormicaryWarning, match="not symmetric"):
        assert not read(explicit("0 1 2 0", cities=2)).symmetric


def test_every_optimal_tour_has_the_optimal_length(tsplib, tsplib_dir):
    tours = sorted(tsplib_dir.glob("*.opt.tour"))
    if not tours:
        pytest.skip("needs TSPLIB's optimal tours in FORMICARY_DATA")
    for path in tours:
        name = path.name.removesuffix(".opt.tour")
        problem = tsplib(name)
        assert problem.length(read_tour(path, problem)) == problem.best_known, name


def test_every_instance_is_recognised_by_its_data(tsplib, tsplib_dir):
    for instance in catalog.instances().values():
        if (tsplib_dir / instance.file).exists():
            problem = tsplib(instance.name)
            assert (problem.cities, problem.best_known) == (instance.cities, instance.optimum)


@pytest.mark.parametrize(
    ("name", "length"), [("pcb442", 221440), ("gr666", 423710), ("att532", 309636)]
)
def test_the_published_check_lengths(tsplib, name, length):
    problem = tsplib(name)
    assert problem.length(np.arange(problem.cities)) == length


@pytest.mark.parametrize(
    ("name", "metric", "optimum"),
    [
        ("bays29", "euclidean-rounded", 9073),
        ("att48", "euclidean-rounded", 33522),
        ("burma14", "euclidean", pytest.approx(30.8785, abs=1e-4)),
        ("berlin52", "euclidean-rounded", 7542),
        ("berlin52", "manhattan", None),
    ],
)
def test_the_optimum_follows_the_metric(tsplib, name, metric, optimum):
    assert tsplib(name, metric=metric).best_known == optimum


def test_the_optimum_follows_the_data_not_the_name(read, tsplib, tsplib_dir):
    text = (tsplib_dir / "berlin52.tsp").read_text()
    assert read(text.replace("berlin52", "mine").lower()).best_known == 7542
    assert read(text.replace("565.0", "566.0")).best_known is None
    assert tsplib("berlin52").with_route(open=True).best_known is None
    assert tsplib("berlin52").with_route("7").best_known == 7542
    assert tsplib("linhp318").fixed_edges == ((0, 213),)
