"""Makes libraries that draw from the global `random` module, as DEAP does, follow a run's seed."""

import contextlib
import random
import threading
from collections.abc import Iterator

import numpy as np

# Runs in different threads share the module's one generator.
_LOCK = threading.RLock()


@contextlib.contextmanager
def seeded_random(rng: np.random.Generator) -> Iterator[None]:
    """Inside, `random` is seeded from `rng`. Its state is put back, whatever happens."""
    with _LOCK:
        state = random.getstate()
        try:
            random.seed(int(rng.integers(2**63)))
            yield
        finally:
            random.setstate(state)
