"""Opening .xlsx, .mat, .npz and .npy files: within the size limit, and without unpickling."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from maee.errors import InputError
from maee.model.limits import MAX_FILE_BYTES
from maee.readers.text import check_size

ZIP, NPY, MAT = b"PK\x03\x04", b"\x93NUMPY", (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF")
_MATRIX, _COMPRESSED = 14, 15  # types of element in a MAT-file
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15  # classes of array


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into one complaint."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"not a whole {kind} file: damaged or cut short ({reason})") from error


def zip_members(data: bytes) -> list[str]:
    """The names in a zip archive whose content is within the size limit."""
    with decoding(".xlsx or .npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(size, MAX_FILE_BYTES, "its unpacked content")
        return archive.namelist()


def load_arrays(data: bytes, squeeze: bool = True) -> dict[str, Any]:
    """The variables of a .mat or .npz file, or the array of a .npy file, by name.

    With `squeeze`, MATLAB's vectors lose their second axis and its structs become dicts.
    """
    if data.startswith(NPY):
        with decoding(".npy"):
            return {"array": _load_npy(data)}
    if data.startswith(ZIP):
        names = [name for name in zip_members(data) if name.endswith(".npy")]
        with decoding(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name.removesuffix(".npy"): _load_npy(archive.read(name)) for name in names}
    return _load_mat(data, squeeze)


def _load_npy(data: bytes) -> np.ndarray:
    stream, formats = io.BytesIO(data), np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save plain arrays")
    if math.prod(shape) * max(1, dtype.itemsize) > len(data):
        raise ValueError(f"too few bytes for the shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _load_mat(data: bytes, squeeze: bool) -> dict[str, Any]:
    from scipy.io import loadmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MATLAB 7.3 (HDF5) files are not read; save it with the option '-v7'")
    with decoding(".mat"):
        order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
        if order is None:
            raise ValueError("no header of version 5 to 7")
        # SciPy trusts the sizes and types in a file, and a wrong one can crash the interpreter.
        size = 0
        for kind, content in _elements(memoryview(data)[128:], order):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(content, MAX_FILE_BYTES - size + 1)
                check_size(size := size + len(unpacked), MAX_FILE_BYTES, "its unpacked content")
                ((kind, content),) = _elements(memoryview(unpacked), order)
            _check_matrix(kind, content, order)
        variables = loadmat(io.BytesIO(data), simplify_cells=squeeze)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each element in a stretch of a MAT-file."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, step = at + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
        if start + size > min(len(data), at + step):
            raise ValueError("an element runs past its end")
        yield kind, data[start : start + size]
        at += step


def _check_matrix(kind: int, content: memoryview, order: str) -> None:
    parts = list(_elements(content, order))
    if kind != _MATRIX or parts and (parts[0][0], len(parts[0][1])) != (6, 8):
        raise ValueError("an array has no flags")
    if not parts:
        return
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    category, is_complex = flags & 0xFF, flags >> 11 & 1
    kinds = [kind for kind, _ in parts[3:]]
    if category > _LAST_NUMERIC:  # an object: a table, a string array, a function handle
        kinds = [_MATRIX if kind == _MATRIX else 0 for kind, _ in parts if kind not in _PLAIN]
        whole = kinds == [_MATRIX]
    else:
        count = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        if category in (_STRUCT, _OBJECT):
            skip = 3 if category == _OBJECT else 2
            fields = len(parts[2 + skip][1]) // struct.unpack(f"{order}I", parts[1 + skip][1])[0]
            whole = kinds[skip:] == [_MATRIX] * min(count * fields, len(content))
        elif category == _CELL:
            whole = kinds == [_MATRIX] * min(count, len(content))
        else:
            expected = 1 if category == _TEXT else (3 if category == _SPARSE else 1) + is_complex
            whole = len(kinds) == expected and _PLAIN.issuperset(kinds)
        whole &= count <= len(content) or category == _SPARSE
    if not whole:
        raise ValueError("an array does not hold what its header says")
    for kind, part in parts:
        if kind == _MATRIX:
            _check_matrix(kind, part, order)
