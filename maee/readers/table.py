"""From the rows of a path table to a channel. Every source comes through here."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from maee.errors import InputError
from maee.model.channel import Channel, Rays, unit_vectors
from maee.model.limits import MAX_RAYS, MAX_RAYS_PER_USER
from maee.readers.cells import as_label, as_number, as_text, as_truth
from maee.readers.columns import ANGLES, Column
from maee.readers.request import Request, listing, option
from maee.readers.users import check_count, choose, folded, stem

Row = tuple[int | str, Sequence[Any]]  # its number in the source, and its cells

# Rows kept whoever they belong to, so that units are judged on more than the chosen users.
SAMPLE_ROWS = 10_000
GAIN_RANGE_DB = (-1000, 300)
_SLACK_DEG = 0.05  # pi rounded to 3.142 is 180.02 degrees
_SURELY_A_LOSS_DB = 40


def build_channel(columns: dict[str, Column], rows: Iterable[Row], request: Request) -> Channel:
    """Check the rows, settle their conventions, and group the rays by user."""
    table = _Table(columns, rows, request)
    table.drop_padding()
    gain_db = _gain_db(table, request)
    angles = _angles_deg(table, request)
    los = _deterministic(table, request)
    phase = _phase_rad(table, request, los)

    rows_of: dict[str, list[int]] = {}
    for i in np.flatnonzero(gain_db > -np.inf).tolist():
        rows_of.setdefault(table.labels[i], []).append(i)
    labels = _users_with_paths(table.users, rows_of, request)
    if silent := [table.places[i] for i in np.flatnonzero(gain_db == -np.inf)]:
        request.notes.append(f"left out rays of no power, in row {listing(silent, 5)}")

    power = 10 ** (gain_db / 10)
    rays = (
        unit_vectors(angles["zod_deg"], angles["aod_deg"]),
        unit_vectors(angles["zoa_deg"], angles["aoa_deg"]),
        np.where(los, np.sqrt(power) * np.exp(1j * phase), 0),
        np.where(los, 0, power),
    )
    return Channel([Rays(*(part[rows_of[label]] for part in rays)) for label in labels], labels)


class _Table:
    """The kept rows: their `places`, `labels`, `texts` and `values`, and all the `users` seen."""

    def __init__(self, columns: dict[str, Column], rows: Iterable[Row], request: Request) -> None:
        self.columns, self.request = columns, request
        self.places: list[int | str] = []
        self.labels: list[str] = []
        self.texts: dict[str, list[str]] = {role: [] for role in columns}
        self.users = self._gather(rows)
        self.values = {role: self._numbers(role) for role in columns if role != "user"}

    def _gather(self, rows: Iterable[Row]) -> dict[str, None]:
        wanted = self.request.users and {stem(name) for name in self.request.users}
        seen: dict[str, tuple[str, bool]] = {}
        users: dict[str, None] = {}
        user = self.columns.get("user")
        for place, cells in rows:
            text = as_text(cells[user.position]) if user else "0"
            if text not in seen:
                label = as_label(text)
                seen[text] = label, not wanted or not label or stem(label) in wanted
                users.update({label: None} if label else {})
                if not wanted:
                    check_count(len(users))
            label, chosen = seen[text]
            if chosen or len(self.places) < SAMPLE_ROWS:
                self.places.append(place)
                self.labels.append(label)
                for role, column in self.columns.items():
                    self.texts[role].append(as_text(cells[column.position]))
                if len(self.places) > MAX_RAYS:
                    raise InputError(
                        f"there are more rows than the limit of {MAX_RAYS:,}; "
                        f"pick users with {option('users')}"
                    )
        return users

    def _numbers(self, role: str) -> np.ndarray:
        texts = self.texts[role]
        if "_" not in "".join(texts):  # Python alone reads 1_0 as ten
            try:
                return np.array(list(map(float, texts)))
            except ValueError:
                pass
        numbers = list(map(as_truth if role == "los" else as_number, texts))
        if None in numbers:
            kind = "1, 0, TRUE or FALSE" if role == "los" else "a number"
            self.fail(role, numbers.index(None), f"is not {kind}")
        if any("." in text for text in texts):
            thousands = [bool(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text)) for text in texts]
            self.check(role, thousands, "is ambiguous in a column that has decimal points")
        return np.array(numbers)

    def fail(self, role: str, row: int, problem: str) -> NoReturn:
        """Refuse one cell."""
        text = self.texts[role][row]
        cell = repr(text[:40]) if text else "an empty cell"
        name = self.columns[role].name
        raise InputError(f"row {self.places[row]}, column {name!r}: {cell} {problem}")

    def check(self, role: str, bad: np.ndarray | list[bool], problem: str) -> None:
        """Refuse the first cell of a column that is `bad`."""
        if np.any(bad):
            self.fail(role, int(np.argmax(bad)), problem)

    def drop_padding(self) -> None:
        """Remove the rows that only fill space, and refuse any other row with a gap."""
        power, angles = self.values["power_db"], np.array([self.values[a] for a in ANGLES])
        no_angles, zero_angles = np.isnan(angles).all(0), (angles == 0).all(0)
        nothing = 0 if _power_kind(self, self.request) == "linear" else -np.inf
        padding = (no_angles | zero_angles) & (np.isnan(power) | (power == nothing))
        zeros = (zero_angles | no_angles) & (power == 0) & ~padding
        if self.request.padding == "zeros":
            padding |= zeros
            if all(padding[i] for i, label in enumerate(self.labels) if label == "0"):
                self.users.pop("0", None)  # the label, too, was only padding
        elif self.request.padding is None:
            self.check(
                "power_db",
                zeros & zero_angles,
                "and angles of 0 look like zero padding, but would be a ray of 0 dB; drop or "
                f"keep such rows with {option('padding', 'zeros', 'none')}",
            )
        keep = np.flatnonzero(~padding)
        if not keep.size:
            _users_with_paths(self.users, {}, self.request)
        self.places, self.labels = [self.places[i] for i in keep], [self.labels[i] for i in keep]
        self.texts = {role: [texts[i] for i in keep] for role, texts in self.texts.items()}
        self.values = {role: values[keep] for role, values in self.values.items()}
        for role in ("power_db", *ANGLES):
            self.check(role, np.isnan(self.values[role]), "stands where a number is needed")
        self.check("user", [not label for label in self.labels], "stands where a label is needed")


def _power_kind(table: _Table, request: Request) -> str:
    column = table.columns["power_db"]
    named = "linear" if column.unit == "linear" else "loss" if column.kind == "loss" else "gain"
    return request.power or named


def _gain_db(table: _Table, request: Request) -> np.ndarray:
    column, values = table.columns["power_db"], table.values["power_db"]
    kind, remedy = _power_kind(table, request), option("power", "gain", "loss", "linear")
    table.check("power_db", values == np.inf, "is not finite")
    if kind == "linear":
        table.check("power_db", values < 0, f"is negative, so not a linear power; see {remedy}")
        with np.errstate(divide="ignore"):
            gain = 10 * np.log10(values)
    else:
        gain = -values if kind == "loss" else values
    if column.unit == "dbm" and request.tx_power_dbm is None:
        request.notes.append(
            "powers are in dBm and the transmit power is taken as 0 dBm; "
            f"set it with {option('tx_power_dbm')}"
        )
    gain = gain - (request.tx_power_dbm or 0)
    if request.power is None:
        suspect = gain > (0 if gain.min() >= 0 else _SURELY_A_LOSS_DB)
        if kind == "loss":
            doubt = "is a negative loss"
        elif kind == "gain" and 0 <= values.min() <= values.max() <= 1:
            doubt = "looks like a linear power, not a gain in dB"
        else:
            doubt = "looks like a loss, since a path gain is normally below 0 dB"
        table.check("power_db", suspect, f"{doubt}; say which with {remedy}")
    low, high = GAIN_RANGE_DB
    outside = (gain > high) | (gain < low) & (gain > -np.inf)
    table.check("power_db", outside, f"is out of range: a gain must be {low} to {high} dB")
    return gain


def _angle_unit(table: _Table, request: Request, role: str) -> str:
    """The unit that the caller, the column's name or the other angles' names state, if any."""
    stated = {table.columns[a].unit for a in ANGLES} & {"degrees", "radians"}
    own = {table.columns[role].unit} & {"degrees", "radians"}
    return request.angles or next(iter(own or (stated if len(stated) == 1 else ())), "")


def _could_be_radians(values: np.ndarray) -> bool:
    return bool(np.abs(values).max() <= 2 * np.pi + 0.01 and (values % 1).any())


def _angles_deg(table: _Table, request: Request) -> dict[str, np.ndarray]:
    angles, unsure = {}, set()
    for role in ANGLES:
        values, unit = table.values[role], _angle_unit(table, request, role)
        limit = 2 * np.pi if unit == "radians" else 360
        table.check(
            role,
            np.abs(values) > limit * (1 + _SLACK_DEG / 180),
            f"is out of range for an angle in {unit or 'degrees'}",
        )
        angles[role] = np.degrees(values) if unit == "radians" else values
        if request.angles is None and unit != "radians":
            unsure.add(role)
    # Small elevations are common, but rays that are all vertical at both ends are not.
    zeniths = {r for r in ("zod_deg", "zoa_deg") if table.columns[r].kind != "elevation"}
    for roles in (unsure, set() if request.elevation else unsure & zeniths):
        if len(roles) > 1 and _could_be_radians(np.array([angles[role] for role in roles])):
            names = [table.columns[role].name for role in ANGLES if role in roles]
            raise InputError(
                f"no angle in {listing(names)} exceeds 2 pi, so they look like radians rather "
                f"than degrees; say which with {option('angles', 'radians', 'degrees')}"
            )
    return angles | _zeniths_deg(table, request, angles)


def _zeniths_deg(
    table: _Table, request: Request, angles: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    remedy = option("elevation", "zenith", "horizon")
    vertical = ("zod_deg", "zoa_deg")
    elevations = [role for role in vertical if table.columns[role].kind == "elevation"]
    origin = request.elevation
    if elevations and origin is None:
        values = np.array([angles[role] for role in elevations])
        below, above = values.min() < -_SLACK_DEG, values.max() > 90 + _SLACK_DEG
        if not below and not above:
            raise InputError(
                f"column {table.columns[elevations[0]].name!r} is an elevation, and its values "
                f"could be measured from the zenith or the horizon; say which with {remedy}"
            )
        origin = "horizon" if below else "zenith"
    zeniths = {}
    for role in vertical:
        horizon = origin == "horizon" and (role in elevations or not elevations)
        zenith = 90 - angles[role] if horizon else angles[role]
        span = "-90 to 90 degrees from the horizon" if horizon else "0 to 180 degrees of zenith"
        outside = np.abs(zenith - 90) > 90 + _SLACK_DEG
        table.check(role, outside, f"is out of range, {span}; see {remedy}")
        zeniths[role] = zenith
    return zeniths


def _deterministic(table: _Table, request: Request) -> np.ndarray:
    if request.los is not None:
        return np.full(len(table.places), request.los == "all")
    los = table.values["los"]
    table.check("los", (los != 0) & (los != 1), "is not 1, 0, TRUE or FALSE")
    return los == 1


def _phase_rad(table: _Table, request: Request, los: np.ndarray) -> np.ndarray:
    if np.isnan(table.values.get("phase_deg", np.nan)).all():
        return np.zeros(len(los))
    column, phase = table.columns["phase_deg"], table.values["phase_deg"]
    table.check("phase_deg", np.isinf(phase), "is not finite")
    table.check(
        "phase_deg", los & np.isnan(phase), "stands where a deterministic ray needs a phase"
    )
    phase = np.nan_to_num(phase)
    unit = column.unit or _angle_unit(table, request, "phase_deg")
    guessed = not column.unit and unit != "radians" and los.any()
    if guessed and np.count_nonzero(phase) >= 3 and _could_be_radians(phase):
        raise InputError(
            f"column {column.name!r} looks like radians; rename it phase_rad or phase_deg"
        )
    return phase if unit == "radians" else np.radians(phase)


def _users_with_paths(
    present: dict[str, None], rows_of: dict[str, list[int]], request: Request
) -> list[str]:
    labels = choose(request.users, present) if present else []
    empty = [label for label in labels if label not in rows_of]
    if empty and request.users:
        others = f"; those with paths include {listing(list(rows_of), 8)}" if rows_of else ""
        raise InputError(f"user {empty[0]!r} has no paths{others}")
    if len(empty) == len(labels):
        raise InputError("there are no paths in it")
    if empty:
        request.notes.append(f"left out for having no paths: user {listing(empty)}")
    labels = [label for label in labels if label in rows_of]
    spelling: dict[str, str] = {}
    for label in labels:
        if len(rows_of[label]) > MAX_RAYS_PER_USER:
            raise InputError(f"user {label!r} has more rays than the limit, {MAX_RAYS_PER_USER:,}")
    for label in rows_of:
        if (twin := spelling.setdefault(folded(label), label)) != label:
            request.notes.append(f"{twin!r} and {label!r} are read as two different users")
    return labels
