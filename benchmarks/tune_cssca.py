"""Choose CSSCA's proximal weights, on drops that no reported result uses.

    python benchmarks/tune_cssca.py

Starting from the defaults, each weight in turn is doubled or halved for as long as the mean true
energy efficiency rises. The defaults are the weights at which this stops.
"""

from dataclasses import replace
from functools import cache

import numpy as np

import maee

SEEDS = range(9_000, 9_016)
WEIGHTS = ("cssca_precoder_proximal", "cssca_tx_proximal", "cssca_rx_proximal")


@cache
def score(settings: maee.Settings) -> float:
    """Mean true energy efficiency in bit/J/Hz."""
    designs = [
        maee.solve(maee.random_channel(seed=seed), method="cssca", seed=seed, settings=settings)
        for seed in SEEDS
    ]
    mean = float(np.mean([design.energy_efficiency for design in designs]))
    print(*(f"{name} = {getattr(settings, name):<8g}" for name in WEIGHTS), f"{mean:.4f}")
    return mean


def main() -> None:
    best, previous = maee.Settings(), None
    while best != previous:
        previous = best
        for name in WEIGHTS:
            for factor in (2, 0.5):
                while score(trial := replace(best, **{name: getattr(best, name) * factor})) > score(
                    best
                ):
                    best = trial
    print("Best:", {name: getattr(best, name) for name in WEIGHTS})


if __name__ == "__main__":
    main()
