"""The short report that ``maee solve`` and ``maee evaluate`` print."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maee.model.channel import Channel
    from maee.model.design import Design
    from maee.model.system import System
    from maee.rates.evaluation import Report


def describe(
    title: str, channel: Channel, system: System, report: Report, extra: dict[str, str]
) -> str:
    """The report's text, with the `extra` lines under the energy efficiency."""
    rays = sum(map(len, channel.users))
    lines = {
        "Channel": f"{title}: {plural(len(channel), 'user')}, {plural(rays, 'ray')}",
        "System": f"{plural(system.tx_antennas, 'transmit antenna')}; "
        f"{plural(system.rx_antennas, 'antenna')} and {plural(system.streams, 'stream')} a user",
        "Energy efficiency": f"{_figure(report.energy_efficiency)} +/- "
        f"{report.energy_efficiency_error:.1g} bit/J/Hz "
        f"(deterministic equivalent: {_figure(report.energy_efficiency_de)})",
        **extra,
        "Sum rate": f"{_figure(report.sum_rate)} bit/s/Hz",
        "Power": f"{report.transmit_power_w:.3g} W sent, of {system.max_power_w:.3g} W allowed; "
        f"{_figure(report.total_power_w)} W drawn",
    }
    labels = [
        "".join(c if c.isprintable() else repr(c)[1:-1] for c in label) for label in channel.labels
    ]
    width = max(4, *map(len, labels))
    table = [f"{'User':<{width}}    Rays  Path gain (dB)  Rate (bit/s/Hz)"]
    for label, user, rate in zip(labels, channel.users, report.rates, strict=True):
        gain = 10 * math.log10(user.power.sum())
        table.append(f"{label:<{width}}  {len(user):6d}  {gain:14.1f}  {rate:15.3f}")
    return "\n".join([*(f"{name:<19}{text}" for name, text in lines.items()), "", *table])


def comparison(design: Design, fixed: Design) -> str:
    """What the fixed array reaches in the design's own objective, and the gain over it."""
    if design.settings["objective"] == "rate":
        ours, theirs, unit = design.rates.sum(), fixed.rates.sum(), "bit/s/Hz"
    else:
        ours, theirs, unit = design.energy_efficiency, fixed.energy_efficiency, "bit/J/Hz"
    gain = f"; moving gains {ours / theirs - 1:+.1%}" if theirs > 0 else ""
    return f"{_figure(theirs)} {unit}{gain}"


def _figure(value: float) -> str:
    return f"{value:#.4g}".removesuffix(".")


def plural(count: int, noun: str) -> str:
    """A count with its noun: "1 user", "4 users"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
