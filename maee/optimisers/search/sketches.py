"""The outline of a design, and the precoder that an outline calls for.

In a good design each user gives up some rays to interference, and places its array so that they
fill few dimensions. The base station nulls the other rays, and places its array to tell them
apart. A sketch records just that.
"""

from typing import NamedTuple

import numpy as np

from maee.kernels import beams
from maee.kernels.fields import response
from maee.kernels.linalg import cholesky, gram, whiten
from maee.optimisers.problem import Problem
from maee.optimisers.search.plans import Plan, backoff
from maee.optimisers.starts import starting_power
from maee.rates.interface import Variables

_GUARD_SHARE = 0.3  # shallow nulls to begin with leave the ascent free to change its mind
_IDLE_POWER = 0.02  # of a stream that looks useless, so that it can still grow
_FIRST_POWER = 0.3  # at least, of each user's best stream


class Sketch(NamedTuple):
    """Positions, and the `interference` (rays,) that each ray brings, over the noise."""

    tx: np.ndarray
    rx: np.ndarray
    interference: np.ndarray


def sketch_of(problem: Problem, at: Variables) -> Sketch:
    """The sketch of a design."""
    received = np.abs(response(problem.links.departure, at.tx) @ at.precoder) ** 2
    return Sketch(at.tx, at.rx, problem.links.power * (received * _others(problem)).sum(axis=1))


def ray_snr(problem: Problem) -> np.ndarray:
    """A typical SNR (rays,) of each ray at one antenna, where nulls take half the power."""
    return problem.links.power * starting_power(problem) / 2


def stakes(problem: Problem, sketch: Sketch) -> tuple[np.ndarray, np.ndarray]:
    """One stream's SINR on each ray (rays,), and each user's count of clean dimensions (K,).

    The first is also what leakage into that ray would cost. It is low for a ray that the user's
    array cannot tell from those given up.
    """
    links = problem.links
    exposure, room = np.empty(len(links.mean)), np.empty(links.users)
    for k in range(links.users):
        rays = links.rays(k)
        F, heard = response(links.arrival[rays], sketch.rx[k]), sketch.interference[rays]
        exposure[rays] = (np.abs(whiten(F, cholesky(gram(F, heard)))) ** 2).sum(axis=1)
        room[k] = F.shape[1] - heard @ exposure[rays]
    streams = min(len(sketch.tx), links.users * problem.streams)
    return links.power * exposure * (starting_power(problem) / streams) + 1e-30, room


def plan_from_sketch(problem: Problem, sketch: Sketch) -> Plan:
    """Regularised zero-forcing of the rays at stake, with each user's streams water-filled."""
    links, (stake, room) = problem.links, stakes(problem, sketch)
    G, guard = response(links.departure, sketch.tx), _GUARD_SHARE * stake
    roots = beams.leakage_roots(links, G, guard)
    aim = np.zeros((len(G), problem.streams), complex)
    for k in range(links.users):
        rays = links.rays(k)
        weight = np.sqrt(stake[rays])[:, None]
        vectors, values, _ = np.linalg.svd(whiten(weight * G[rays], roots[k]), full_matrices=False)
        gains = np.maximum(values, 1e-3 * values[0] + 1e-50)[: problem.streams] ** 2
        powers = np.maximum(np.minimum(1 - 1 / gains, room[k] - np.arange(len(gains))), _IDLE_POWER)
        powers[0] = max(powers[0], _FIRST_POWER)
        aim[rays, : len(gains)] = weight * vectors[:, : len(gains)] * np.sqrt(powers / gains)
    offset = np.zeros((links.users * problem.streams, len(sketch.tx)), complex)
    aim = _with_energy(aim, len(offset) / len(sketch.tx))
    return Plan(*sketch[:2], np.log(guard), aim, offset, backoff(problem, starting_power(problem)))


def plan_from_design(problem: Problem, at: Variables) -> Plan:
    """A plan with a design's positions and precoder, as much of it in the aim as fits well."""
    links, streams = problem.links, problem.streams
    guard = _GUARD_SHARE * stakes(problem, sketch_of(problem, at))[0]
    G = response(links.departure, at.tx)
    rest = at.precoder + G.conj().T @ (guard[:, None] * _others(problem) * (G @ at.precoder))
    rest, aim = _with_energy(rest, rest.shape[1]), np.zeros((len(G), streams), complex)
    for k in range(links.users):
        rays, own = links.rays(k), rest[:, k * streams : (k + 1) * streams]
        weight = np.sqrt(links.power[rays])
        aim[rays] = weight[:, None] * np.linalg.lstsq(G[rays].conj().T * weight, own, 0.05)[0]
        own -= G[rays].conj().T @ aim[rays]
    return Plan(at.tx, at.rx, np.log(guard), aim, rest.conj().T.copy(), backoff(problem, at.power))


def _others(problem: Problem) -> np.ndarray:
    """Whether each stream is for another user than each ray's (rays, K s)."""
    users = np.repeat(np.arange(problem.links.users), problem.streams)
    return users != problem.links.owner[:, None]


def _with_energy(matrix: np.ndarray, energy: float) -> np.ndarray:
    return matrix * np.sqrt(energy / max(np.vdot(matrix, matrix).real, 1e-250))
