"""Problem (9) as every optimiser sees it, and what an optimiser returns."""

from typing import NamedTuple

import numpy as np

from maee.model.layouts import Region, regions
from maee.model.links import Links
from maee.model.system import System
from maee.rates.interface import Rate, Variables


class Problem(NamedTuple):
    """Maximise sum rate / (`amplifier` * power + `overhead`), with power up to `budget` watts.

    The sum rate alone is the case of an amplifier of 0 and an overhead of 1.
    """

    links: Links
    tx_region: Region
    rx_region: Region
    streams: int
    budget: float
    amplifier: float
    overhead: float
    move_tx: bool
    move_rx: bool

    @classmethod
    def of(
        cls, links: Links, system: System, move: str = "both", objective: str = "ee"
    ) -> "Problem":
        """The problem that `maee.solve` poses with these options."""
        efficiency = objective == "ee"
        return cls(
            links,
            *regions(system),
            system.streams,
            system.max_power_w,
            amplifier=system.amplifier_factor if efficiency else 0.0,
            overhead=system.total_power_w(0) if efficiency else 1.0,
            move_tx=move in ("both", "tx"),
            move_rx=move in ("both", "rx"),
        )

    def cost(self, power: float) -> float:
        """The objective's denominator at a transmit `power` in watts."""
        return self.amplifier * power + self.overhead

    def value(self, rate: Rate, at: Variables) -> float:
        """The objective."""
        return float(rate.rates(at).sum()) / self.cost(at.power)

    def gradient(self, rate: Rate, at: Variables) -> tuple[float, Variables]:
        """The objective and its gradient."""
        total, (tx, rx, precoder) = rate.gradient(at)
        cost = self.cost(at.power)
        precoder = precoder - 2 * self.amplifier * total / cost * at.precoder
        return total / cost, Variables(tx / cost, rx / cost, precoder / cost)

    def within_budget(self, precoder: np.ndarray) -> np.ndarray:
        """The nearest precoder that meets C5."""
        power = np.vdot(precoder, precoder).real
        return precoder * np.sqrt(self.budget / power) if power > self.budget else precoder


class Outcome(NamedTuple):
    """An optimiser's best `variables`, its objective's `history` in nats, and why it stopped."""

    variables: Variables
    history: list[float]
    stop_reason: str
