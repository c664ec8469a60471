"""Successive convex approximation of one array's positions: Algorithms 1 and 2."""

import numpy as np

from maee.model.layouts import Region
from maee.optimisers.qp import best_step
from maee.optimisers.settings import Settings
from maee.optimisers.surrogates import Point, Surrogate

_SHORTEST_STEP = 1e-7  # wavelengths


def ascend(
    surrogate: Surrogate, start: Point, region: Region, steps: int, settings: Settings
) -> list[Point]:
    """The iterates from `start` on, each feasible and better than the one before.

    It stops after `steps` steps, or at an increment that meets (48) or (65).
    """
    path = [start]
    for _ in range(steps):
        point = path[-1]
        direction = best_step(point.positions, *surrogate.model(point), region, settings.qp_solver)
        better = None if direction is None else armijo(surrogate, point, direction, settings)
        if better is None:
            break
        path.append(better)
        if better.value - point.value <= settings.inner_tolerance:
            break
    return path


def armijo(
    surrogate: Surrogate, point: Point, direction: np.ndarray, settings: Settings
) -> Point | None:
    """Backtrack along `direction` (N, 2) until (47) or (64) holds; None if no step does."""
    step, squared = settings.first_step, float(np.vdot(direction, direction))
    while step**2 * squared > _SHORTEST_STEP**2:
        trial = surrogate.at(point.positions + step * direction)
        if trial.value - point.value >= settings.armijo * step * squared:
            return trial
        step *= settings.step_factor
    return None
