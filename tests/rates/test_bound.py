"""The upper bound: valid on every design, and exact where the optimum is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import exp1

import maee
from maee.model.channel import unit_vectors
from maee.model.links import Links
from maee.rates.bound import Spectrum, tails

SYSTEM = maee.System()
UNIT = SYSTEM.noise_w / 64  # the gain of a ray that has an SNR of 1 at 1 W, with both array gains


def known(azimuths_deg, snrs):
    ends = unit_vectors(90, azimuths_deg)
    return maee.Rays(ends, ends, np.sqrt(UNIT * np.array(snrs)), np.zeros(len(snrs)))


@pytest.mark.parametrize("snr", [1e-4, 1, 300, 1e8])
@pytest.mark.parametrize("max_power_dbm", [10, 50])
def test_one_known_ray_is_exact(snr, max_power_dbm):
    system, channel = (
        replace(SYSTEM, max_power_dbm=max_power_dbm),
        maee.Channel([known([9], [snr])]),
    )

    def efficiency(power):
        return np.log2(1 + snr * power) / system.total_power_w(power)

    inside = minimize_scalar(lambda p: -efficiency(p), bounds=(0, system.max_power_w))
    best = max(-inside.fun, efficiency(system.max_power_w))
    assert maee.upper_bound(channel, system) == pytest.approx(best, rel=1e-6)
    rate = np.log2(1 + snr * system.max_power_w)
    assert maee.upper_bound(channel, system, objective="rate") == pytest.approx(rate, rel=1e-6)


def test_coincident_known_rays_add_in_amplitude():
    channel = maee.Channel([known([20, 20, 20], [100, 400, 900])])
    assert maee.upper_bound(channel, objective="rate") == pytest.approx(np.log2(1 + 60**2))


def test_separable_known_rays_water_fill():
    snrs = np.array([900, 400, 100])
    level = (1 + (1 / snrs).sum()) / 3
    channel = maee.Channel([known([-40, 0, 40], snrs)])
    assert maee.upper_bound(channel, objective="rate") == pytest.approx(np.log2(level * snrs).sum())


def test_one_antenna_serves_one_stream_however_many_users():
    system = maee.System(tx_antennas=1)
    channel = maee.Channel([known([azimuth], [1600]) for azimuth in (-40, 0, 40)])
    assert maee.upper_bound(channel, system, objective="rate") == pytest.approx(np.log2(301))


@pytest.mark.parametrize("snr", [1e-3, 1e4])
def test_one_rayleigh_ray_is_exact_at_low_and_high_snr(snr):
    channel = maee.Channel([replace(known([0], [0]), variance=[snr * UNIT])])
    nats = exp1(1 / snr) * np.exp(1 / snr) if snr > 1 else snr - snr**2
    bound = maee.upper_bound(channel, objective="rate", samples=8192)
    assert bound == pytest.approx(nats / np.log(2), rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_no_layout_breaks_the_tails(seed):
    rng = np.random.default_rng(seed)
    system = maee.System(tx_antennas=4, tx_region=rng.uniform(0, 1), rx_region=rng.uniform(0, 1))
    channel = maee.random_channel(users=2, paths=3, seed=seed).draw(seed)
    links = Links.of(channel, system)
    nuclear, energy = tails(links, system, 4 * np.abs(links.mean)[None], range(2), 4)
    for _ in range(30):  # corners separate close rays best
        tx, *rx = rng.choice([-0.5, 0.5], (3, 4, 2))
        blocks = [
            rays.matrix(tx * system.tx_region, own * system.rx_region)
            for rays, own in zip(channel.users, rx, strict=True)
        ]
        weakest_first = np.linalg.svdvals(np.vstack(blocks))[::-1] / np.sqrt(system.noise_w)
        assert (np.cumsum(weakest_first)[::-1] <= nuclear[0] + 1e-9).all()
        assert (np.cumsum(weakest_first**2)[::-1] <= energy[0] + 1e-9).all()


@pytest.mark.parametrize("exponent", [1, 2])
@pytest.mark.parametrize("seed", range(10))
def test_the_flattest_spectrum_is_the_best_on_a_fine_grid(seed, exponent):
    rng = np.random.default_rng(seed)
    limits = np.sort(rng.uniform(0, 8, 3))[::-1]
    second, third = np.meshgrid(*(np.linspace(0, limit, 301) for limit in limits[1:]))
    allowed = third <= second
    ratio = np.maximum(np.stack([limits[0] - second, second - third, third]) ** exponent, 1)
    best = (np.log(ratio) - 1 + 1 / ratio).sum(axis=0)[allowed].max()
    assert best - 1e-12 <= Spectrum.under(limits[None], exponent).profit(1) <= best + 2e-3


@pytest.mark.parametrize("seed", range(16))
def test_no_solved_design_exceeds_it(seed):
    rng = np.random.default_rng(seed)
    system = maee.System(
        tx_antennas=rng.integers(1, 7),
        rx_antennas=rng.integers(1, 4),
        noise_dbm=rng.uniform(-110, -40),
        max_power_dbm=rng.uniform(20, 45),
    )
    channel = maee.random_channel(*rng.integers(1, 5, 2), rng.choice([0, 1, 10]), seed)
    channel = channel.draw(seed) if seed % 2 else channel
    design = maee.solve(channel, system, "ao", settings=maee.Settings(iterations=20))
    assert 0 < design.energy_efficiency <= maee.upper_bound(channel, system) * 1.002


def test_no_power_or_no_gain_gives_zero():
    assert maee.upper_bound(maee.random_channel(), maee.System(max_power_dbm=-np.inf)) == 0
    assert maee.upper_bound(maee.Channel([known([0], [0])])) == 0


def test_a_user_without_gain_adds_nothing():
    alone, beside = [known([0], [50])], [known([0], [50]), known([30], [0])]
    assert maee.upper_bound(maee.Channel(beside)) == pytest.approx(
        maee.upper_bound(maee.Channel(alone))
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"objective": "rates"}, "did you mean 'rate'"),
        ({"samples": 0}, "at least 1"),
        ({"samples": 2**22}, "with 20 rays, samples may be at most"),
        ({"system": "Table I"}, "must be a maee.System"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(maee.InputError, match=cause):
        maee.upper_bound(maee.random_channel(), **arguments)
