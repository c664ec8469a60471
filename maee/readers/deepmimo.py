"""DeepMIMO v4 scenario folders, read with NumPy alone."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from maee.errors import InputError
from maee.model.channel import Channel
from maee.model.limits import MAX_FILE_BYTES
from maee.readers.binary import load_arrays
from maee.readers.columns import Column
from maee.readers.request import Request, listing
from maee.readers.table import Row, build_channel
from maee.readers.text import naming, read_bytes
from maee.readers.users import check_count, choose

# Despite their names, aod_el and aoa_el are zenith angles.
_KEYS = {
    "los": "inter",
    "power_db": "power",
    "phase_deg": "phase",
    "zod_deg": "aod_el",
    "aod_deg": "aod_az",
    "zoa_deg": "aoa_el",
    "aoa_deg": "aoa_az",
}
_FILE = re.compile(rf"({'|'.join(_KEYS.values())})_(t\d+_tx\d+_r\d+)\.(?:npz|npy|mat)", re.I)


def is_deepmimo(path: Path) -> bool:
    """Whether `path` is a folder, or a file that stands for its scenario."""
    return path.is_dir() or (
        path.is_file() and bool(path.name == "params.json" or _FILE.fullmatch(path.name))
    )


def read_deepmimo(path: Path, request: Request) -> Channel:
    """Read one link of a scenario. Users are labelled by their rows, from 0."""
    request.refuse("a DeepMIMO scenario", "encoding", "tx_power_dbm", fixed_layout=True)
    files = _link_files(path, request)
    arrays = {key: _load(key, files[key]) for key in _KEYS.values()}
    for key, array in arrays.items():
        if array.shape != arrays["power"].shape:
            raise InputError(
                f"{files[key].name} has shape {array.shape}, but the powers have shape "
                f"{arrays['power'].shape}"
            )
    if request.users is None:
        check_count(len(arrays["power"]))
    chosen = choose(request.users, dict.fromkeys(map(str, range(len(arrays["power"])))))

    def rows() -> Iterator[Row]:
        for label in chosen:
            inter, *numbers = (array[int(label)].tolist() for array in arrays.values())
            los = [code == 0 if code == code else code for code in inter]
            yield label, [""] * len(_KEYS) + [label]  # so that a user with no path is known
            for l, ray in enumerate(zip(los, *numbers, strict=True)):
                yield f"{label}, path {l}", [*ray, label]

    columns = {role: Column(i, key) for i, (role, key) in enumerate(_KEYS.items())}
    columns["phase_deg"] = columns["phase_deg"]._replace(unit="degrees")
    columns["user"] = Column(len(_KEYS), "user")
    return build_channel(columns, rows(), replace(request, angles="degrees", power="gain"))


def _link_files(path: Path, request: Request) -> dict[str, Path]:
    folder = path if path.is_dir() else path.parent
    links: dict[str, dict[str, Path]] = {}
    for file in sorted(folder.iterdir()):
        if match := _FILE.fullmatch(file.name):
            links.setdefault(match[2].lower(), {})[match[1].lower()] = file
    if not links:
        inner = sorted(file.parent.name for file in folder.glob("*/params.json"))
        raise InputError(
            "not a DeepMIMO v4 scenario: the folder has no file like power_t000_tx000_r001.npz"
            + (f"; choose one of its folders, {listing(inner)}" if inner else "")
        )
    named = _FILE.fullmatch(path.name) if request.part is None and path.is_file() else None
    link = named[2].lower() if named else request.choose_part("link", list(links))
    if missing := [key for key in _KEYS.values() if key not in links[link]]:
        raise InputError(f"the file {missing[0]}_{link}.npz (or .mat or .npy) is missing")
    return links[link]


def _load(key: str, file: Path) -> np.ndarray:
    data = read_bytes(file, MAX_FILE_BYTES)
    with naming(file.name):
        variables = load_arrays(data, squeeze=False)
        array = next(iter(variables.values())) if len(variables) == 1 else variables.get(key)
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiu":
            raise InputError(f"it holds no array of real numbers called {key!r}")
        if array.ndim != 2:
            raise InputError(f"its shape is {array.shape}, not (users, paths) as for one antenna")
        return array
