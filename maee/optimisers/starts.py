"""Starting points, which the paper leaves open."""

import numpy as np
from numpy.typing import ArrayLike

from maee.errors import InputError
from maee.kernels.fields import response
from maee.model.channel import finite_array
from maee.model.layouts import TOLERANCE, Region
from maee.optimisers.problem import Problem

_SHUFFLES = 20


def layout(region: Region, kind: str, rng: np.random.Generator) -> np.ndarray:
    """A feasible layout (N, 2) of the `kind` "compact", "spread" or "random"."""
    if kind == "compact":
        return region.compact()
    positions = region.spread()
    if kind == "random":  # moving one antenna at a time to a free spot works at any density
        for n in np.tile(np.arange(region.antennas), _SHUFFLES):
            spots = rng.uniform(-region.side / 2, region.side / 2, (8, 1, 2))
            distances = np.linalg.norm(spots - np.delete(positions, n, axis=0), axis=2)
            free = (distances >= region.spacing).all(axis=1)
            if free.any():
                positions[n] = spots[free.argmax(), 0]
    return positions


def given_layouts(value: ArrayLike, region: Region, shape: tuple[int, ...]) -> np.ndarray:
    """Check a caller's positions, and repeat one layout for all users if `shape` asks for it."""
    name = f"{region.name}_positions"
    positions = finite_array(name, value)
    if positions.shape not in (shape, shape[-2:]):
        raise InputError(f"{name} must have shape {shape}, not {positions.shape}")
    worst = max(map(region.violation, positions.reshape(-1, *shape[-2:])))
    if worst > TOLERANCE:
        raise InputError(
            f"{name} leave {region.name}_region = {region.side:g}, which is centred on zero, or "
            f"break min_spacing = {region.spacing:g}, by {worst:.3g} wavelengths"
        )
    return np.broadcast_to(positions, shape)


def given_precoder(value: ArrayLike, problem: Problem) -> np.ndarray:
    """Check a caller's precoder, and scale it down if it is over the budget."""
    precoder = finite_array("precoder", value, complex)
    shape = (problem.tx_region.antennas, problem.links.users * problem.streams)
    if precoder.shape != shape:
        raise InputError(f"precoder must have shape {shape}, not {precoder.shape}")
    if problem.budget > 0 and not precoder.any():
        raise InputError("the starting precoder is zero, where every gradient vanishes")
    return problem.within_budget(precoder)


def starting_power(problem: Problem) -> float:
    """The whole budget in watts, unless the amplifier would then draw over a fifth of the total.

    The most efficient power is near that level, and the minorizer descends to it only slowly.
    """
    if problem.amplifier == 0:
        return problem.budget
    return min(problem.budget, problem.overhead / (4 * problem.amplifier))


def eigen_precoder(problem: Problem, tx: np.ndarray) -> np.ndarray:
    """Each user's s strongest eigenvectors of G^H Diag(power) G, at equal power (N, K s).

    A user with fewer than s rays has no use for the other columns, which stay zero.
    """
    links, beams = problem.links, []
    for k in range(links.users):
        G = response(links.departure[links.rays(k)], tx)
        gains, vectors = np.linalg.eigh((G.conj().T * links.power[links.rays(k)]) @ G)
        beams.append((vectors * (gains > 1e-12 * gains[-1]))[:, : -problem.streams - 1 : -1])
    precoder = np.hstack(beams)
    return precoder * np.sqrt(starting_power(problem) / max(1, precoder.any(axis=0).sum()))
