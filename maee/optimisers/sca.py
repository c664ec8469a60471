"""Successive convex approximation of one array's positions: Algorithms 1 and 2."""

import math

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
        gradient, curvature = surrogate.model(point)
        direction = best_step(point.positions, gradient, curvature, region, settings.qp_solver)
        if direction is None:
            break
        better = armijo(surrogate, point, direction, settings, float(np.vdot(gradient, direction)))
        if better is None:
            break
        path.append(better)
        if better.value - point.value <= settings.inner_tolerance:
            break
    return path


def armijo(
    surrogate: Surrogate,
    point: Point,
    direction: np.ndarray,
    settings: Settings,
    slope: float = math.inf,
) -> Point | None:
    """Backtrack along `direction` (N, 2) until (47) or (64) holds; None if no step does.

    No step could meet them if they asked for more than the `slope` along `direction`, as they may
    when xi is above twice delta. The demand is therefore capped below it; with Table I's
    constants the cap never binds.
    """
    step, squared = settings.first_step, float(np.vdot(direction, direction))
    demand = max(0.0, min(settings.armijo * squared, 0.75 * slope))
    while step**2 * squared > _SHORTEST_STEP**2:
        target = point.value + step * demand
        trial = surrogate.at(point.positions + step * direction, target, point)
        if trial.value >= target:
            return trial
        step *= settings.step_factor
    return None
