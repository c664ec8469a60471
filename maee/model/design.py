"""A solved design and its JSON file."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from maee.errors import InputError, check_choice, check_integer, check_number
from maee.files import PathLike, atomic_write
from maee.model.channel import finite_array
from maee.model.limits import MAX_FILE_BYTES
from maee.model.system import System
from maee.version import __version__

FORMAT = 1
_NUMBERS = (
    "energy_efficiency",
    "energy_efficiency_error",
    "energy_efficiency_de",
    "total_power_w",
)


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Antenna positions and a precoder, with what is known of how they were found.

    Only the first three fields are needed to evaluate a design or to start from it.

    Attributes
    ----------
    tx_positions, rx_positions
        (N, 2) and (K, M, 2), in wavelengths from the centre of each region.
    precoder
        (N, K * s), in square-root watts; user k has columns ``k * s`` to ``(k + 1) * s``.
    energy_efficiency, energy_efficiency_error
        True ergodic value in bit/J/Hz, from samples that the optimiser never saw, and its
        standard error.
    energy_efficiency_de
        The deterministic equivalent's estimate of it.
    rates, rate_errors
        Each user's ergodic rate (K,) in bit/s/Hz, and its standard error.
    total_power_w
        Power drawn, equation (8).
    stop_reason
        Why the optimiser stopped.
    history
        The optimiser's own objective at the start and after each iteration, in bit/J/Hz, or in
        bit/s/Hz when maximising rate. It never falls.
    labels, system, settings, seed, version
        The users' names and all that is needed to repeat the solve on the same channel.
    """

    tx_positions: np.ndarray
    rx_positions: np.ndarray
    precoder: np.ndarray
    energy_efficiency: float = math.nan
    energy_efficiency_error: float = math.nan
    energy_efficiency_de: float = math.nan
    rates: np.ndarray = field(default_factory=lambda: np.zeros(0))
    rate_errors: np.ndarray = field(default_factory=lambda: np.zeros(0))
    total_power_w: float = math.nan
    stop_reason: str = ""
    history: np.ndarray = field(default_factory=lambda: np.zeros(0))
    labels: tuple[str, ...] = ()
    system: System | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    version: str = __version__

    def __post_init__(self) -> None:
        for name in ("tx_positions", "rx_positions", "precoder", "rates", "rate_errors", "history"):
            dtype = complex if name == "precoder" else float
            object.__setattr__(self, name, finite_array(name, getattr(self, name), dtype).copy())
        tx, rx, precoder = self.tx_positions, self.rx_positions, self.precoder
        if tx.shape[1:] != (2,) or not tx.size:
            raise InputError(f"tx_positions must have shape (N, 2), not {tx.shape}")
        if rx.shape[2:] != (2,) or not rx.size:
            raise InputError(f"rx_positions must have shape (K, M, 2), not {rx.shape}")
        if precoder.shape[:-1] != (len(tx),) or not precoder.size or precoder.shape[1] % len(rx):
            raise InputError(
                f"precoder must have shape ({len(tx)}, {len(rx)} * streams), not {precoder.shape}"
            )
        for name in ("rates", "rate_errors", "labels"):
            if np.shape(getattr(self, name)) not in ((0,), (len(rx),)):
                raise InputError(f"{name} must have one entry for each of the {len(rx)} users")
        if self.history.ndim != 1:
            raise InputError("history must be a list of numbers")

    def __repr__(self) -> str:
        users, antennas, _ = self.rx_positions.shape
        return (
            f"<Design: {len(self.tx_positions)} antennas serve {users} users of {antennas}, "
            f"{self.energy_efficiency:.3f} bit/J/Hz>"
        )

    @property
    def transmit_power_w(self) -> float:
        """Power sent, in watts."""
        return float(np.vdot(self.precoder, self.precoder).real)

    def save(self, path: PathLike) -> None:
        """Write the design as JSON. A file already there survives if writing fails."""
        record = {"format": FORMAT} | {f.name: getattr(self, f.name) for f in fields(self)}
        record["precoder"] = {"real": self.precoder.real, "imag": self.precoder.imag}
        record["transmit_power_w"] = self.transmit_power_w
        # JSON has neither NaN nor infinity: an unknown figure, or zero power in dBm, is null.
        record |= {name: _finite_or_none(record[name]) for name in _NUMBERS}
        if self.system is not None:
            record["system"] = {k: _finite_or_none(v) for k, v in asdict(self.system).items()}
        lines = [
            f" {json.dumps(key)}: {json.dumps(value, default=lambda array: array.tolist())}"
            for key, value in record.items()
        ]
        with atomic_write(path) as stream:
            stream.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def load_design(path: PathLike) -> Design:
    """Read a design that `Design.save` or ``maee solve --out`` wrote."""
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES} bytes")
        return _from_record(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{path}: not a whole JSON design file ({error})") from None


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _from_record(record: Any) -> Design:
    if not isinstance(record, dict) or "format" not in record:
        raise InputError("not a design file: it has no 'format'")
    if check_integer("format", record["format"], 1) > FORMAT:
        raise InputError(
            f"design format {record['format']} is newer than format {FORMAT}, which maee "
            f"{__version__} reads; upgrade maee"
        )
    given = {f.name: record[f.name] for f in fields(Design) if record.get(f.name) is not None}
    for name in ("tx_positions", "rx_positions", "precoder"):
        if name not in given:
            raise InputError(f"{name!r} is missing")
    kinds = {"precoder": dict, "system": dict, "settings": dict, "labels": list}
    for name, kind in (kinds | {"stop_reason": str, "version": str}).items():
        if name in given and not isinstance(given[name], kind):
            raise InputError(f"{name!r} must be of type {kind.__name__}")
    if not {"real", "imag"} <= given["precoder"].keys():
        raise InputError("'precoder' needs both 'real' and 'imag'")
    real, imag = (finite_array(f"precoder.{p}", given["precoder"][p]) for p in ("real", "imag"))
    if real.shape != imag.shape:
        raise InputError("precoder.real and precoder.imag differ in shape")
    given["precoder"] = real + 1j * imag
    given["labels"] = tuple(map(str, given.get("labels", ())))
    given |= {name: check_number(name, given[name]) for name in _NUMBERS if name in given}
    if "seed" in given:
        given["seed"] = check_integer("seed", given["seed"], 0)
    if "system" in given:
        names = [f.name for f in fields(System)]
        values: dict[str, Any] = {
            check_choice("system key", key, names): -math.inf if value is None else value
            for key, value in given["system"].items()
        }
        given["system"] = System(**values)
    return Design(**given)
