"""Random numbers for compiled code: SplitMix64, one stream per ant, whichever thread runs it."""

import numpy as np

from formicary.core.compiling.functions import inlined
from formicary.core.compiling.structs import Same, Struct, Variable, operation

_INCREMENT = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MIXER = 0x94D049BB133111EB - 2**64


class _State(Struct):
    bits: Variable[int]


class Stream(Struct):
    """Random numbers for compiled code, which a seed fixes."""

    _state: Same[_State]

    def __init__(self, seed: int = 0) -> None:
        super().__init__(_state=_State(bits=seed))

    @property
    def seed(self) -> int:
        """That of a new stream which goes on as this one will."""
        return self._state.bits

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Stream, (self.seed,)

    @operation
    def restart(self, seed: int, number: int) -> None:
        """Begin stream `number` of the many that `seed` gives."""
        _restart(self._state, seed, number)

    @operation
    def random(self) -> float:
        """A number in [0, 1)."""
        return _draw(self._state)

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
def _restart(state: _State, seed: int, number: int) -> None:
    state.bits = _mix(seed ^ _times(number + 1, _INCREMENT))


@inlined
def _draw(state: _State) -> float:
    state.bits = np.int64(np.uint64(state.bits) + np.uint64(_INCREMENT))  # type: ignore[assignment]
    return _shifted(_mix(state.bits), 11) * 2.0**-53
