import gzip
import subprocess
import sys
import zipfile

import pytest

from formicary.core.errors import InputError
from formicary.core.problem import limits
from formicary.formats.loading import load

UNDER_A_CAP = """
import resource, sys
from formicary.core.errors import InputError
from formicary.core.problem import limits
from formicary.formats.loading import load
import tsplib95
cap = limits._memory_in_use()["VmSize"] + 2**27
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for source in sys.argv[1:]:
    try:
        print(load(source).cities)
    except InputError as error:
        print(error)
"""


def test_file_size_also_after_decompression(tmp_path, monkeypatch):
    text = "x,y\n" + "1,2\n" * 1000
    (tmp_path / "plain.csv").write_text(text)
    (tmp_path / "packed.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", text)
    assert load(tmp_path / "packed.csv.gz").name == "packed"
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2000)
    with pytest.raises(InputError, match=r"plain\.csv is too large: the limit is 2,000 bytes"):
        load(tmp_path / "plain.csv")
    for name in ("packed.csv.gz", "book.xlsx"):
        with pytest.raises(InputError, match="once decompressed, is too large"):
            load(tmp_path / name)


def test_cities(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CITIES", 3)
    (tmp_path / "four.csv").write_text("x,y\n" + "1,2\n" * 4)
    with pytest.raises(InputError, match="4 cities; the limit for coordinates is 3"):
        load(tmp_path / "four.csv")


def test_memory_beyond_the_machine():
    limits.require_memory(2**25, "a small table")
    with pytest.raises(InputError, match=r"for the trails: about 1,024\.0 TiB"):
        limits.require_memory(2**50, "the trails")


def test_memory_beyond_an_enclosing_cgroup(tmp_path, monkeypatch):
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "job" / "step" / "memory.max").write_text("max\n")
    (tmp_path / "job" / "memory.max").write_text(f"{2**26}\n")
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "_lines", lambda path: ["0::/job/step"] * path.endswith("cgroup"))
    with pytest.raises(InputError, match=r"container's limit leaves 64\.0 MiB"):
        limits.require_memory(2**27, "the trails")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space limit")
def test_huge_claims_are_refused_under_a_memory_cap(tmp_path):
    matrix = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 1 0\n"
    texts = [
        "DIMENSION: 1000000000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n",
        f"DIMENSION: 1000000000\n{matrix}",
        f"DIMENSION: 20000\n{matrix}",
        f"DIMENSION: 2\n{matrix}",
    ]
    paths = [tmp_path / f"{at}.tsp" for at in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    command = [sys.executable, "-c", UNDER_A_CAP, *paths, "sample:asymmetric-5000"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    expected = ["limit for coordinates", "limit for a distance matrix", "holds 4", "2", "ulimit"]
    for line, words in zip(lines, expected, strict=True):
        assert words in line
