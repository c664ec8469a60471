"""Arrays that do not face along the x axis."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from maee.errors import InputError, check_number
from maee.model.channel import Channel, finite_array


def orient(
    channel: Channel,
    *,
    tx_bearing_deg: float = 0.0,
    tx_tilt_deg: float = 0.0,
    rx_bearing_deg: ArrayLike = 0.0,
    rx_tilt_deg: ArrayLike = 0.0,
) -> Channel:
    """The channel as turned and tilted arrays see it (3GPP TR 38.901, Section 7.1.3).

    An array starts in the y-z plane, facing along x. Its bearing turns it about the vertical,
    from x towards y, and its tilt then points it below the horizon. Positions found on the
    returned channel lie in each array's own plane.

    Parameters
    ----------
    channel
        Rays in the world frame.
    tx_bearing_deg, tx_tilt_deg
        The base station's array.
    rx_bearing_deg, rx_tilt_deg
        The users' arrays: one number for all, or one for each.
    """
    if not isinstance(channel, Channel):
        raise InputError(f"channel must be a maee.Channel, not a {type(channel).__name__}")
    tx = _axes(
        check_number("tx_bearing_deg", tx_bearing_deg, -360, 360),
        check_number("tx_tilt_deg", tx_tilt_deg, -180, 180),
    )
    bearings = per_user("rx_bearing_deg", rx_bearing_deg, len(channel), 360)
    tilts = per_user("rx_tilt_deg", rx_tilt_deg, len(channel), 180)
    users = [
        replace(rays, departure=rays.departure @ tx, arrival=rays.arrival @ _axes(bearing, tilt))
        for rays, bearing, tilt in zip(channel.users, bearings, tilts, strict=True)
    ]
    return Channel(users, channel.labels)


def per_user(name: str, value: ArrayLike, users: int, limit: float) -> np.ndarray:
    """One number, or one for each user, as an array (users,) within plus or minus `limit`."""
    array = finite_array(name, value)
    if array.ndim > 1 or array.size not in (1, users):
        raise InputError(f"{name} needs one number, or one for each of the {users} users")
    for number in array.ravel().tolist():
        check_number(name, number, -limit, limit)
    return np.broadcast_to(array, users)


def _axes(bearing_deg: float, tilt_deg: float) -> np.ndarray:
    """An array's normal, p axis and q axis in the world frame, as columns."""
    a, b = np.radians([bearing_deg, tilt_deg])
    turn = [[np.cos(a), -np.sin(a), 0], [np.sin(a), np.cos(a), 0], [0, 0, 1]]
    tilt = [[np.cos(b), 0, np.sin(b)], [0, 1, 0], [-np.sin(b), 0, np.cos(b)]]
    return np.array(turn) @ tilt
