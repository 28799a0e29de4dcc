import warnings

import numpy as np
import pytest

from formicary import FormicaryWarning, Problem


@pytest.fixture(autouse=True)
def everything_compiles():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormicaryWarning)
        yield


@pytest.fixture(params=["symmetric", "asymmetric", "fixed", "asymmetric fixed", "open"])
def small(request):
    """Twelve cities with whole distances, so that gains are exact."""
    matrix = np.random.default_rng(4).integers(1, 100, (12, 12))
    matrix = matrix if "asymmetric" in request.param else matrix + matrix.T
    fixed = [(1, 3), (3, 4), (6, 5)] if "fixed" in request.param else ()
    return Problem.from_matrix(matrix, fixed_edges=fixed).with_route(open=request.param == "open")
