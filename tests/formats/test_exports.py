"""Problems as other tools export them. Each kind is written here after its specification."""

import contextlib
import io
import json
import re
import subprocess
import sys
import warnings
import zipfile
from itertools import combinations, permutations

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from formicary import FormicaryWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::formicary.core.errors.FormicaryWarning")

INF = float("inf")
NAMES = ("Depot", "Mühle", "Old Town", "Quay")
LAT_LON = [[52.5, 13.25], [-33.75, 151.125], [48.875, -2.5], [1.5, 103.75]]
STOPS = [(name, *place) for name, place in zip(NAMES, LAT_LON, strict=True)]
COSTS = [[0, 5, 9, 4], [6, 0, 7, 3], [8, 2, 0, 11], [1, 12, 10, 0]]
MIRRORED = [[0, 6, 8, 1], [6, 0, 2, 12], [8, 2, 0, 10], [1, 12, 10, 0]]
NULLS = [[0, None, 9, 4], *COSTS[1:]]
BARRED = [[0, INF, 9, 4], *COSTS[1:]]
POINTS = [[1.5, 20], [3, 4.25], [-7, 8], [9, 0.5], [11, 2]]


def lines(row, top="", joint="\n", bottom=""):
    return top + joint.join(row.format(n=n, lat=lat, lon=lon) for n, lat, lon in STOPS) + bottom


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


def features(**more):
    found = [
        {
            "type": "Feature",
            "properties": {"name": name, "lat": "not this"},
            "geometry": {"type": "Point", "coordinates": [lon, lat, 35]},
        }
        for name, lat, lon in STOPS
    ]
    return {"type": "FeatureCollection", "features": found, **more}


KML = lines(
    "<Placemark><name><![CDATA[{n}]]></name><Point><coordinates>\n{lon}, {lat},9</coordinates>"
    "</Point></Placemark>",
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><name>Monday</name>',
    bottom="</Folder></kml>",
)
GPX = '<?xml version="1.0" encoding="{}"?><gpx version="1.1">{}</gpx>'
WAYPOINTS = lines('<wpt lon="{lon}" lat="{lat}"><ele>3</ele><name>{n}</name></wpt>')
ODS = zipped(
    **{
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": '<office:document-content><table:table table:name="A">'
        + "".join(
            "<table:table-row>"
            + "".join(
                f'<table:table-cell office:value-type="float" office:value="{x}"/>'
                if isinstance(x, float)
                else f'<table:table-cell office:value-type="string" office:string-value="{x}"/>'
                for x in row
            )
            + "</table:table-row>"
            for row in [("name", "lat", "lon"), *STOPS]
        )
        + "</table:table></office:document-content>",
    }
)
FRAME = pd.DataFrame(STOPS, columns=["name", "lat", "lon"])
PLACES = {
    "GeoJSON": json.dumps(features()),
    "GeoJSON in WGS 84": json.dumps(features(crs={"properties": {"name": "EPSG:4326"}})),
    "GeoJSON lines": "".join(f"\x1e{json.dumps(each)}\n" for each in features()["features"]),
    "GPX": GPX.format("UTF-8", WAYPOINTS),
    "GPX in Latin-1": GPX.format("ISO-8859-1", WAYPOINTS).encode("latin-1"),
    "GPX in UTF-16": GPX.format("UTF-16", WAYPOINTS).encode("utf-16"),
    "GPX route": GPX.format("UTF-8", f"<rte>{WAYPOINTS.replace('wpt', 'rtept')}</rte>"),
    "KML": KML,
    "KMZ": zipped(**{"images/pin.png": "", "doc.kml": KML}),
    "EWKT": lines("SRID=4326;POINT({lon} {lat}),{n}", "geom,name\n"),
    "one cell": lines('{n},"{lat}, {lon}"', 'name,"lat, lon"\n'),
    "one cell, longitude first": lines("{n}\t{lon},{lat}", "name\tposition (lon/lat)\n"),
    "one cell, a header without quotes": lines('{n},"{lon}, {lat}"', "name,lng, lat\n"),
    "records": lines('{{"name": "{n}", "at": {{"lng": {lon}, "lat": {lat}}}}}', "[", ",", "]"),
    "JSON Lines": lines('{{"name": "{n}", "latlng": [{lat}, {lon}]}}'),
    "wrapped": lines('"{n}": {{"lat": {lat}, "lon": {lon}}}', '{"v": 2, "stops": {', ",", "}}"),
    "Python": lines(
        "  {{'name': '{n}', 'lat': {lat}, 'lon': {lon}}},  # a", "stops = [\n", "\n", "\n]"
    ),
    "Markdown": lines("| **{n}** | {lat} | {lon} |", "| name | lat | lon |\n|:--|--:|--:|\n"),
    "a column for each": FRAME.T.to_csv(header=False),
    "ods": ODS,
    "a NumPy record array": saved(
        np.save, np.array(STOPS, [("name", "U9"), ("lat", "f8"), ("lon", "f8")])
    ),
    **{way: FRAME.to_json(orient=way) for way in ("columns", "index", "split", "table")},
}


@pytest.mark.parametrize("kind", PLACES)
def test_places_on_earth(read, kind):
    problem = read(PLACES[kind])
    assert (problem.coordinates.tolist(), problem.labels) == (LAT_LON, NAMES)
    assert (problem.metric, problem.unit) == ("haversine", "km")


@pytest.mark.parametrize(
    "text", [lines("{lon},{lat}", "X,Y\n"), lines('"Point Z ({lon} {lat} 7)"', "WKT\n")]
)
def test_x_is_the_longitude(read, text):
    assert read(text, metric="haversine").coordinates.tolist() == LAT_LON
    assert read(text).coordinates[:, 1::-1].tolist() == LAT_LON


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(POINTS),
        json.dumps({"x": [x for x, _ in POINTS], "y": [y for _, y in POINTS]}),
        json.dumps({"locations": POINTS, "num_vehicles": 1}),
        str([tuple(map(np.float64, point)) for point in POINTS]),
        "\n".join(str(tuple(point)) for point in POINTS),
        "\n".join(f"POINT ({x} {y})" for x, y in POINTS),
        str(np.array(POINTS)),
        "points = np." + repr(np.array(POINTS, np.float32)),
        saved(np.save, np.asfortranarray(POINTS, ">f4")),
        saved(np.savez_compressed, coords=[POINTS]),
        " ".join(map(str, np.ravel(POINTS))) + " output 1 2 3 4 5 1 \n",
    ],
    ids=range(11),
)
def test_points(read, content):
    problem = read(content)
    assert (problem.coordinates.tolist(), problem.metric) == (POINTS, "euclidean")


def google(cost):
    found = {"status": "OK", "distance": {"text": "far", "value": cost}, "duration": {"value": 1}}
    return {"status": "ZERO_RESULTS"} if cost is None else found


def route(a, b):
    found = {"originIndex": a, "destinationIndex": b, "distanceMeters": 1, "status": {}}
    found = {key: value for key, value in found.items() if value != 0}
    if NULLS[a][b] is None:
        return {**found, "condition": "ROUTE_NOT_FOUND"}
    return {**found, "duration": f"{NULLS[a][b]}s", "condition": "ROUTE_EXISTS"}


OSRM = [{"name": name, "location": [lon, lat]} for name, lat, lon in STOPS]
VALHALLA = [{"lat": lat, "lon": lon} for lat, lon in LAT_LON]
REPLIES = {
    "OSRM": (
        "durations",
        "s",
        {"code": "Ok", "distances": COSTS, "durations": NULLS, "sources": OSRM},
    ),
    "destinations in another order": (
        "durations",
        "s",
        {
            "distances": COSTS,
            "durations": [row[::-1] for row in NULLS],
            "sources": OSRM,
            "destinations": OSRM[::-1],
        },
    ),
    "openrouteservice": (
        "distance",
        "km",
        {
            "distances": NULLS,
            "durations": COSTS,
            "sources": [None, *OSRM[1:]],
            "metadata": {"query": {"locations": LAT_LON, "units": "km"}},
        },
    ),
    "Google's distances": (
        "distance",
        "m",
        {
            "origin_addresses": NAMES,
            "destination_addresses": NAMES,
            "rows": [{"elements": list(map(google, row))} for row in NULLS],
            "status": "OK",
        },
    ),
    "Google's routes": ("duration", "s", [route(a, b) for b in (2, 0, 3, 1) for a in range(4)]),
    "Valhalla": (
        "distance",
        "mi",
        {
            "sources_to_targets": [[{"time": 1, "distance": d} for d in row] for row in NULLS],
            "sources": [VALHALLA],
            "targets": [VALHALLA],
            "units": "miles",
        },
    ),
    "Valhalla, concise": (
        "durations",
        "s",
        {"sources_to_targets": {"durations": NULLS, "distances": COSTS}, "units": "kilometers"},
    ),
    "OR-Tools": ("time_matrix", None, {"distance_matrix": COSTS, "time_matrix": NULLS, "depot": 0}),
}


@pytest.mark.parametrize("kind", REPLIES)
def test_replies_with_two_costs_and_a_missing_road(read, kind):
    cost, unit, reply = REPLIES[kind]
    with pytest.raises(InputError, match=f"several costs.*{cost}.*--cost"):
        read(json.dumps(reply))
    problem = read(json.dumps(reply, indent=1), cost=cost)
    assert (problem.matrix.tolist(), problem.unit) == (BARRED, unit)


def test_what_stands_beside_the_costs_is_kept(read):
    problem = read(json.dumps(REPLIES["OSRM"][2]), cost="distances")
    assert (problem.labels, problem.display[:, ::-1].tolist()) == (NAMES, LAT_LON)
    problem = read(f'data = {{}}\ndata["distance_matrix"] = {COSTS}\ndata["depot"] = 2\n')
    assert (problem.matrix.tolist(), problem.start) == (COSTS, 2)


def edges(row, top="", pairs=None, costs=COSTS):
    return top + "\n".join(
        row.format(a=a, b=b, A=NAMES[a], B=NAMES[b], d=costs[a][b])
        for a, b in pairs or permutations(range(4), 2)
    )


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book.save)


@pytest.mark.parametrize(
    "content",
    [
        edges("{a} {b} {d}"),
        edges("{a} {b} {d}", "4 12\n"),
        edges("{a:e} {b:e} {d:e}"),
        edges("{A};{B};{d},0"),
        edges("{d},{b},{a}", "Distance,TargetID,InputID\n"),
        edges("7,{a},{b},{A},{B},{d}", "fid,from_id,to_id,from_name,to_name,km\n"),
        edges('{{"origin": "{A}", "destination": "{B}", "cost": {d}}}'),
        workbook(
            [
                ["From", "To", "Minutes"],
                *(row.split(",") for row in edges("{A},{B},{d}").split("\n")),
            ]
        ),
        json.dumps(
            {a: dict(zip(NAMES, row, strict=True)) for a, row in zip(NAMES, COSTS, strict=True)}
        ),
        json.dumps(COSTS),
        str(np.array(COSTS)),
        saved(np.savez, coords=LAT_LON, dist=COSTS),
        saved(sparse.save_npz, sparse.csr_matrix(COSTS)),
        f"```python\ntensor({COSTS})\n```",
        "4 4\n0 5 9 4\n6 0 7 3\n8 2 0 11\n1 12 10 0",
        "4,,,,\n,A,B,C,D\nA,0,5,9,4\nB,6,0,7,3\nC,8,2,0,11\nD,1,12,10,0",
        "4\n0 5 9 4 6 0 7\n3 8 2 0 11 1 12\n10 0",
        "to,Notes,D,C,B,A,Demand\nA,,4,9,5,0,1\nB,ring,3,7,0,6,2\nC,,11,0,2,8,3\nD,,0,10,12,1,4",
        ",1,2,3,4,Notes\n1,0,5,9,4,\n2,6,0,7,3,ring\n3,8,2,0,11,\n4,1,12,10,0,",
        "A,0,5,9,4,\nB,6,0,7,3,ring\nC,8,2,0,11,\nD,1,12,10,0,",
    ],
    ids=range(20),
)
def test_costs_in_both_directions(read, content):
    assert read(content).matrix.tolist() == COSTS


@pytest.mark.parametrize(
    "text",
    [
        edges("{a},{b},{d}", "", list(combinations(range(4), 2)), MIRRORED),
        edges("{B},{A},{d}", "to,from,km\n", list(combinations(range(4), 2)), MIRRORED),
        "6\n8 2\n1 12 10",
        "4\n6\n8 2\n1 12 10",
        "6 8 1\n2 12\n10",
        "0 6 8 1\n0 2 12\n0 10\n0",
        "4\nA\nB 6\nC 8 2\nD 1 12 10",
        ",B,C,D\nA,6,8,1\nB,2,12\nC,10",
        ",B,C,D\nA,6,8,1\nB,,2,12\nC,,,10",
        ",A,B,C\nB,6,,\nC,8,2,\nD,1,12,10",
        "[[6], [8, 2], [1, 12, 10]]",
        "[6, 8, 1, 2, 12, 10]",
    ],
)
def test_costs_in_one_direction(read, text):
    assert read(text).matrix.tolist() == MIRRORED


def test_edges_that_are_missing_or_have_several_costs(read):
    text = edges("{A},{B},{d},1", "from,to,km,minutes\n").replace(",5,", ",NULL,")
    assert read(text, cost="km").matrix.tolist() == BARRED
    with pytest.raises(InputError, match="'km', 'minutes'"):
        read(text)
    with pytest.warns(FormicaryWarning, match="1 of 12 edges are not listed"):
        assert (
            read(edges("{a},{b},{d}", "from,to,km\n").replace("0,1,5\n", "")).matrix.tolist()
            == BARRED
        )
    roads = "source,target,cost,reverse_cost\n1,2,5,-1\n2,3,1,2\n3,1,4,9"
    assert read(roads, visit="1,2").matrix.tolist() == [[0, 5], [5, 0]]


VRP = (
    "TYPE: CVRP\nDIMENSION: 3\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n2 3 0\n3 3 4\nDEMAND_SECTION\n1 4\n2 0\n3 6\nDEPOT_SECTION\n2\n-1\nEOF"
)


def test_one_vehicle_is_a_tsp_from_the_depot(read):
    problem = read(VRP)
    assert (problem.length([1, 0, 2]), problem.start) == (12, 1)


def test_one_problem_of_a_batch(read):
    for content in (
        "0 0 1 1 output 1 2 1\n0 0 3 4 output 1 2 1",
        "[[[0,0],[1,1],[1,1]], [[0,0],[3,4],[3,4]]]",
    ):
        with pytest.raises(InputError, match=r"2 problems.*--sheet"):
            read(content)
        assert read(content, sheet=2).distances(0, 1) == 5


LINE = {"type": "LineString", "coordinates": [[1, 2], [3, 4], [5, 9], [1, 2]]}


@pytest.mark.parametrize(
    ("text", "message", "first"),
    [
        (lines('"{lat}, {lon}"', "place\n"), "read as lat, lon", LAT_LON[0]),
        (lines('"{lon}, {lat}"', "place\n"), "read as lon, lat", LAT_LON[0]),
        ("1 2 3 4 5\n6 7 8 9 9", "each column is read as a place", [1, 6]),
        ("[[1, 2, 3, 4], [6, 7, 8, 9]]", "each column is read as a point", [1, 6]),
        ("x,y\n" + "13.4012,52.5123\n" * 4, "--metric haversine", [13.4012, 52.5123]),
        (json.dumps(LINE), "3 vertices", [2, 1]),
        (
            json.dumps(features(features=[*features()["features"], LINE])),
            "1 LineString",
            LAT_LON[0],
        ),
        (
            json.dumps(features(crs={"properties": {"name": "EPSG:27700"}})),
            "projected",
            [13.25, 52.5],
        ),
        (
            GPX.format("UTF-8", WAYPOINTS + '<rte><rtept lat="1" lon="2"/></rte>'),
            "--sheet routes",
            LAT_LON[0],
        ),
    ],
    ids=range(9),
)
def test_a_doubt_is_said(read, text, message, first):
    with pytest.warns(FormicaryWarning, match=message):
        assert read(text).coordinates[0].tolist() == first


FAULTS = {
    r"line 2, column \d+: not valid JSON": '{"durations":\n[[0, 1], [1,',
    "not valid JSON": '{"a": 1 ? 2}',
    "were not printed": str(np.zeros((40, 40))),
    "'A' appears twice": '{"A": [1, 2], "B": [3, 4], "A": [5, 6]}',
    "row 2 has 3 numbers": "[[1, 2], [3, 4, 5], [6, 7]]",
    "error from the service.*NoTable": '{"code": "NoTable", "message": "No table found"}',
    "REQUEST_DENIED": '{"rows": [], "status": "REQUEST_DENIED"}',
    "API key": '[{"error": {"code": 400, "message": "API key not valid."}}]',
    "3 origins and 4 destinations": json.dumps({"durations": COSTS[:3]}),
    "origins are not its destinations": json.dumps(
        {"durations": COSTS, "sources": OSRM, "destinations": [{"location": [0, 0]}, *OSRM[1:]]}
    ),
    "cut short, or joined": json.dumps(
        [{"originIndex": 9, "destinationIndex": 9, "duration": "1s"}]
    ),
    "has demands": json.dumps({"distance_matrix": COSTS, "demands": [0, 1, 1, 2]}),
    "num_vehicles = 4": json.dumps({"distance_matrix": COSTS, "num_vehicles": 4}),
    "its keys: 'hello'": '{"hello": "world"}',
    "feature 1 has no coordinates": '{"type": "Feature", "geometry": null}',
    "only 1 Polygon": '{"type": "Polygon", "coordinates": []}',
    "wpt 1: the longitude None": '<gpx><wpt lat="1"/></gpx>',
    "not well-formed XML.*line 1": "<gpx><wpt></gpx>",
    "neither GPX nor KML": "<html><body>1,2</body></html>",
    "line 3.*not a point": 'WKT\nPOINT (1 2)\n"LINESTRING (1 2, 3 4)"',
    "pickled": saved(np.save, np.array([{}])),
    "cut short: it lacks": saved(np.save, np.zeros((99, 2)))[:-8],
    "zip archive of a.txt": zipped(**{"a.txt": "1,2"}),
    "line 3.*another cost": "from,to,km\nA,B,1\nA,B,2\nB,C,1",
    "could be edges.*or points": "0 1 5\n1 2 6\n2 3 7\n3 0 8",
    "3 × 3 numbers could be": "[[0, 1, 2], [1, 0, 3], [2, 3, 0]]",
    "add up to 10.*1 × 9": "VEHICLES: 1\n" + VRP.replace("CAPACITY: 10", "CAPACITY: 9"),
    "limit DISTANCE": "DISTANCE: 200\n" + VRP,
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(read, message):
    with pytest.raises(InputError, match=message) as error:
        read(FAULTS[message])
    assert "input.txt" in str(error.value)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_damage_gives_a_problem_or_an_input_error(read):
    warnings.simplefilter("ignore", FormicaryWarning)
    random = np.random.default_rng(1)
    samples = [text for kind, text in PLACES.items() if kind != "ods"]
    samples += [json.dumps(reply) for *_, reply in REPLIES.values()]
    samples += [edges("{a} {b} {d}"), edges("{A},{B},{d}", "from,to,km\n"), "6 8 1\n2 12\n10", VRP]
    pieces = [b"", b"null", b"[]", b"{}", b'""', b"-1", b"1e999", b",", b"\n", b"<a/>", b"9" * 400]
    for sample in samples:
        data = sample.encode() if isinstance(sample, str) else sample
        words = re.split(rb'("[^"]*"|[-\d.]+|\[[^\[\]]*\]|\{[^{}]*\})', data)
        for _ in range(40):
            damaged = list(words)
            damaged[random.integers(len(words))] = pieces[random.integers(len(pieces))]
            for options in ({}, {"cost": "1"}):
                with contextlib.suppress(InputError):
                    problem = read(b"".join(damaged), **options)
                    assert not np.isnan(problem.length(range(problem.cities)))


def test_files_made_to_exhaust_us_are_refused_under_a_cap(save):
    pytest.importorskip("resource")
    laughs = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(9))
    laughs = f'<!DOCTYPE kml [<!ENTITY a0 "ha">{laughs}]><kml>&a9;</kml>'
    boast = bytearray(zipped(**{"doc.kml": KML}))
    at = boast.rindex(b"PK\x01\x02") + 24
    boast[at : at + 4] = (2**31).to_bytes(4, "little")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    cases = [
        ("entities", laughs),
        ("entities", zipped(**{"doc.kml": laughs})),
        ("entities", zipped(**{"xl/workbook.xml": laughs})),
        ("entities", '<!DOCTYPE gpx [<!ENTITY e SYSTEM "other.txt">]><gpx>&e;</gpx>'),
        ("nested", "[" * 10**6),
        ("nested", "(" * 10**6),
        ("nested", '{"a":' * 500 + "1" + "}" * 500),
        ("nested", "<kml>" + "<Folder>" * 10**5),
        ("once decompressed", bytes(boast)),
        ("stray cell", saved(book.save)),
        (
            "cut short",
            saved(np.save, np.zeros((1, 2))).replace(b"(1, 2), }        ", b"(999999999, 2), }"),
        ),
    ]
    script = (
        "import resource, sys, formicary\n"
        "resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))\n"
        "for path in sys.argv[1:]:\n"
        "    try: print(formicary.load(path))\n"
        "    except formicary.InputError as error: print(error)"
    )
    paths = [save(content, f"{at}.bin") for at, (_, content) in enumerate(cases)]
    said = subprocess.check_output([sys.executable, "-c", script, *paths], text=True, timeout=60)
    for (cause, _), line in zip(cases, said.splitlines(), strict=True):
        assert cause in line


def test_distances_that_look_like_names_do_not_cost_a_city(read):
    assert read("4\nA 0 1 2 3\nB 1 0 4 5\nC 2 4 0 6\nD 3 5 6 0").labels == tuple("ABCD")
