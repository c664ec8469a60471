"""Small problems and a finite-difference check, shared by the solver's tests."""

import numpy as np
import pytest

import maee
from maee.model.channel import unit_vectors
from maee.model.links import Links
from maee.optimisers.problem import Problem
from maee.rates.interface import Variables


@pytest.fixture
def pose():
    """Make a problem and a design in it. Users differ in rays; two rays have means."""

    def make(rays=(5, 3, 4), objective="ee", **fields):
        rng = np.random.default_rng(0)
        system = maee.System(**{"tx_antennas": 6, "rx_antennas": 3, "streams": 2, **fields})
        users = []
        for count in rays:
            ends = unit_vectors(rng.uniform(0, 180, (2, count)), rng.uniform(-90, 90, (2, count)))
            mean = 1e-5 * np.exp(6j * rng.random(count)) * (np.arange(count) < 2)
            variance = 4e-10 / count * rng.random(count) * (np.arange(count) > 0)
            users.append(maee.Rays(*ends, mean, variance))
        problem = Problem.of(Links.of(maee.Channel(users), system), system, objective=objective)
        tx, rx = problem.tx_region.spread(), np.array([problem.rx_region.spread()] * len(rays))
        precoder = rng.normal(size=(len(tx), len(rays) * system.streams, 2)) @ [1, 1j]
        precoder *= np.sqrt(0.8 * system.max_power_w) / np.linalg.norm(precoder)
        shaken = [positions + rng.uniform(-0.1, 0.1, positions.shape) for positions in (tx, rx)]
        return problem, Variables.of(*shaken, precoder)

    return make


@pytest.fixture
def check_gradient():
    """Assert that `gradient` gives the slope of `function` at `x` along random directions."""

    def check(function, x, gradient):
        rng = np.random.default_rng(1)
        for _ in range(2):
            step = 1e-5 * rng.normal(size=x.view(float).shape).view(x.dtype)
            measured = (function(x + step) - function(x - step)) / 2
            scale = np.linalg.norm(gradient) * 1e-5
            assert np.vdot(gradient, step).real == pytest.approx(measured, abs=1e-5 * scale)

    return check
