"""The ``Paths`` object of Sionna RT 1 and 2, read without importing Sionna."""

from dataclasses import replace
from typing import Any

import numpy as np

from maee.errors import InputError
from maee.model.channel import Channel
from maee.readers.arrays import read_arrays
from maee.readers.request import Request

_ANGLES = ("theta_t", "phi_t", "theta_r", "phi_r")


def is_sionna(source: Any) -> bool:
    """Whether `source` has the attributes of Sionna's ``Paths``."""
    return all(hasattr(source, name) for name in (*_ANGLES, "cir", "valid", "interactions"))


def read_sionna(paths: Any, request: Request) -> Channel:
    """Read the paths from one transmitter. Users are the receivers, labelled from 0."""
    request.refuse("Sionna's Paths", "encoding", "tx_power_dbm", fixed_layout=True)
    # Unlike Paths.a, the impulse response includes the phase that a path gains on its way.
    gains = np.asarray(paths.cir(normalize_delays=False, out_type="numpy")[0])[..., 0]
    receivers, rx_antennas, transmitters, tx_antennas, count = gains.shape
    if (rx_antennas, tx_antennas) != (1, 1):
        raise InputError(
            f"the paths were traced with {tx_antennas} x {rx_antennas} antennas; trace with one "
            "isotropic element of one polarisation at each end, since maee places the antennas"
        )
    if not gains.size:
        raise InputError("Sionna found no paths")
    tx = int(request.choose_part("transmitter", [str(i) for i in range(transmitters)]))

    def per_ray(values: Any) -> np.ndarray:
        return np.asarray(values).reshape(receivers, transmitters, count)[:, tx].ravel()

    gain, valid = per_ray(gains).astype(complex), per_ray(paths.valid).astype(bool)
    valid &= gain != 0
    columns = {f"{name}_rad": per_ray(getattr(paths, name)) for name in _ANGLES}
    columns |= {"power_linear": np.abs(gain) ** 2, "phase_rad": np.angle(gain)}
    columns = {name: np.where(valid, values, np.nan) for name, values in columns.items()}
    columns["los"] = ~per_ray(np.asarray(paths.interactions).any(axis=0))
    columns["user"] = np.repeat(np.arange(receivers), count)
    return read_arrays(columns, replace(request, power="linear"))
