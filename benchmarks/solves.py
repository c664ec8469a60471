"""The package against the baseline, on the same Table I drops in one process."""

import time
from typing import Any

import maee
from benchmarks import baseline

# Two good designs differ by less than the default draws can tell.
SAMPLES = 16_384


def measure(quick: bool) -> list[dict[str, Any]]:
    """Seconds and true energy efficiency of each solver on each drop.

    The solvers take turns, so that a change in the machine's speed touches all. The package's
    time includes its final evaluation; the baseline has none.
    """
    drops, rounds = (2, 2) if quick else (20, baseline.L_AO)
    system, settings = maee.System(), maee.Settings(iterations=rounds)
    solvers = {
        "baseline": lambda channel: baseline.solve(channel, system, rounds),
        "ao": lambda channel: maee.solve(channel, system, "ao", settings=settings),
        "search": lambda channel: maee.solve(channel, system, effort=1 if quick else None),
    }
    # None is charged for loading its libraries.
    baseline.solve(maee.random_channel(), system, 1)
    maee.solve(maee.random_channel(), effort=1)

    rows = []
    for drop in range(drops):
        channel = maee.random_channel(seed=drop)
        for name, solver in solvers.items():
            started = time.perf_counter()
            design = solver(channel)
            seconds = time.perf_counter() - started
            report = maee.evaluate(design, channel, system, samples=SAMPLES, seed=drop)
            rows.append(
                {
                    "solver": name,
                    "drop": drop,
                    "seconds": seconds,
                    "energy_efficiency": report.energy_efficiency,
                }
            )
    return rows
