"""A user's own functions in a spec, given as they are or by name."""

import runpy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from maee.errors import InputError


@dataclass(frozen=True)
class NamedFunction:
    """A function called by its `name`: ``package.module:f``, or ``file.py:f`` in `folder`.

    Only the name travels to a worker, which loads the function once.
    """

    name: str
    folder: Path

    def load(self) -> Callable[..., Any]:
        """Find the function, running its file or importing its module."""
        source, _, attribute = self.name.rpartition(":")
        if source.endswith(".py"):
            path = self.folder / source
            if not path.is_file():
                raise InputError(f"function {self.name!r}: there is no file {path}")
            found = _run_file(path, path.stat().st_mtime_ns).get(attribute)
        else:
            try:
                found = getattr(import_module(source), attribute, None)
            except (ImportError, TypeError, ValueError) as error:
                raise InputError(
                    f"function {self.name!r} must be 'file.py:name' or 'module:name' ({error})"
                ) from None
        if not callable(found):
            raise InputError(f"{source} has no function {attribute!r}")
        return found

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.load()(*arguments, **keywords)


def find_function(function: Any, folder: Path) -> Callable[..., Any]:
    """Return a callable as it is, and check that a name leads to one."""
    if callable(function):
        return function
    named = NamedFunction(str(function), folder)
    named.load()
    return named


@cache
def _run_file(path: Path, modified: int) -> dict[str, Any]:
    return runpy.run_path(str(path))
