"""The rate (7) and its slopes, averaged over given draws of the rays' gains."""

import math

import numpy as np

from maee.kernels.compile import kernel
from maee.kernels.fields import add_position_gradient, add_transmit_gradients, phasor, response
from maee.kernels.linalg import (
    add_to,
    divide,
    fill_cholesky,
    identity,
    inner,
    log_det,
    orthogonalise,
    scaled,
    times,
)


@kernel
def fill_gaussians(out: np.ndarray, points: np.ndarray, shift: np.ndarray) -> None:
    """Turn 32-bit `points` (n, 2 d), XORed with `shift`, into CN(0, 1) in `out`'s last d columns.

    The first pair of coordinates fills the last column, where the strongest ray is.
    """
    for i in range(len(points)):
        for j in range(points.shape[1] // 2):
            radial = ((points[i, 2 * j] ^ shift[2 * j]) + 0.5) / 2**32
            turns = (points[i, 2 * j + 1] ^ shift[2 * j + 1]) / 2**32
            out[i, out.shape[1] - 1 - j] = scaled(phasor(turns), math.sqrt(-math.log(radial)))


@kernel
def _received(F: np.ndarray, X: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """(H P)^H (n, S, M) for each draw of `gains` (n, L)."""
    rays, streams, antennas = len(X), X.shape[1], F.shape[1]
    each = np.empty((rays, streams * antennas), np.complex128)
    for l in range(rays):
        for s in range(streams):
            for m in range(antennas):
                each[l, s * antennas + m] = X[l, s].conjugate() * F[l, m]
    return times(np.conj(gains), each).reshape((len(gains), streams, antennas))


@kernel
def _draw_rate(
    received: np.ndarray, first: int, last: int, total: np.ndarray, interference: np.ndarray
) -> float:
    """One draw's rate. Fills the roots (M, M) of (12), with and without the user's streams."""
    for i in range(len(total)):
        for j in range(i + 1):
            own, others = 0j, 1 + 0j if i == j else 0j
            for s in range(len(received)):
                product = received[s, i].conjugate() * received[s, j]
                if first <= s < last:
                    own += product
                else:
                    others += product
            total[i, j], interference[i, j] = own + others, others
    fill_cholesky(total, total)
    fill_cholesky(interference, interference)
    return log_det(total) - log_det(interference)


@kernel
def user_rate(
    departure: np.ndarray, arrival: np.ndarray, gains: np.ndarray, first: int, last: int,
    tx: np.ndarray, rx: np.ndarray, precoder: np.ndarray,
) -> float:  # fmt: skip
    """Mean of (7) over `gains` (n, L), for the user with the streams `first` to `last`."""
    X = times(response(departure, tx), precoder)
    if len(X) < X.shape[1] - (last - first):  # interference needs no more columns than rays
        others, _ = orthogonalise(np.hstack((X[:, :first], X[:, last:])))
        X, first, last = np.hstack((X[:, first:last], others)), 0, last - first
    received = _received(response(arrival, rx), X, gains)
    rate, total, interference = 0.0, identity(len(rx)), identity(len(rx))
    for i in range(len(gains)):
        rate += _draw_rate(received[i], first, last, total, interference)
    return rate / len(gains)


@kernel
def add_user_gradients(
    departure: np.ndarray, arrival: np.ndarray, gains: np.ndarray, first: int, last: int,
    tx: np.ndarray, rx: np.ndarray, precoder: np.ndarray,
    tx_gradient: np.ndarray, rx_gradient: np.ndarray, precoder_slope: np.ndarray,
) -> float:  # fmt: skip
    """Return `user_rate`, and add its gradients to the last three arguments: (20) and (21)."""
    F, G = response(arrival, rx), response(departure, tx)
    X = times(G, precoder)
    received = _received(F, X, gains)
    (draws, streams, antennas), rate = received.shape, 0.0
    slopes = np.zeros(received.shape, np.complex128)
    total, interference = identity(antennas), identity(antennas)
    for i in range(draws):
        rate += _draw_rate(received[i], first, last, total, interference)
        add_to(slopes[i], divide(received[i], total), 1 / draws)
        add_to(slopes[i][:first], divide(received[i][:first], interference), -1 / draws)
        add_to(slopes[i][last:], divide(received[i][last:], interference), -1 / draws)
    each = inner(np.conj(gains), slopes.reshape((draws, streams * antennas)))
    F_slope, X_slope = np.zeros(F.shape, np.complex128), np.zeros(X.shape, np.complex128)
    for l in range(len(X)):
        for s in range(streams):
            for m in range(antennas):
                F_slope[l, m] += each[l, s * antennas + m] * X[l, s]
                X_slope[l, s] += each[l, s * antennas + m].conjugate() * F[l, m]
    add_position_gradient(rx_gradient, arrival, F, F_slope)
    add_transmit_gradients(tx_gradient, precoder_slope, departure, G, precoder, X_slope)
    return rate / draws
