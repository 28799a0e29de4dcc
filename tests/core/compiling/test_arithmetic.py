import numpy as np
import pytest

from formicary.core.colony.powers import exp2, log2
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.threads import Team
from formicary.core.graph.ruler import are_permutations


def test_logarithms_and_powers_are_close():
    for exponent in np.linspace(-900, 900, 701):
        assert log2(2.0**exponent) == pytest.approx(exponent, rel=2e-7, abs=1e-6)
    for exponent in np.linspace(-119, 126, 701, dtype=np.float32).tolist():
        assert exp2(exponent) == pytest.approx(2.0**exponent, rel=5e-6, abs=0)


def test_the_stream_is_splitmix64():
    stream = Stream(1234567)
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [stream.random() for _ in published] == [(bits >> 11) / 2**53 for bits in published]


@pytest.mark.parametrize(
    "tours",
    [np.zeros((2, 4), np.int64), np.zeros(4, np.int32), np.zeros((2, 8), np.int32)[:, ::2]],
)
def test_compiled_code_refuses_an_array_it_would_misread(tours):
    with pytest.raises(TypeError, match="contiguous 2-D array of int32"):
        are_permutations(tours, np.zeros(4, np.int32))


def test_an_error_on_another_thread_reaches_the_caller():
    team = Team(2)
    with pytest.raises(ZeroDivisionError):
        team.each(lambda member: 1 / (1 - member))
    team.close()
