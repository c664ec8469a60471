"""Read a channel from a file."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from maee.files import PathLike
from maee.model.channel import Channel, Rays, unit_vectors

MUNICH = Path(__file__).parents[1] / "data" / "munich_paths.csv"


def read_paths(path: PathLike, users: Sequence[int | str] | None = None) -> Channel:
    """Read a clean comma-separated path table."""
    with open(path, newline="") as stream:
        rows = list(csv.DictReader(stream))
    labels = list(map(str, users or dict.fromkeys(row["user"] for row in rows)))
    return Channel([_rays([row for row in rows if row["user"] == k]) for k in labels], labels)


def munich_channel(users: Sequence[int | str] | None = None) -> Channel:
    """Users 0 to 11 of a ray-traced cell in Munich."""
    return read_paths(MUNICH, users)


def _rays(rows: list[dict[str, str]]) -> Rays:
    def column(name: str, alias: str = "") -> np.ndarray:
        return np.array([float(row.get(name, row.get(alias, "0"))) for row in rows])

    power, los = 10 ** (column("power_db") / 10), column("los")
    return Rays(
        unit_vectors(column("zod_deg", "theta_t_deg"), column("aod_deg", "phi_t_deg")),
        unit_vectors(column("zoa_deg", "theta_r_deg"), column("aoa_deg", "phi_r_deg")),
        los * np.sqrt(power) * np.exp(1j * np.radians(column("phase_deg"))),
        (1 - los) * power,
    )
