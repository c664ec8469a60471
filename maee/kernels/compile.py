"""Compiling kernels, with an on-disk cache that cannot go stale."""

import inspect
import logging
import zlib
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, in strict IEEE arithmetic so that results repeat."""
    # Numba's cache watches only a function's own file, not those of the kernels that it calls.
    function.__qualname__ += f"_{_digest(inspect.getmodule(function)):08x}"
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(Function, numba.njit(function, error_model="numpy"))


@cache
def _digest(module: ModuleType) -> int:
    imported = sorted(f.py_func.__qualname__ for f in vars(module).values() if is_jitted(f))
    return zlib.crc32("".join([inspect.getsource(module), *imported]).encode())


class _Notice(event.Listener):
    """Log one line when the first kernel misses the cache."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.said and compilation.data["dispatcher"].__module__.startswith("maee."):
            self.said = True
            logging.getLogger("maee").info(
                "Compiling the numerical kernels, which takes up to a minute. "
                "They are cached for later runs."
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
