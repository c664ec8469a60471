"""Sionna RT's Paths: a stand-in of the same shapes, and the real package where it is installed."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import maee


def stand_in(padded, antennas=1):
    """Two transmitters, of which the second has the table's rays."""

    def both(values):
        return np.stack([np.ones_like(values), np.nan_to_num(values)], axis=1)

    gains = both(10 ** (padded["power_db"] / 20) * np.exp(1j * np.radians(padded["phase_deg"])))
    gains = np.repeat(gains[:, None, :, None, :, None], antennas, axis=1)
    names = {"theta_t": "zod_deg", "phi_t": "aod_deg", "theta_r": "zoa_deg", "phi_r": "aoa_deg"}
    return SimpleNamespace(
        cir=lambda normalize_delays, out_type: (gains, None),
        valid=both(~np.isnan(padded["los"])),
        interactions=np.stack([both(1 - padded["los"]), 0 * both(padded["los"])]),
        **{name: both(np.radians(padded[ours])) for name, ours in names.items()},
    )


def test_a_stand_in(padded, check, refused):
    check(maee.read_paths(stand_in(padded), part=1), "012")
    refused(stand_in(padded), "more than one transmitter")
    refused(stand_in(padded, antennas=2), "1 x 2 antennas", part=1)


@pytest.mark.parametrize("synthetic", [True, False])
def test_one_traced_element_predicts_sionnas_own_arrays(synthetic):
    warnings.simplefilter("ignore")
    rt = pytest.importorskip("sionna.rt", reason="Sionna RT is optional")
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = 3e9
    scene.add(rt.Transmitter("tx", position=[-30, 2, 15]))
    scene.add(rt.Receiver("near", position=[10, -3, 1.5]))
    scene.add(rt.Receiver("far", position=[35, 4, 1.5]))

    def trace(side, synthetic):
        array = rt.PlanarArray(num_rows=side, num_cols=side, pattern="iso", polarization="V")
        scene.tx_array = scene.rx_array = array
        solver = rt.PathSolver()
        return solver(scene, max_depth=2, samples_per_src=50_000, synthetic_array=synthetic)

    single = trace(1, synthetic)
    assert [np.count_nonzero(rays.mean) for rays in maee.read_paths(single).users] == [1, 1]
    gains, _ = trace(2, True).cir(normalize_delays=False, out_type="numpy")
    positions = np.array(scene.tx_array.normalized_positions).T[:, 1:]
    for k, rays in enumerate(maee.read_paths(single, los="all").users):
        expected = gains[k, :, 0, :, :, 0].sum(axis=-1)
        error = np.linalg.norm(rays.matrix(positions, positions) - expected)
        assert len(rays) > 2
        assert error < 1e-3 * np.linalg.norm(expected)
