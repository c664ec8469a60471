"""A design in the search's own coordinates, and the smooth function that it climbs in them."""

import math
from typing import NamedTuple

import numpy as np

from maee.kernels import beams
from maee.kernels.quasi_newton import penalty
from maee.optimisers.problem import Problem
from maee.rates.interface import Rate, Variables

# Changes in each part of a plan that bend the objective about equally.
_POSITION_UNIT = 0.25  # a power of two, so that an array that does not move is kept exactly
_GUARD_UNIT = 8.0
_AIM_UNIT = 2.2
_OFFSET_UNIT = 0.3
_DEEPEST_GUARD = 25.0
_LEAST_BACKOFF = 0.05  # at zero the backoff has no gradient


class Plan(NamedTuple):
    """Positions, and a precoder in the form of `maee.kernels.beams`.

    `guard` (rays,) is a logarithm here. The power is the budget times exp(-`backoff`^2), which
    meets C5 smoothly.
    """

    tx: np.ndarray
    rx: np.ndarray
    guard: np.ndarray
    aim: np.ndarray
    offset: np.ndarray
    backoff: np.ndarray


def backoff(problem: Problem, power: float) -> np.ndarray:
    """The backoff (1,) of a plan that sends about `power` watts."""
    depth = math.log(problem.budget) - math.log(max(power, 1e-250))
    return np.array([math.sqrt(max(depth, _LEAST_BACKOFF**2))])


def variables(problem: Problem, plan: Plan) -> Variables:
    """The design that a plan describes."""
    guard, power = _guard(plan), _power(problem, plan)
    precoder, *_ = beams.steer(problem.links, plan.tx, guard, plan.aim, plan.offset, power)
    return Variables(plan.tx, plan.rx, precoder)


class Landscape:
    """The logarithm of the objective, less a penalty on C1 to C4, as a function of one vector.

    The vector is a `Plan`, flattened and scaled. The penalty is `stiffness` times the squared
    violations in wavelengths. `rate` may know more rays than the `problem` steers by.
    """

    def __init__(self, problem: Problem, rate: Rate, stiffness: float) -> None:
        self.problem, self.rate, self.stiffness = problem, rate, stiffness
        links, streams, antennas = problem.links, problem.streams, problem.tx_region.antennas
        totals = np.add.reduceat(links.power, links.offsets[:-1])
        share = links.power / (totals[links.owner] + 1e-300) + 1e-12
        units = Plan(
            np.full((antennas, 2), _POSITION_UNIT),
            np.full((links.users, problem.rx_region.antennas, 2), _POSITION_UNIT),
            np.full(len(share), _GUARD_UNIT),
            np.outer(np.sqrt(share / antennas), np.full(streams, _AIM_UNIT * (1 + 1j))),
            np.full((links.users * streams, antennas), _OFFSET_UNIT * (1 + 1j)),
            np.ones(1),
        )
        ends = np.cumsum([0, *(part.view(float).size for part in units)]).tolist()
        self._parts = [(slice(*ends[i : i + 2]), u.dtype, u.shape) for i, u in enumerate(units)]
        self._units = _flat(units)
        self._free = _flat(
            units._replace(tx=units.tx * problem.move_tx, rx=units.rx * problem.move_rx)
        )

    def flatten(self, plan: Plan) -> np.ndarray:
        """The vector of a plan."""
        return _flat(plan) / self._units

    def plan(self, x: np.ndarray) -> Plan:
        """The plan of a vector."""
        return self._views(x * self._units)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The value and its gradient."""
        p, plan, flat = self.problem, self.plan(x), np.zeros(len(x))
        guard, power = _guard(plan), _power(p, plan)
        steered = beams.steer(p.links, plan.tx, guard, plan.aim, plan.offset, power)
        total, gradient = self.rate.gradient(Variables(plan.tx, plan.rx, steered[0]))
        if not total > 0:
            return -math.inf, flat
        out, cost = self._views(flat), p.cost(power)
        out.tx[:], out.rx[:] = gradient.tx, gradient.rx
        rise = beams.add_steering_gradients(
            p.links, guard, plan.aim, *steered, gradient.precoder,
            out.tx, out.guard, out.aim, out.offset,
        )  # fmt: skip
        out.backoff[0] = -2 * plan.backoff[0] * (rise - total * p.amplifier * power / cost)
        flat *= 1 / total
        value = math.log(total / cost)
        for arrays, slope, region in (
            (plan.tx[None], out.tx[None], p.tx_region),
            (plan.rx, out.rx, p.rx_region),
        ):
            value -= penalty(arrays, region.side, region.spacing, self.stiffness, slope)
        return value, flat * self._free

    def _views(self, flat: np.ndarray) -> Plan:
        return Plan(*[np.ndarray(shape, kind, flat[at]) for at, kind, shape in self._parts])


def _flat(plan: Plan) -> np.ndarray:
    return np.concatenate([np.ravel(part).view(float) for part in plan])


def _guard(plan: Plan) -> np.ndarray:
    return np.exp(np.minimum(plan.guard, _DEEPEST_GUARD))


def _power(problem: Problem, plan: Plan) -> float:
    return problem.budget * math.exp(-(float(plan.backoff[0]) ** 2))
