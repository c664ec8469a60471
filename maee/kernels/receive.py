"""One user's rate as its array moves with Gamma held fixed, and its surrogate: (30) to (62)."""

import math

import numpy as np

from maee.kernels.compile import kernel
from maee.kernels.deterministic import Gamma, apply_gamma, gamma_log_det, gamma_root, gamma_slope
from maee.kernels.fields import add_position_gradient, response
from maee.kernels.linalg import add_to, adjoint, divide, identity, inner, times, whiten

# A Gamma as a plain tuple, which Python hands to a kernel in a third of the time.
Parts = tuple[np.ndarray, ...]


@kernel
def receive_value(waves: np.ndarray, signal: Parts, interference: Parts, rx: np.ndarray) -> float:
    """(30) at positions `rx` (M, 2), without the terms that do not depend on them."""
    F = response(waves, rx)
    return gamma_log_det(Gamma(*signal), F) - gamma_log_det(Gamma(*interference), F)


@kernel
def receive_model(
    waves: np.ndarray, signal: Parts, interference: Parts, rx: np.ndarray, proximal: float
) -> tuple[np.ndarray, np.ndarray]:
    """b (M, 2) of (60) and A (2 M, 2 M) of (62), with the coordinates ordered x1, y1, x2, ..."""
    plus, minus = Gamma(*signal), Gamma(*interference)
    F, antennas = response(waves, rx), len(rx)
    root, heard = gamma_root(plus, F), apply_gamma(plus, F)
    slope, gradient = divide(heard, root), np.zeros(rx.shape)
    add_to(slope, gamma_slope(minus, F), -1.0)
    add_position_gradient(gradient, waves, F, slope)

    moved = np.empty((len(F), 2 * antennas), np.complex128)
    for l in range(len(F)):
        for i in range(2 * antennas):
            moved[l, i] = 2j * math.pi * waves[l, i % 2] * F[l, i // 2]
    half = whiten(identity(antennas), root)  # E = half half^H
    white = whiten(inner(moved, heard), root)  # Delta^H half, (52)
    E, ED = times(half, adjoint(half)), times(half, adjoint(white))
    DED = times(white, adjoint(white))
    curvature = np.empty((2 * antennas, 2 * antennas))
    for i in range(2 * antennas):
        for j in range(i + 1):
            entry = ED[i // 2, j] * ED[j // 2, i] + E[i // 2, j // 2] * DED[j, i]
            curvature[i, j] = curvature[j, i] = 4 * entry.real
        # The relative part keeps A positive definite in spite of rounding at high SNR.
        curvature[i, i] += 2 * proximal + 1e-12 * abs(curvature[i, i])
    return gradient, curvature
