"""Field response matrices, equations (2) and (3), and the chain rule through them."""

import math

import numpy as np

from maee.kernels.compile import kernel
from maee.kernels.linalg import add_to, adjoint, inner, times

_ROUND = 1.5 * 2**52  # adding and taking away this rounds to a whole number, and vectorises
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1))


@kernel
def phasor(turns: float) -> complex:
    """exp(2j pi turns) to 1e-15, several times faster than the C library's sine and cosine."""
    angle = (turns - ((turns + _ROUND) - _ROUND)) * (math.pi / 2)
    square, cosine, sine = angle * angle, 0.0, 0.0
    for n in range(len(_COSINE)):
        cosine = cosine * square + _COSINE[n]
        sine = sine * square + _SINE[n]
    quarter = complex(cosine, sine * angle)
    half = quarter * quarter
    return half * half


@kernel
def response(waves: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """G or F (L, N) of (3), from direction cosines (L, 2) and positions (N, 2)."""
    rays, antennas = len(waves), len(positions)
    turns, field = np.empty(rays * antennas), np.empty(rays * antennas, np.complex128)
    for l in range(rays):
        for n in range(antennas):
            turns[l * antennas + n] = waves[l, 0] * positions[n, 0] + waves[l, 1] * positions[n, 1]
    for i in range(len(turns)):  # one long loop vectorises, where many short ones would not
        field[i] = phasor(turns[i])
    return field.reshape((rays, antennas))


@kernel
def add_position_gradient(
    gradient: np.ndarray, waves: np.ndarray, field: np.ndarray, slope: np.ndarray
) -> None:
    """Add to `gradient` (N, 2) what a `slope` (L, N) in the `field` (L, N) contributes."""
    for l in range(len(waves)):
        for n in range(field.shape[1]):
            rate = 4 * math.pi * (slope[l, n] * field[l, n].conjugate()).imag
            gradient[n, 0] += rate * waves[l, 0]
            gradient[n, 1] += rate * waves[l, 1]


@kernel
def add_transmit_gradients(
    tx_gradient: np.ndarray,
    precoder_slope: np.ndarray,
    waves: np.ndarray,
    G: np.ndarray,
    precoder: np.ndarray,
    slope: np.ndarray,
) -> None:
    """Carry a `slope` (L, S) in X = G P back to the positions (N, 2) and the precoder (N, S)."""
    add_position_gradient(tx_gradient, waves, G, times(slope, adjoint(precoder)))
    add_to(precoder_slope, inner(G, slope), 1.0)
