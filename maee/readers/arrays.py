"""Path tables held as arrays: DataFrames, dicts of columns, records and matrices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from maee.errors import InputError
from maee.model.channel import Channel
from maee.readers.cells import as_text
from maee.readers.columns import find_columns, locate
from maee.readers.grid import read_grid
from maee.readers.request import Request
from maee.readers.table import Row, build_channel

_BLOCK = 10_000  # rows turned into Python objects at a time


def read_arrays(source: Any, request: Request, first_row: int = 0) -> Channel:
    """Read a table that is already in memory. Messages count its rows from `first_row`."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    if isinstance(source, Mapping):
        return _from_columns([(as_text(k), v) for k, v in source.items()], request, first_row)
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):
        return _from_columns(_frame_columns(source), request, first_row)
    if isinstance(source, list | tuple) and source and all(isinstance(r, Mapping) for r in source):
        return read_arrays(_record_columns(source), request, first_row)
    matrix = source if isinstance(source, np.ndarray) else _array("the table", source)
    if matrix.ndim != 2:
        raise InputError(
            "paths must be a file name, a DataFrame, a dict of columns, a table of rows or "
            f"Sionna's Paths, not this {type(source).__name__}"
        )
    if request.names is not None and len(request.names) != matrix.shape[1]:
        raise InputError(f"{len(request.names)} names were given for {matrix.shape[1]} columns")
    return build_channel(*read_grid(_rows(list(matrix.T), first_row), request), request)


def _array(name: str, values: Any) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return values if np.ma.isMaskedArray(values) else np.asarray(values)
    try:
        return np.asarray(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} is not a rectangular array") from None


def _frame_columns(frame: Any) -> list[tuple[str, Any]]:
    if not hasattr(frame, "index"):  # Polars
        return [(as_text(name), frame[name].to_numpy()) for name in frame.columns]
    levels = [name for name in frame.index.names if name not in (None, *frame.columns)]
    return [(as_text(name), values.to_numpy()) for name, values in frame.items()] + [
        (as_text(name), frame.index.get_level_values(name).to_numpy()) for name in levels
    ]


def _record_columns(records: Any) -> dict[Any, list[Any]]:
    """Columns from records that each hold one ray, or all the rays of one user."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def _from_columns(items: list[tuple[str, Any]], request: Request, first_row: int) -> Channel:
    names = request.names or [name for name, _ in items]
    if len(names) != len(items):
        raise InputError(f"{len(names)} names were given for {len(items)} columns")
    claims = locate(names, request)
    arrays = {i: _array(names[i], items[i][1]) for found in claims.values() for i in found}
    power = arrays[claims["power_db"][0]] if "power_db" in claims else np.zeros(0)
    if nested := power.ndim == 1 and any(np.ndim(cell) for cell in power[:_BLOCK]):
        counts = [np.size(cell) for cell in power]
    elif nested := power.ndim == 2 and min(power.shape) > 1:
        counts = [power.shape[1]] * len(power)
    if nested and "user" not in claims:  # each row of such arrays is one user
        arrays[len(names)] = first_row + np.arange(len(power))
        names = [*names, "user"]

    columns = find_columns(names, request)
    flat = []
    for role, column in columns.items():
        array = arrays[column.position]
        if nested:
            flat.append(_unnest(column.name, array, counts, is_label=role == "user"))
        elif array.size == power.size and max(array.shape, default=1) == array.size:
            flat.append(array.ravel())
        elif array.ndim == 0 and role in ("user", "los"):
            flat.append(np.broadcast_to(array, power.size))
        else:
            raise InputError(
                f"column {column.name!r} has shape {array.shape}, but "
                f"{columns['power_db'].name!r} has shape {power.shape}"
            )
    rows = _rows(flat, first_row)
    if nested:
        places = (
            f"{k + first_row}, path {l + first_row}" for k, n in enumerate(counts) for l in range(n)
        )
        rows = ((place, cells) for place, (_, cells) in zip(places, rows, strict=True))
    in_order = {role: c._replace(position=i) for i, (role, c) in enumerate(columns.items())}
    return build_channel(in_order, rows, request)


def _unnest(name: str, array: np.ndarray, counts: list[int], is_label: bool) -> np.ndarray:
    """One entry a ray, from one row a user. Only a label may stand for a whole row."""
    if array.ndim == 0 or len(array) != len(counts):
        raise InputError(f"column {name!r} needs one row for each of {len(counts)} users")
    parts = [_array(name, row).ravel() for row in array]
    if is_label and all(part.size == 1 for part in parts):
        return np.repeat(np.concatenate(parts), counts)
    if [part.size for part in parts] != counts:
        raise InputError(f"column {name!r} and the powers differ in their numbers of paths")
    return np.ma.concatenate(parts)


def _rows(columns: list[np.ndarray], first_row: int) -> Iterator[Row]:
    for start in range(0, len(columns[0]) if columns else 0, _BLOCK):
        block = (column[start : start + _BLOCK].tolist() for column in columns)
        yield from enumerate(zip(*block, strict=True), first_row + start)
