"""`read_paths`: recognise a source of rays and hand it to its reader."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from maee.errors import InputError
from maee.model.channel import Channel
from maee.model.limits import MAX_FILE_BYTES
from maee.readers import binary
from maee.readers.arrays import read_arrays
from maee.readers.containers import read_variables, read_workbook
from maee.readers.deepmimo import is_deepmimo, read_deepmimo
from maee.readers.delimited import read_delimited
from maee.readers.insite import is_insite, read_insite
from maee.readers.request import Request, option
from maee.readers.sionna import is_sionna, read_sionna
from maee.readers.text import check_size, decode, naming, read_bytes
from maee.readers.users import check_users

MUNICH = Path(__file__).parents[1] / "data" / "munich_paths.csv"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or CSV",
    b"\x1f\x8b": "a compressed file; unpack it first",
    **{bytes([0x80, v]): "a pickle, which is never loaded; save it as CSV" for v in range(2, 6)},
    b"PAR1": "a Parquet file; load it with pandas and pass the DataFrame, or save it as CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data; run 'git lfs pull'",
}


def read_paths(
    source: Any,
    users: Iterable[int | str] | None = None,
    *,
    columns: Mapping[str, str | None] | Sequence[str] | None = None,
    angles: str | None = None,
    elevation: str | None = None,
    power: str | None = None,
    padding: str | None = None,
    los: str | None = None,
    tx_power_dbm: float | None = None,
    part: str | int | None = None,
    encoding: str | None = None,
) -> Channel:
    """Read a channel from a path table or from a ray tracer's output.

    Angles are world angles, as in 3GPP TR 38.901. A clear source needs none of the keyword
    options; an ambiguous one raises `InputError`, naming the option that settles it. Whatever is
    assumed or left out, other than empty rows and padding, is reported as a warning.

    Parameters
    ----------
    source
        A path table (text, .xlsx, .mat or .npz), a Wireless InSite ``paths.p2m`` file, a DeepMIMO
        v4 folder, an open file, a DataFrame, a dict of arrays, or Sionna RT's ``Paths``.
    users
        Labels of the users to keep, in this order. By default, all who have a path.
    columns
        Your own names, as in ``{"power_db": "Gain"}``; ``{"user": None}`` reads a table of one
        user. For a table without a header, the list of all its columns in order.
    angles
        ``"degrees"`` or ``"radians"``.
    elevation
        Whether vertical angles are measured from the ``"zenith"`` or the ``"horizon"``.
    power
        Whether powers are a ``"gain"`` in dB, a ``"loss"`` in dB or a ``"linear"`` power gain.
    padding
        ``"zeros"`` drops rows whose power and angles are all 0; ``"none"`` keeps them as rays.
    los
        Makes ``"all"`` rays deterministic, or ``"none"``, whatever the source says.
    tx_power_dbm
        The transmit power that received powers include. It is subtracted from them.
    part
        Which sheet, variable, DeepMIMO link or Sionna transmitter, where there are several.
    encoding
        The code page of a text file that is not Unicode. It matters only for labels.
    """
    request = Request(
        users=check_users(users),
        columns=columns,
        angles=angles,
        elevation=elevation,
        power=power,
        padding=padding,
        los=los,
        tx_power_dbm=tx_power_dbm,
        part=part,
        encoding=encoding,
    )
    is_file = isinstance(source, str | os.PathLike)
    with naming(source) if is_file else nullcontext():
        channel = _read_file(source, request) if is_file else _read_object(source, request)
    for note in request.notes:
        warnings.warn(f"{source}: {note}" if is_file else note, stacklevel=2)
    return channel


def munich_channel(users: Iterable[int | str] | None = None) -> Channel:
    """The example channel: users 0 to 11 of a cell in Munich, or those in `users`.

    It was traced at 3 GHz with Sionna RT, from a rooftop 30 m high to street level. The scene
    comes from OpenStreetMap data, © OpenStreetMap contributors, under the ODbL.
    """
    return read_paths(MUNICH, users)


def _read_file(name: str | os.PathLike[str], request: Request) -> Channel:
    path = Path(os.path.expanduser(name))
    if is_deepmimo(path):
        return read_deepmimo(path, request)
    return _read_content(read_bytes(path, MAX_FILE_BYTES), path.suffix.lower(), request)


def _read_object(source: Any, request: Request) -> Channel:
    if is_sionna(source):
        return read_sionna(source, request)
    if callable(getattr(type(source), "read", None)):
        content = getattr(source, "buffer", source).read(MAX_FILE_BYTES + 1)
        check_size(len(content), MAX_FILE_BYTES)
        data = content.encode(errors="replace") if isinstance(content, str) else content
        return _read_content(data, "", request)
    request.refuse("a table in memory", "part", "encoding")
    return read_arrays(source, request)


def _read_content(data: bytes, suffix: str, request: Request) -> Channel:
    """Tell formats apart by their content, since extensions are often wrong."""
    if data.startswith(binary.ZIP):
        members = binary.zip_members(data)
        if any(name.startswith("xl/") for name in members):
            return read_workbook(data, request)
        if not any(name.endswith(".npy") for name in members):
            raise InputError("an archive that is not .xlsx or .npz; unpack it, or save it as CSV")
    if data.startswith((binary.ZIP, binary.NPY)):
        return read_variables(binary.load_arrays(data), request, first_row=0)
    if data.startswith(binary.MAT):
        return read_variables(binary.load_arrays(data), request, first_row=1)
    for mark, kind in _UNREAD.items():
        if data.startswith(mark):
            raise InputError(f"this is {kind}")

    text, guessed = decode(data, request.encoding)
    if text and suffix == ".p2m" or is_insite(text):
        return read_insite(text, request)
    request.refuse("a text file", "part")
    channel = read_delimited(text, request)
    if guessed and (foreign := [label for label in channel.labels if not label.isascii()]):
        request.notes.append(
            f"the file is not UTF-8 and was read as Windows-1252; if the label {foreign[0]!r} "
            f"looks wrong, give {option('encoding')}"
        )
    return channel
