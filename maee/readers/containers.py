"""Finding the path table among the sheets of a workbook or the variables of a .mat file."""

import io
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np

from maee.errors import InputError
from maee.model.channel import Channel
from maee.readers import grid
from maee.readers.arrays import read_arrays
from maee.readers.binary import decoding
from maee.readers.columns import locate
from maee.readers.request import Request
from maee.readers.table import Row, build_channel

_SHEET_ROWS = 2**20  # Excel's own limit


def read_workbook(data: bytes, request: Request) -> Channel:
    """Read the sheet of an .xlsx file that holds a path table."""
    from openpyxl import load_workbook

    with decoding(".xlsx"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(book):
        scores = {}
        for sheet in book.worksheets:
            head = list(islice(grid.filled(_cells(sheet)), grid.HEADER_ROWS))
            scores[sheet.title] = grid.find_header(head, request)[0]
        name = _choose("sheet", scores, request)
        try:
            return build_channel(*grid.read_grid(_cells(book[name]), request), request)
        except InputError as error:
            raise type(error)(f"sheet {name!r}: {error}") from None


def read_variables(variables: dict[str, Any], request: Request, first_row: int) -> Channel:
    """Read named arrays that are the columns themselves, or of which one is the table."""
    scores = {name: _score(value, request) for name, value in variables.items()}
    as_columns = 0 if request.names else len(locate(list(variables), request))
    if request.part is None and as_columns >= max(scores.values(), default=0):
        if not as_columns and any(type(v).__name__ == "MatlabOpaque" for v in variables.values()):
            raise InputError(
                "MATLAB's table and string types cannot be read outside it; save "
                "table2struct(T, 'ToScalar', true) with labels as cellstr, or use writetable"
            )
        return read_arrays(variables, request, first_row)
    return read_arrays(variables[_choose("variable", scores, request)], request, first_row)


def _choose(kind: str, scores: dict[str, int], request: Request) -> str:
    if not scores:
        raise InputError("it is empty")
    tables = [name for name, score in scores.items() if score >= grid.RAY_NUMBERS]
    likeliest = max(scores, key=scores.__getitem__)
    return request.choose_part(kind, (tables or [likeliest]) if request.part is None else [*scores])


def _score(value: Any, request: Request) -> int:
    """How many columns of a path table a variable seems to hold."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        value = value[0]
    if isinstance(value, Mapping):
        return len(locate(list(value), request))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return len(locate(value.dtype.names, request))
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] >= grid.RAY_NUMBERS:
        head = list(grid.filled(enumerate(value[:20].tolist())))
        return max(1, grid.find_header(head, request)[0])
    return 0


def _cells(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with decoding(".xlsx"):
            block = list(islice(rows, grid.HEADER_ROWS))
        if not block:
            return
        if block[-1][0] > _SHEET_ROWS:
            raise InputError(f"a sheet has more rows than the limit of {_SHEET_ROWS:,}")
        yield from block
