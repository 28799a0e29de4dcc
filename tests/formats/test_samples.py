import itertools

import pytest

from formicary.core.errors import InputError
from formicary.formats.loading import load


def test_the_world():
    world = load("sample:world")
    paris, london = world.labels.index("Paris"), world.labels.index("London")
    assert (world.cities, world.metric) == (418, "haversine")
    assert world.distances(paris, london) == pytest.approx(343, abs=3)


@pytest.mark.parametrize("kind", ["uniform", "clustered", "asymmetric", "grid", "circle"])
def test_size_and_seed(kind):
    first, again, other = (load(f"sample:{kind}-30-{seed}") for seed in (7, 7, 8))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert (first.cities, load(f"sample:{kind}").cities) == (30, 100)
    assert first.symmetric == (kind != "asymmetric")
    assert first.display.shape == (30, 2)


@pytest.mark.parametrize("kind", ["grid", "circle"])
@pytest.mark.parametrize("cities", range(1, 10))
def test_known_optima_match_brute_force(kind, cities):
    problem = load(f"sample:{kind}-{cities}")
    tours = [(0, *rest, 0) for rest in itertools.permutations(range(1, cities))]
    lengths = problem.distances([tour[:-1] for tour in tours], [tour[1:] for tour in tours])
    assert problem.best_known == pytest.approx(lengths.sum(axis=1).min())
    assert load(f"sample:{kind}-{cities}", metric="manhattan").best_known is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sample:wrld", "Did you mean 'world'"),
        ("sample:world-5", "no size"),
        ("sample:grid-0", "at least one city"),
        ("sample:grid-big", "sample:grid-CITIES"),
        ("sample:uniform-1000000000", "limit"),
        ("sample:asymmetric-100000", "limit"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        load(name)
