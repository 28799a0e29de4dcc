"""Random numbers for compiled code: SplitMix64, one stream per ant, whichever thread runs it."""

import numpy as np

from formicary.core.compiling.functions import inlined
from formicary.core.compiling.structs import Struct, Variable, operation

_INCREMENT = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MIXER = 0x94D049BB133111EB - 2**64


class Stream(Struct):
    """Random numbers for compiled code, which a seed fixes."""

    _state: Variable[int]

    def __init__(self, seed: int = 0) -> None:
        super().__init__(_state=seed)

    @operation
    def restart(self, seed: int, number: int) -> None:
        """Begin stream `number` of the many that `seed` gives."""
        self._state = _scattered(seed, number)

    @operation
    def random(self) -> float:
        """A number in [0, 1)."""
        self._state = _advanced(self._state)
        return _shifted(_mix(self._state), 11) * 2.0**-53

    @operation
    def below(self, limit: int) -> int:
        """A whole number from 0 to `limit` − 1."""
        return int(self.random() * limit)


def draw_seed(rng: np.random.Generator) -> int:
    """A seed for streams, from a run's generator."""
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
def _scattered(seed: int, number: int) -> int:
    return _mix(seed ^ _times(number + 1, _INCREMENT))


@inlined
def _advanced(state: int) -> int:
    return np.int64(np.uint64(state) + np.uint64(_INCREMENT))  # type: ignore[return-value]
