"""Random numbers for compiled code: SplitMix64, one stream per ant, whichever thread runs it."""

import numpy as np

from formicary.core.compiling.functions import inlined
from formicary.core.compiling.structs import Struct, Variable

_INCREMENT = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MIXER = 0x94D049BB133111EB - 2**64


class Stream(Struct):
    state: Variable[int] = 0


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.random_raw()) >> 1


@inlined
def _shifted(bits: int, places: int) -> int:
    return (bits >> places) & ((1 << (64 - places)) - 1)


@inlined
def _times(left: int, right: int) -> int:
    # Unsigned, because signed overflow is undefined in compiled code.
    return np.int64(np.uint64(left) * np.uint64(right))  # type: ignore[return-value]


@inlined
def _mix(bits: int) -> int:
    bits = _times(bits ^ _shifted(bits, 30), _FIRST_MIXER)
    bits = _times(bits ^ _shifted(bits, 27), _SECOND_MIXER)
    return bits ^ _shifted(bits, 31)


@inlined
def restart(stream: Stream, seed: int, number: int) -> None:
    """Begin stream `number` of those that `seed` gives."""
    stream.state = _mix(seed ^ _times(number + 1, _INCREMENT))


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    stream.state = np.int64(np.uint64(stream.state) + np.uint64(_INCREMENT))  # type: ignore[assignment]
    return _shifted(_mix(stream.state), 11) * 2.0**-53


@inlined
def below(stream: Stream, limit: int) -> int:
    return int(uniform(stream) * limit)
