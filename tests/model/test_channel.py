import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import maee
from maee.model.channel import unit_vectors, world_angles
from maee.model.links import Links

DATA = Path(__file__).parents[1] / "data"


def test_the_channel_matrix_is_sionnas():
    known = json.loads((DATA / "sionna_channel.json").read_text())
    gains = 10 ** (np.array(known["power_db"]) / 20) * np.exp(1j * np.radians(known["phase_deg"]))
    rays = maee.Rays(
        unit_vectors(known["zod_deg"], known["aod_deg"]),
        unit_vectors(known["zoa_deg"], known["aoa_deg"]),
        gains,
        np.zeros(len(gains)),
    )
    expected = np.array(known["channel"]["real"]) + 1j * np.array(known["channel"]["imag"])
    matrix = rays.matrix(known["tx_positions"], known["rx_positions"])
    assert np.linalg.norm(matrix - expected) < 1e-5 * np.linalg.norm(expected)


def test_the_papers_matrices_give_the_papers_channel():
    rng = np.random.default_rng(0)
    tx_angles, rx_angles = rng.uniform(0, np.pi, (3, 2)), rng.uniform(0, np.pi, (2, 2))
    mean, profile = rng.normal(size=(2, 3, 2)) @ [1, 1j], rng.random((2, 3))
    tx, rx = rng.normal(size=(5, 2)), rng.normal(size=(4, 2))

    def field(angles, positions):  # (2) and (3)
        theta, phi = angles.T
        return np.exp(2j * np.pi * np.c_[np.sin(theta) * np.cos(phi), np.cos(theta)] @ positions.T)

    (rays,) = maee.Channel.from_matrices([tx_angles], [rx_angles], [mean], [profile]).users
    expected = field(rx_angles, rx).conj().T @ mean @ field(tx_angles, tx)
    np.testing.assert_allclose(rays.matrix(tx, rx), expected, atol=1e-12)
    np.testing.assert_allclose(rays.variance, profile.ravel() ** 2)


def test_world_angles_invert_unit_vectors():
    angles = np.array([[10.0, 90, 170], [-170, 5, 120]])
    np.testing.assert_allclose(world_angles(unit_vectors(*angles)), angles)


def test_a_draw_has_the_rays_statistics():
    channel = maee.random_channel(users=1, paths=4001)
    (rays,), (drawn,) = channel.users, channel.draw(3).users
    assert not drawn.variance.any()
    assert drawn.mean[0] == rays.mean[0]
    assert stats.kstest(np.abs(drawn.mean[1:]) ** 2 / rays.variance[1:], "expon").pvalue > 1e-3


@pytest.mark.parametrize(("factor", "direct"), [(0, 0), (3, 0.75), (np.inf, 1)])
@pytest.mark.parametrize("paths", [1, 5])
def test_a_drop_splits_the_path_loss_by_the_rician_factor(factor, direct, paths):
    (rays,) = maee.random_channel(1, paths, factor, min_distance_m=50, max_distance_m=50).users
    gain = 1e-4 * 50**-2.8
    assert rays.power.sum() / gain == pytest.approx(1)
    assert abs(rays.mean[0]) ** 2 / gain == pytest.approx(direct)


@pytest.mark.parametrize(
    ("law", "sines"), [("printed", (0, 1)), ("uniform", (0, 0)), ("isotropic", (1, 0))]
)
def test_each_angle_law_has_its_density(law, sines):
    (rays,) = maee.random_channel(users=1, paths=3000, angle_law=law).users
    for x, y, z in (rays.departure.T, -rays.arrival.T):
        angles = np.arccos(z), np.arctan2(np.abs(x), y)
        for angle, sine in zip(angles, sines, strict=True):
            share = (1 - np.cos(angle)) / 2 if sine else angle / np.pi
            assert stats.kstest(share, "uniform").pvalue > 1e-3


def test_more_users_and_paths_extend_a_drop():
    few, many = maee.random_channel(2, 3, seed=5), maee.random_channel(4, 6, seed=5)
    np.testing.assert_array_equal(many.users[1].arrival[:3], few.users[1].arrival)


def test_links_split_a_rician_ray_and_drop_a_powerless_one():
    ends = unit_vectors([80, 90, 100], [0, 10, 20])
    channel = maee.Channel([maee.Rays(ends, ends, [0, 2e-5, 0], [1e-10, 3e-10, 0])])
    links = Links.of(channel, maee.System(noise_dbm=-70))
    np.testing.assert_allclose(links.mean, [2, 0, 0])
    np.testing.assert_allclose(links.variance, [0, 1, 3])
    np.testing.assert_allclose(links.departure, ends[[1, 0, 1], 1:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variance": [-1.0]}, "must not be negative"),
        ({"mean": [np.nan]}, "mean has a missing"),
        ({"departure": [[2.0, 0, 0]]}, "unit vector"),
        ({"arrival": [[1.0, 0]]}, r"shape \(1, 3\)"),
        ({"variance": ["x"]}, "real numbers"),
    ],
)
def test_bad_rays_are_refused(change, message):
    good = {"departure": [[1.0, 0, 0]], "arrival": [[1.0, 0, 0]], "mean": [1], "variance": [0]}
    with pytest.raises(maee.InputError, match=message):
        maee.Rays(**good | change)
