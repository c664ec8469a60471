"""Time and peak memory at ten times Table I's size, one axis at a time."""

import multiprocessing
import resource
import statistics
import sys
import time
from typing import Any

import maee

# The keywords of random_channel and of System. A region grows with its antennas, at Table I's
# density.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Table I": ({}, {}),
    "160 transmit antennas": ({}, {"tx_antennas": 160, "tx_region": 10.1}),
    "40 users": ({"users": 40}, {}),
    "40 receive antennas": ({}, {"rx_antennas": 40, "rx_region": 6.3}),
    "5,000 rays a user": ({"paths": 5000}, {}),
}
RAYS = {"ao": (50, 150, 500, 5000), "search": (50, 500, 5000)}


def solve(method: str, channel: dict, system: dict, drops: int) -> dict[str, float]:
    """Median seconds of a solve over `drops` drops, and this process's peak memory in MB."""
    maee.solve(maee.random_channel(), method=method, effort=1 if method == "search" else None)
    seconds = []
    for seed in range(drops):
        drop = maee.random_channel(**channel, seed=seed)
        started = time.perf_counter()
        maee.solve(drop, maee.System(**system), method)
        seconds.append(time.perf_counter() - started)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return {"drops": drops, "seconds": statistics.median(seconds), "peak_mb": peak}


def measure(quick: bool) -> list[dict[str, Any]]:
    """Every case, and the smaller counts of rays, for the paper's method and the default."""
    rows = []
    for method in ("ao", "search"):
        cases = dict(CASES)
        cases.update({f"{n:,} rays a user": ({"paths": n}, {}) for n in RAYS[method]})
        for case, (channel, system) in list(cases.items())[: 1 if quick else None]:
            drops = 1 if channel or system else 3
            # A child of the small fork server starts with none of this process's memory.
            with multiprocessing.get_context("forkserver").Pool(1) as pool:
                cost = pool.apply(solve, (method, channel, system, drops))
            rows.append({"method": method, "case": case, "rays": channel.get("paths", 5)} | cost)
    return rows
