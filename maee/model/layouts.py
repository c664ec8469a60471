"""Antenna layouts in a square region, and constraints C1 to C4 of problem (9)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maee.errors import InputError
from maee.model.system import System

TOLERANCE = 1e-9  # wavelengths


def grid(columns: int, rows: int, pitch: float) -> np.ndarray:
    """Centred rectangular lattice (columns * rows, 2), row by row, in the units of `pitch`."""
    x, y = np.meshgrid(np.arange(columns) - (columns - 1) / 2, np.arange(rows) - (rows - 1) / 2)
    return pitch * np.column_stack([x.ravel(), y.ravel()])


class Region(NamedTuple):
    """Where one array's `antennas` may be: a centred square's `side` and the least `spacing`.

    Lengths are in wavelengths and layouts have shape (antennas, 2).
    """

    name: str
    antennas: int
    side: float
    spacing: float

    def violation(self, positions: np.ndarray) -> float:
        """Largest distance by which a layout leaves the square or breaks the spacing."""
        points = positions[:, 0] + 1j * positions[:, 1]
        distance = np.abs(points[:, None] - points)
        np.fill_diagonal(distance, np.inf)
        return max(0.0, np.abs(positions).max() - self.side / 2, self.spacing - distance.min())

    def compact(self) -> np.ndarray:
        """The fixed array: a centred half-wavelength planar array, as square as it can be.

        Its pitch widens to a larger `spacing`. Where it does not fit, the pitch narrows, and
        after that the rows are staggered.
        """
        for layout in self._candidates():
            if self.violation(layout) <= TOLERANCE / 10:
                return layout
        raise InputError(
            f"{self.name}_antennas = {self.antennas} do not fit {self.name}_region = "
            f"{self.side:g} at min_spacing = {self.spacing:g} in straight or staggered rows; "
            f"a region of {(self._columns - 1) * self.spacing:g} wavelengths would hold them"
        )

    def spread(self) -> np.ndarray:
        """One antenna at the centre of each cell of a square grid over the region."""
        layout = self._rows(self._columns, max(self.side / self._columns, self.spacing))
        return layout if self.violation(layout) <= TOLERANCE / 10 else self.compact()

    @property
    def _columns(self) -> int:
        return math.isqrt(self.antennas - 1) + 1

    def _rows(self, columns: int, pitch: float) -> np.ndarray:
        return grid(columns, math.ceil(self.antennas / columns), pitch)[: self.antennas]

    def _candidates(self) -> Iterator[np.ndarray]:
        count, square, pitch = self.antennas, self._columns, max(0.5, self.spacing)
        for columns in range(square, math.isqrt(2 * count) + 1):
            if count % columns == 0:
                yield self._rows(columns, pitch)
        yield self._rows(square, pitch)
        yield self._rows(square, self.side / max(1, square - 1))
        for rows in range(2, 2 * square + 1):  # the black squares of a stretched chessboard
            columns = max(2, math.ceil((2 * count - 1) / rows))
            i, j = np.divmod(np.arange(rows * columns), columns)
            board = np.column_stack([j / (columns - 1), i / (rows - 1)])[(i + j) % 2 == 0]
            yield self.side * (board[:count] - 0.5)


def regions(system: System) -> tuple[Region, Region]:
    """The transmit region and each user's receive region."""
    return (
        Region("tx", system.tx_antennas, system.tx_region, system.min_spacing),
        Region("rx", system.rx_antennas, system.rx_region, system.min_spacing),
    )
