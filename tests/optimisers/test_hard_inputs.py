"""Valid input, however awkward, gives a finite and feasible design."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maee

METHODS = ("ao", "cssca", "dps", "search")
QUICK = maee.Settings(iterations=6, cssca_iterations=25, samples=64)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)


def solve(channel, system=None, method="ao", **options):
    effort = 1 if method == "search" else None
    return maee.solve(channel, system, method, effort=effort, settings=QUICK, **options)


def assert_sound(design, system):
    arrays = [(design.tx_positions, system.tx_region)]
    for positions, side in arrays + [(r, system.rx_region) for r in design.rx_positions]:
        assert np.abs(positions).max() <= side / 2 + 1e-9
        distances = np.linalg.norm(positions[:, None] - positions, axis=2)
        assert (distances[np.triu_indices(len(positions), 1)] >= system.min_spacing - 1e-9).all()
    assert design.transmit_power_w <= system.max_power_w * (1 + 1e-12)
    assert 0 <= design.energy_efficiency < np.inf
    assert 0 <= design.energy_efficiency_de < np.inf
    assert (np.diff(design.history) >= 0).all()
    assert design.stop_reason


def scaled(rays, db):
    gain = 10 ** (np.asarray(db) / 10)
    return replace(rays, mean=rays.mean * np.sqrt(gain), variance=rays.variance * gain)


def picked(rays, index):
    parts = rays.departure, rays.arrival, rays.mean, rays.variance
    return maee.Rays(*(part[index] for part in parts))


@st.composite
def problems(draw):
    tx, rx = draw(st.sampled_from([1, 2, 3, 4, 9])), draw(st.integers(1, 4))
    fit = [0.5 * (np.ceil(np.sqrt(antennas)) - 1) for antennas in (tx, rx)]
    room = st.sampled_from([0, 0.01, 0.5, 2, 40])
    system = maee.System(
        tx_antennas=tx,
        rx_antennas=rx,
        streams=draw(st.integers(1, min(tx, rx))),
        tx_region=fit[0] + draw(room),
        rx_region=fit[1] + draw(room),
        amplifier_factor=draw(st.sampled_from([0, 5, 1000])),
    )
    drop = maee.random_channel(
        users=draw(st.integers(1, 5)),
        paths=draw(st.sampled_from([1, 2, 5, 40])),
        rician_factor=draw(st.sampled_from([0, 1, np.inf])),
        seed=draw(st.integers(0, 99)),
    )
    snr_db, users = draw(st.sampled_from([-40, 0, 30, 80])), []
    for rays in drop.users:
        rays = scaled(rays, snr_db - 110 - 10 * np.log10(rays.power.sum()))
        twist = draw(st.sampled_from(["none", "duplicate", "weak user", "weak rays", "silent"]))
        users.append(
            {
                "none": rays,
                "duplicate": picked(rays, [*range(len(rays)), 0, -1]),
                "weak user": scaled(rays, -100),
                "weak rays": scaled(rays, -100 * (np.arange(len(rays)) % 2)),
                "silent": scaled(rays, -np.inf),
            }[twist]
        )
    return maee.Channel(users), system


@seeded
@given(
    problems(),
    st.sampled_from(METHODS),
    st.sampled_from(["both", "tx", "rx", "none"]),
    st.sampled_from(["ee", "rate"]),
    st.sampled_from(["compact", "spread", "random"]),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_valid_problem_is_solved(problem, method, move, objective, start):
    channel, system = problem
    if method == "dps":  # its grid has one point fewer a side than fits
        system = replace(system, tx_region=system.tx_region + 0.5, rx_region=system.rx_region + 0.5)
    design = solve(channel, system, method, move=move, objective=objective, start=start)
    assert_sound(design, system)


@pytest.mark.parametrize("method", METHODS)
def test_zero_power_sends_nothing(method):
    system = maee.System(max_power_dbm=-np.inf)
    design = solve(maee.random_channel(), system, method)
    assert_sound(design, system)
    assert design.energy_efficiency == 0
    assert design.stop_reason == "no signal"


@pytest.mark.parametrize("method", ["ao", "cssca", "search"])
def test_a_region_that_just_fits_still_gets_a_better_precoder(method):
    system = maee.System(tx_region=1.5, rx_region=0.5)
    design = solve(maee.random_channel(), system, method)
    assert_sound(design, system)
    assert design.history[-1] > 1.5 * design.history[0]


@pytest.mark.parametrize("noise_dbm", [-20, -140])
def test_efficiency_rises_at_extreme_snr(noise_dbm):
    system = maee.System(noise_dbm=noise_dbm)
    design = solve(maee.random_channel(), system)
    assert_sound(design, system)
    assert design.history[-1] > 1.2 * design.history[0] > 0


@settings(seeded, max_examples=8)
@given(st.integers(0, 99), st.sampled_from(METHODS), st.floats(-60, 60))
def test_ray_order_and_a_common_scale_change_nothing(seed, method, db):
    channel = maee.random_channel(users=2, paths=4, seed=seed)
    system = maee.System(tx_antennas=4, rx_antennas=2)
    order = np.random.default_rng(seed).permutation(4)
    other = maee.Channel([scaled(picked(rays, order), db) for rays in channel.users])
    design = solve(channel, system, method)
    again = solve(other, replace(system, noise_dbm=system.noise_dbm + db), method)
    np.testing.assert_array_equal(again.tx_positions, design.tx_positions)
    assert again.energy_efficiency == design.energy_efficiency
