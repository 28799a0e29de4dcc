"""What is known of TSPLIB's instances: their sizes, optimal lengths and checksums."""

import functools
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources

DIGEST_LENGTH = 20


@dataclass(frozen=True)
class Instance:
    """One file of TSPLIB. `kind` is "tsp" or "atsp"; `weights` is its EDGE_WEIGHT_TYPE."""

    name: str
    kind: str
    weights: str
    cities: int
    optimum: int
    sha256: str

    @property
    def file(self) -> str:
        return f"{self.name}.{self.kind}"


@functools.cache
def _read() -> tuple[dict[str, Instance], dict[str, float]]:
    stored = tomllib.loads(resources.files(__package__).joinpath("catalog.toml").read_text("utf-8"))
    found, optima = [], {}
    for kind in ("tsp", "atsp"):
        for weights, group in stored[kind].items():
            for name, (cities, optimum, digest, sha256) in group.items():
                found.append(Instance(name, kind, weights, cities, optimum, sha256))
                optima[digest] = float(optimum)
    for group in stored["other-metrics"].values():
        optima.update({digest: float(optimum) for optimum, digest in group.values()})
    found.sort(key=lambda instance: (instance.cities, instance.name))
    return {instance.name.lower(): instance for instance in found}, optima


def instances() -> Mapping[str, Instance]:
    """Every instance by its name in lower case, smallest first."""
    return _read()[0]


def sizes() -> set[int]:
    """The numbers of cities for which an optimum is on record."""
    return {instance.cities for instance in instances().values()}


def optimum(digest: str) -> float | None:
    """The optimal length of the problem whose distances and fixed edges have this digest."""
    return _read()[1].get(digest[:DIGEST_LENGTH])
