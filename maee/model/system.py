"""Array sizes, movement regions and the power model."""

import math
from dataclasses import dataclass

from maee.errors import InputError, check_integer, check_number
from maee.model.limits import MAX_ANTENNAS, MAX_REGION


def watts(dbm: float) -> float:
    """Convert dBm to watts."""
    return 10 ** (dbm / 10 - 3)


@dataclass(frozen=True, kw_only=True)
class System:
    """Everything in problem (9) but the channel. The defaults are the paper's Table I.

    Attributes
    ----------
    tx_antennas, rx_antennas
        N at the base station and M at each user.
    streams
        Data streams a user, s. Left out, it is 4, or as many as the smaller array allows.
    tx_region, rx_region
        Side of the square in which the antennas move, in wavelengths.
    min_spacing
        Least distance D between two antennas of an array, in wavelengths.
    noise_dbm
        Noise power at each receive antenna.
    max_power_dbm
        Transmit power budget; ``-inf`` is zero power.
    circuit_power_dbm, static_power_dbm
        Power drawn for each transmit antenna, and once for the base station, in (8).
    amplifier_factor
        Watts drawn for each watt sent, omega in (8): the reciprocal of an efficiency.
    """

    tx_antennas: int = 16
    rx_antennas: int = 4
    streams: int = None  # type: ignore[assignment]  # always an int once constructed
    tx_region: float = 3.2
    rx_region: float = 2.0
    min_spacing: float = 0.5
    noise_dbm: float = -80.0
    max_power_dbm: float = 30.0
    circuit_power_dbm: float = 30.0
    static_power_dbm: float = 40.0
    amplifier_factor: float = 5.0

    def __post_init__(self) -> None:
        for name in ("tx_antennas", "rx_antennas"):
            self._set(name, check_integer(name, getattr(self, name), 1, MAX_ANTENNAS))
        most = min(self.tx_antennas, self.rx_antennas)
        streams = min(4, most) if self.streams is None else self.streams
        self._set("streams", check_integer("streams", streams, 1))
        if self.streams > most:
            raise InputError(
                f"streams = {self.streams} is more than the antennas can carry "
                f"(tx_antennas = {self.tx_antennas}, rx_antennas = {self.rx_antennas})"
            )
        for name, low, high in (
            ("tx_region", 0, MAX_REGION),
            ("rx_region", 0, MAX_REGION),
            ("min_spacing", 1e-3, MAX_REGION),
            ("noise_dbm", -300, 300),
            ("max_power_dbm", -math.inf, 300),
            ("circuit_power_dbm", -math.inf, 300),
            ("static_power_dbm", -math.inf, 300),
            ("amplifier_factor", 0, 1e6),
        ):
            self._set(name, check_number(name, getattr(self, name), low, high))
        if self.total_power_w(0) == 0:
            raise InputError(
                "circuit_power_dbm and static_power_dbm cannot both be zero power: "
                "energy efficiency then has no maximum"
            )

    def _set(self, name: str, value: float) -> None:
        object.__setattr__(self, name, value)

    @property
    def noise_w(self) -> float:
        """Noise power in watts."""
        return watts(self.noise_dbm)

    @property
    def max_power_w(self) -> float:
        """Transmit power budget in watts."""
        return watts(self.max_power_dbm)

    def total_power_w(self, transmit_power_w: float) -> float:
        """Power drawn, in watts, while sending `transmit_power_w` watts: equation (8)."""
        circuits = self.tx_antennas * watts(self.circuit_power_dbm)
        return self.amplifier_factor * transmit_power_w + circuits + watts(self.static_power_dbm)


def check_system(system: object) -> System:
    """Return `system` if it is one, or Table I for None."""
    if system is None:
        return System()
    if not isinstance(system, System):
        raise InputError(f"system must be a maee.System, not {type(system).__name__}")
    return system
