"""The random channels of Section IV-A."""

import math

import numpy as np

from maee.errors import InputError, check_choice, check_integer, check_number
from maee.model.channel import Channel, Rays, paper_directions
from maee.model.limits import MAX_RAYS, MAX_RAYS_PER_USER, MAX_USERS
from maee.model.streams import Stream, generator

# Whether theta and phi have a density proportional to their sine, or a flat one.
ANGLE_LAWS = {"printed": (False, True), "uniform": (False, False), "isotropic": (True, False)}


def random_channel(
    users: int = 4,
    paths: int = 5,
    rician_factor: float = 1.0,
    seed: int = 0,
    *,
    angle_law: str = "printed",
    min_distance_m: float = 20.0,
    max_distance_m: float = 100.0,
    reference_gain_db: float = -40.0,
    path_loss_exponent: float = 2.8,
) -> Channel:
    """Draw one drop of Section IV-A. The defaults are the paper's Table I.

    With one seed, more users or paths extend a drop and leave its distances and angles alone.

    Parameters
    ----------
    users, paths
        K and L. The first path is the line of sight and the others are Rayleigh, of equal
        power. A lone path carries both parts, so that the user's total gain is unchanged.
    rician_factor
        Linear ratio of line-of-sight power to the rest: 0 is Rayleigh, ``inf`` is pure LOS.
    seed
        Picks the drop.
    angle_law
        Density of the paper's (theta, phi) on [0, pi]^2: ``"printed"`` is proportional to
        sin(phi), ``"uniform"`` is flat, and ``"isotropic"`` is proportional to sin(theta).
    min_distance_m, max_distance_m
        Each user's distance is uniform between these.
    reference_gain_db, path_loss_exponent
        The gain at 1 m, and the power of distance by which it falls.
    """
    users = check_integer("users", users, 1, MAX_USERS)
    paths = check_integer("paths", paths, 1, MAX_RAYS_PER_USER)
    if users * paths > MAX_RAYS:
        raise InputError(f"users times paths may be at most {MAX_RAYS}, not {users * paths}")
    factor = check_number("rician_factor", rician_factor, 0)
    sine = ANGLE_LAWS[check_choice("angle_law", angle_law, ANGLE_LAWS)]
    near = check_number("min_distance_m", min_distance_m, 1e-3, 1e9)
    far = check_number("max_distance_m", max_distance_m, near, 1e9)
    reference = 10 ** (check_number("reference_gain_db", reference_gain_db, -300, 300) / 10)
    exponent = check_number("path_loss_exponent", path_loss_exponent, 0, 10)

    direct = 1.0 if math.isinf(factor) else factor / (factor + 1)
    drawn = []
    for k in range(users):
        rng = generator(seed, Stream.DROP, k)
        gain = reference * rng.uniform(near, far) ** -exponent
        uniform = rng.random((paths, 2, 2))
        angles = np.where(sine, np.arccos(1 - 2 * uniform), np.pi * uniform)
        mean, variance = np.zeros(paths, complex), np.zeros(paths)
        mean[0] = math.sqrt(gain * direct)
        variance[min(1, paths - 1) :] = gain * (1 - direct) / max(1, paths - 1)
        drawn.append(Rays(*paper_directions(angles[:, 0], angles[:, 1]), mean, variance))
    return Channel(drawn)
