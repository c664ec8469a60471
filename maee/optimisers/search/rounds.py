"""The search itself: rounds of proposals that race, each followed by a polish of the winner."""

import math
from itertools import islice

import numpy as np

from maee.model.layouts import Region
from maee.optimisers.alternating import alternate
from maee.optimisers.problem import Outcome, Problem
from maee.optimisers.qp import best_step
from maee.optimisers.search.lbfgs import ascent
from maee.optimisers.search.moves import Moves
from maee.optimisers.search.plans import Landscape, Plan, variables
from maee.optimisers.search.sketches import plan_from_design, plan_from_sketch, sketch_of
from maee.optimisers.search.summary import summarise
from maee.optimisers.settings import Settings
from maee.rates.deterministic import DeterministicRate
from maee.rates.interface import Rate, Variables
from maee.rates.sampled import SampledRate

_USUAL_EFFORT = 12
_USUAL_SIZE = 20 * 16  # rays times antennas in Table I
_RACE = ((12, 12), (6, 20), (2, 70))  # proposals left in each heat, and the gradients each gets
_LEADER_GRADIENTS = 15
_POLISH_GRADIENTS = 80
_EXPLORING_STIFFNESS, _POLISH_STIFFNESS = 0.5, 5.0
_EXPLORING_TOLERANCE = 1e-3
_SPARE_RAYS = 12
_POLISH_SAMPLES, _JUDGING_SAMPLES = 128, 512
_PROGRESS = 1e-3  # the least relative gain that counts
_PATIENCE = 5  # rounds without progress before starting afresh


class Climb:
    """A local ascent that can be paused, so that many can be compared early."""

    def __init__(self, landscape: Landscape, plan: Plan) -> None:
        self.value, self._x, self._landscape = -math.inf, landscape.flatten(plan), landscape
        self._steps = ascent(landscape, self._x)

    def advance(self, gradients: int) -> "Climb":
        """Go on for this many evaluations of the gradient."""
        for value, x in islice(self._steps, gradients):
            self.value, self._x = value, x
        return self

    @property
    def plan(self) -> Plan:
        """The best plan so far."""
        return self._landscape.plan(self._x)


def default_effort(problem: Problem) -> int:
    """Rounds when the caller names none: fewer where a round costs more."""
    antennas = max(problem.tx_region.antennas, problem.rx_region.antennas)
    size = len(_explored(problem).links.mean) * antennas
    return max(2, round(_USUAL_EFFORT * min(1, _USUAL_SIZE / size)))


def search(
    problem: Problem, start: Variables, settings: Settings, rng: np.random.Generator, effort: int,
    moves: type[Moves] = Moves, sampled_polish: bool = True,
) -> Outcome:  # fmt: skip
    """Run Algorithm 3, then `effort` rounds of search, and return the best design of all.

    Designs are compared on one fixed Sobol set that no ascent uses. No round depends on `effort`,
    so a longer search begins with a shorter one. The last two arguments serve the ablation.
    """
    judge = SampledRate.sobol(problem.links, _JUDGING_SAMPLES, rng)
    sampled = SampledRate.sobol(problem.links, _POLISH_SAMPLES, rng)
    exact: Rate = sampled if sampled_polish else DeterministicRate(problem.links)
    best, history = start, [problem.value(judge, start)]

    def record(*designs: Variables | None) -> None:
        nonlocal best
        history.append(history[-1])
        for design in designs:
            if design is not None and (value := problem.value(judge, design)) > history[-1]:
                best, history[-1] = design, value

    record(alternate(problem, start, settings).variables)
    small = _explored(problem)
    proposer, rough = moves(small, rng), DeterministicRate(small.links, _EXPLORING_TOLERANCE)
    landscape, sketch = Landscape(small, rough, _EXPLORING_STIFFNESS), sketch_of(small, best)
    leader: Climb | None = None
    polished, idle = -math.inf, 0
    for number in range(effort):
        finalists = [] if number else [plan_from_design(small, best)]
        before = leader.value if leader else -math.inf
        sketches = proposer.propose(sketch, _RACE[0][0], afresh=leader is None)
        winner = _race([Climb(landscape, plan_from_sketch(small, each)) for each in sketches])
        if leader is None or winner.value > leader.value:
            leader = winner
        sketch = sketch_of(small, variables(small, leader.advance(_LEADER_GRADIENTS).plan))
        if leader.value > polished + _PROGRESS:
            finalists, polished = [*finalists, leader.plan], leader.value
        record(*(polish(small, exact, plan, settings) for plan in finalists))
        idle = 0 if leader.value > before + _PROGRESS else idle + 1
        if idle == _PATIENCE:
            leader = None
    return Outcome(best, history, "effort spent")


def polish(problem: Problem, rate: Rate, plan: Plan, settings: Settings) -> Variables | None:
    """Climb `rate` under a stiffer penalty, then step to a feasible design, if one is near."""
    plan = Climb(Landscape(problem, rate, _POLISH_STIFFNESS), plan).advance(_POLISH_GRADIENTS).plan
    arrays = [_repair(plan.tx, problem.tx_region, settings) if problem.move_tx else plan.tx]
    arrays += [_repair(r, problem.rx_region, settings) if problem.move_rx else r for r in plan.rx]
    if any(positions is None for positions in arrays):
        return None
    design = variables(problem, plan._replace(tx=np.array(arrays[0]), rx=np.array(arrays[1:])))
    return design._replace(precoder=problem.within_budget(design.precoder))


def _repair(positions: np.ndarray, region: Region, settings: Settings) -> np.ndarray | None:
    step = best_step(positions, np.zeros(positions.shape), 1.0, region, settings.qp_solver)
    return None if step is None else positions + step


def _race(climbs: list[Climb]) -> Climb:
    """Successive halving: all climb a little, and the highest go further."""
    for survivors, gradients in _RACE:
        climbs = [climb.advance(gradients) for climb in climbs[:survivors]]
        climbs.sort(key=lambda climb: -climb.value)
    return climbs[0]


def _explored(problem: Problem) -> Problem:
    """The problem on a dozen more rays than a user's antennas and share of the nulls resolve."""
    resolved = problem.rx_region.antennas + problem.tx_region.antennas // problem.links.users
    return problem._replace(links=summarise(problem.links, resolved + _SPARE_RAYS))
