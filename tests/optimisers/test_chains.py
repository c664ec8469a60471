"""Choosing how many transmit chains to switch on."""

import numpy as np
import pytest

import maee
from maee.model.layouts import grid

QUICK = {"method": "ao", "settings": maee.Settings(iterations=10, samples=256)}
SMALL = maee.System(tx_antennas=6, rx_antennas=2)


@pytest.mark.parametrize("move", ["both", "none"])
def test_one_ray_has_the_count_worked_out_by_hand(move):
    system = maee.System(tx_antennas=9, rx_antennas=2, circuit_power_dbm=31, max_power_dbm=20)
    channel = maee.random_channel(users=1, paths=1, rician_factor=np.inf)
    counts = np.arange(1, 10)
    snr = 0.1 * 2 * counts * channel.users[0].power[0] / system.noise_w
    by_hand = np.log2(1 + snr) / (5 * 0.1 + counts * 10**0.1 + 10)
    choice = maee.choose_chains(channel, system, move=move, **QUICK)
    assert list(choice.designs) == list(counts)
    assert [d.energy_efficiency for d in choice.designs.values()] == pytest.approx(by_hand)
    assert 1 < choice.chains == counts[by_hand.argmax()] < 9
    assert choice.design is choice.designs[choice.chains]


@pytest.mark.parametrize(("circuit_power_dbm", "chains"), [(-np.inf, 6), (60, 1)])
def test_free_chains_stay_on_and_dear_ones_go_off(circuit_power_dbm, chains):
    system = maee.System(tx_antennas=6, rx_antennas=2, circuit_power_dbm=circuit_power_dbm)
    channel = maee.random_channel(users=2)
    assert maee.choose_chains(channel, system, [6, 1, 3], **QUICK).chains == chains


def test_all_chains_on_is_a_plain_solve_and_fewer_can_be_evaluated():
    channel = maee.random_channel(users=2)
    designs = maee.choose_chains(channel, SMALL, [1, 6], seed=3, **QUICK).designs
    plain = maee.solve(channel, SMALL, seed=3, **QUICK)
    assert np.array_equal(designs[6].precoder, plain.precoder)
    report = maee.evaluate(designs[1], channel)
    assert report.feasible
    assert report.total_power_w == pytest.approx(5 * report.transmit_power_w + 1 + 10)


@pytest.mark.parametrize(
    ("options", "installed"),
    [
        ({"move": "none"}, grid(3, 2, 0.5)),
        ({"move": "rx", "start": "spread"}, grid(3, 2, 3.2 / 3)),
        ({"move": "none", "tx_positions": grid(6, 1, 0.6)}, grid(6, 1, 0.6)),
    ],
)
def test_a_fixed_array_keeps_nested_subsets_of_its_antennas(options, installed):
    designs = maee.choose_chains(maee.random_channel(users=2), SMALL, **options, **QUICK).designs
    larger = set(map(tuple, installed))
    for count in range(6, 0, -1):
        on = set(map(tuple, designs[count].tx_positions))
        assert len(on) == count and on <= larger
        larger = on


def test_of_two_antennas_that_see_the_same_channel_one_goes_first():
    ends = np.array([[1, 0, 0], [0, 1, 0]])  # a shift of one wavelength changes neither phase
    channel = maee.Channel([maee.Rays(ends, ends, [1e-4, 1e-4], [0, 0])])
    system = maee.System(tx_antennas=3, rx_antennas=2)
    line = [[0.5, 0], [0, 0], [1, 0]]
    choice = maee.choose_chains(channel, system, [2], move="none", tx_positions=line, **QUICK)
    assert [0.5, 0] in choice.design.tx_positions.tolist()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"counts": 4}, "counts must list"),
        ({"counts": []}, "must not be empty"),
        ({"counts": [2, 7]}, "at most 6, not 7"),
        ({"counts": [2.5]}, "whole number"),
        ({"objective": "rate"}, "objective 'ee' alone"),
        ({"precoder": np.ones((6, 8))}, "fits one count alone"),
        ({"move": "non"}, "did you mean 'none'"),
        ({"tx_positions": grid(2, 2, 1)}, r"shape \(6, 2\)"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(maee.InputError, match=cause):
        maee.choose_chains(maee.random_channel(), SMALL, **arguments)
