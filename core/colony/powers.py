"""τ^α · η^β without `pow`, in forms that the compiler turns into vector code."""

import math

import numpy as np

from formicary.core.arrays import Floats, Singles, SingleTable
from formicary.core.compiling.functions import compiled, inlined, vectorised
from formicary.core.compiling.primitives import bits_of_double, single_from_bits

_SINGLE = np.float32
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# No weight is below 2 to this power, so none is zero or denormal.
_LEAST_EXPONENT = _SINGLE(-120.0)
LEAST_WEIGHT = 2.0**-120

_LOG = tuple(_SINGLE(2 / np.log(2) / power) for power in (1, 3, 5, 7))
_EXP = tuple(_SINGLE(np.log(2) ** p / np.prod(np.arange(1, p + 1))) for p in range(1, 6))
_ONE, _HALF = _SINGLE(1.0), _SINGLE(0.5)


@vectorised
def log2(value: float) -> float:
    """For a positive normal number, within 1e-6."""
    bits = bits_of_double(value) - _ROOT_HALF_BITS
    # The mantissa, in [√½, √2).
    mantissa = single_from_bits((((bits & (2**52 - 1)) + _ROOT_HALF_BITS) >> 29) - (896 << 23))
    ratio = (mantissa - _ONE) / (mantissa + _ONE)
    square = ratio * ratio
    series = ratio * (_LOG[0] + square * (_LOG[1] + square * (_LOG[2] + square * _LOG[3])))
    return float(_SINGLE(np.int32(bits >> 52)) + series)


@vectorised
def exp2(exponent: float) -> float:
    """For an exponent up to 127, within 3e-6 of the value, and at least LEAST_WEIGHT."""
    power = max(_SINGLE(exponent), _LEAST_EXPONENT)
    whole = np.floor(power + _HALF)
    part = power - whole
    series = _EXP[0] + part * (_EXP[1] + part * (_EXP[2] + part * (_EXP[3] + part * _EXP[4])))
    return float((_ONE + part * series) * single_from_bits((np.int32(whole) + 127) << 23))


@vectorised
def log_weight(trail: float, log_heuristic: float, alpha: float, beta: float) -> float:
    alpha, beta = min(alpha, 1e30), min(beta, 1e30)  # so that no product overflows
    return float(_SINGLE(alpha) * _SINGLE(log2(trail)) + _SINGLE(beta) * _SINGLE(log_heuristic))


@compiled
def weigh(
    trails: Floats,
    log_heuristic: Singles,
    alpha: float,
    beta: float,
    flat: Singles,
    rows: SingleTable,
) -> None:
    """Fill a weight table, given both flat and as rows. Each row's largest weight is 1."""
    for edge in range(len(flat)):
        flat[edge] = log_weight(trails[edge], log_heuristic[edge], alpha, beta)
    for city in range(len(rows)):
        _lower_to_zero(rows[city])
    for edge in range(len(flat)):
        flat[edge] = exp2(flat[edge])


@inlined
def weigh_among(
    trails: Floats, log_heuristic: Singles, alpha: float, beta: float, weights: Singles
) -> None:
    """Weigh one city's candidates whose weight is not 0 against each other alone."""
    # Every candidate is weighed, since a branch on the mask would often be mispredicted.
    top = left_out = _SINGLE(-math.inf)
    for slot in range(len(weights)):
        power = _SINGLE(log_weight(trails[slot], log_heuristic[slot], alpha, beta))
        weights[slot] = power if weights[slot] else left_out
    for slot in range(len(weights)):
        top = weights[slot] if weights[slot] > top else top
    for slot in range(len(weights) if top > left_out else 0):
        weight = exp2(max(float(weights[slot]) - float(top), float(_LEAST_EXPONENT)))
        weights[slot] = weight * (weights[slot] > left_out)
    for slot in range(0 if top > left_out else len(weights)):
        weights[slot] = 0.0


@vectorised
def _lower_to_zero(row: Singles) -> None:
    top = row[0]
    for slot in range(1, len(row)):
        top = row[slot] if row[slot] > top else top
    for slot in range(len(row)):
        row[slot] -= top
