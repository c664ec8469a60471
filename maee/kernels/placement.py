"""Placing an array by exchanging one antenna at a time for a candidate site."""

import numpy as np

from maee.kernels.compile import kernel
from maee.kernels.fields import response
from maee.kernels.linalg import (
    cholesky,
    gram,
    identity,
    inner,
    power,
    row_power,
    times,
    weighted,
    whiten,
)


@kernel
def _determinant_ratios(E: np.ndarray, sites: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The factor (N, C) by which det(I + E^H Diag(weights) E) grows if column n becomes site c.

    With A that matrix and q = E^H Diag(weights) site, it is the Schur complement of the site
    times (A^-1)_nn, plus |(A^-1 q)_n|^2.
    """
    half = whiten(identity(E.shape[1]), cholesky(gram(E, weights)))  # A^-1 = half half^H
    white = inner(times(weighted(weights, E), half), sites)
    solved = times(half, white)
    schur = np.full(sites.shape[1], 1 + weights.sum())
    for n in range(len(white)):
        for c in range(len(schur)):
            schur[c] -= power(white[n, c])
    ratios = np.empty(white.shape)
    for n in range(len(white)):
        inverse = row_power(half, n)
        for c in range(len(schur)):
            ratios[n, c] = max(schur[c], 1.0) * inverse + power(solved[n, c])
    return ratios


@kernel
def exchange(
    waves: np.ndarray, signal: np.ndarray, interference: np.ndarray, positions: np.ndarray,
    sites: np.ndarray, spacing: float, most: int,
) -> np.ndarray:  # fmt: skip
    """Make up to `most` moves, each the best of any antenna (N, 2) to any free site (C, 2).

    The score is the mean over the rows w of `interference` (J, L) of
    log det(I + E^H Diag(signal) E) - log det(I + E^H Diag(w) E), with E the field response to
    `waves` (L, 2). It is a rate in which the rays carry independent signals of those powers.
    """
    positions, field = positions.copy(), response(waves, sites)
    for _ in range(most):
        E = response(waves, positions)
        gains = _determinant_ratios(E, field, signal)
        wanted = gains.copy()
        for j in range(len(interference)):
            losses = _determinant_ratios(E, field, interference[j])
            for n in range(len(positions)):
                for c in range(len(sites)):
                    gains[n, c] *= (wanted[n, c] if j else 1.0) / losses[n, c]
        best, mover, site = 1.001, -1, -1
        for c in range(len(sites)):
            first, last = 0, len(positions)
            for n in range(len(positions)):
                x, y = sites[c, 0] - positions[n, 0], sites[c, 1] - positions[n, 1]
                if x * x + y * y < spacing * spacing:
                    first, last = max(first, n), min(last, n + 1)  # only n itself may come here
            for n in range(first, last):
                if gains[n, c] > best:
                    best, mover, site = gains[n, c], n, c
        if mover < 0:
            break
        positions[mover, 0], positions[mover, 1] = sites[site, 0], sites[site, 1]
    return positions
