"""Time and memory to read 100,000 and 1,000,000 cities. The ratios should be about ten.

    python benchmarks/reading.py [--repeats N]

Each reading has a fresh process. Time is the best of the repeats; memory is the growth of the
peak resident size while reading (Linux only). Imports count towards neither.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from tabulate import tabulate

SIZES = (100_000, 1_000_000)
FORMATS = {
    "TSPLIB": ("DIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n", "{} {} {}\n"),
    "CSV with labels": ("name,x,y\n", "stop {},{},{}\n"),
    "plain text": ("", "{1} {2}\n"),
}
READER = """
import sys, time, tsplib95
from formicary.formats.loading import load

def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)

before, started = peak(), time.perf_counter()
problem = load(sys.argv[1])
print(problem.cities, time.perf_counter() - started, (peak() - before) / 1024)
"""


def measure(path: Path, cities: int, repeats: int) -> tuple[float, float]:
    """Seconds and MiB."""
    command = [sys.executable, "-c", READER, str(path)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    if any(int(run[0]) != cities for run in runs):
        raise SystemExit(f"{path} was misread")
    return min(float(run[1]) for run in runs), max(float(run[2]) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    points = (np.random.default_rng(0).random((max(SIZES), 2)) * 1e6).round(2).tolist()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "cities.txt"
        for name, (header, row) in FORMATS.items():
            lines = [row.format(at, *point) for at, point in enumerate(points, 1)]
            costs = []
            for cities in SIZES:
                path.write_text(header.format(cities=cities) + "".join(lines[:cities]))
                costs.append(measure(path, cities, repeats))
            (time, memory), (more_time, more_memory) = costs
            rows.append(
                (name, time, more_time, more_time / time, memory, more_memory, more_memory / memory)
            )
    headers = (
        "format",
        "100,000: s",
        "1,000,000: s",
        "ratio",
        "100,000: MiB",
        "1,000,000: MiB",
        "ratio",
    )
    print(
        tabulate(rows, headers, "github", floatfmt=("", ".2f", ".2f", ".1f", ".0f", ".0f", ".1f"))
    )


if __name__ == "__main__":
    main()
