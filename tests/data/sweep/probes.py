"""Schemes and a channel for testing sweeps. Files in the working folder steer the schemes."""

import os
import signal
import time
from pathlib import Path

import maee


def strength(task):
    """A number that depends on the drop and the point, at no cost."""
    with open("calls.log", "a") as log:
        log.write(f"{task.seed}\n")
    if task.seed >= 3 and Path("hold").exists():
        Path(f"held-{os.getpid()}").touch()
        while Path("hold").exists():
            time.sleep(0.02)
    if task.seed == 1 and Path("fail").exists():
        raise ZeroDivisionError("on purpose")
    if task.seed == 3 and Path("crash").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    gain = sum(rays.power.sum() for rays in task.channel.users)
    return {"energy_efficiency": 1e9 * gain * task.system.max_power_w, "users": len(task.channel)}


def known(seed, paths=2):
    """A drop without fading."""
    return maee.random_channel(1, paths, seed=seed).draw(seed)
