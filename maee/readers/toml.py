"""Settings files: TOML, with the liberties that editors and people take."""

import re
import tomllib
import unicodedata
import warnings
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from maee.errors import InputError, check_choice
from maee.files import PathLike
from maee.model.system import System
from maee.readers.text import TYPOGRAPHY, decode, naming, read_bytes

MAX_SETTINGS_BYTES = 2**20
_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')
_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf)"
# Several words, and nothing to suggest a setting that lost its equals sign.
_TITLE = re.compile(r"[^\W\d_]+( +[^\W\d_]+)+[.:]? *")
_ASSIGNMENT = re.compile(r"\s*(?P<key>[\w .-]+)=(?P<value>[^#]*)(?:#.*)?")


def read_toml(path: PathLike) -> dict[str, Any]:
    """Read a TOML file in any common encoding.

    Keys come back in lower case with underscores, and a number in quotes as a number. ``TRUE``,
    a decimal comma, a typographic minus or quotation mark, a title and a code fence are understood.
    """
    with naming(path):
        text, _ = decode(read_bytes(path, MAX_SETTINGS_BYTES))
        try:
            return _tidy(_parse(text))
        except RecursionError:
            raise InputError("the values are nested too deeply") from None


def read_system(path: PathLike, base: System | None = None) -> System:
    """Read a `System` from a TOML file whose keys are its fields, under ``[system]`` or not.

    A field that the file leaves out comes from `base`, or else from Table I.
    """
    settings = read_toml(path)
    if not settings:
        warnings.warn(f"{path}: the file sets nothing", stacklevel=2)
    with naming(path):
        if isinstance(settings.get("system"), dict):
            table = settings.pop("system")
            settings = _unique([*settings.items(), *table.items()])
        return system_from((asdict(base) if base else {}) | settings)


def system_from(settings: Mapping[str, Any]) -> System:
    """Build a `System`, suggesting the nearest field for a key that is not one."""
    names = [field.name for field in fields(System)]
    return System(**{check_choice("key", key, names): value for key, value in settings.items()})


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError:
        pass  # only a file that is not TOML as it stands is mended
    lines = unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY | _QUOTES).split("\n")
    if _TITLE.fullmatch(lines[0]):
        lines[0] = ""
    try:
        return tomllib.loads("\n".join(_mend(line, n) for n, line in enumerate(lines, 1)) + "\n")
    except InputError:
        raise
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = f": {lines[int(place[1]) - 1].strip()[:60]!r}" if place else ""
        reason = str(error).replace("Cannot overwrite a value", "A key is given twice")
        raise InputError(f"not valid TOML. {reason}{line}") from None


def _mend(line: str, number: int) -> str:
    if line.lstrip().startswith(("```", "#")):
        return ""
    if not (match := _ASSIGNMENT.fullmatch(line)):
        return line
    key, value = "_".join(match["key"].split()), match["value"].strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", value):
        raise InputError(
            f"line {number}: the comma in {key} = {value} may mark decimals or thousands; "
            f"write {value.replace(',', '.')} or {value.replace(',', '')}"
        )
    if re.fullmatch(_NUMBER, value.replace(",", "."), re.IGNORECASE):
        return f'{key} = "{value.replace(",", ".")}"'
    if value.lower() in ("true", "false"):
        return f"{key} = {value.lower()}"
    return f"{key} ={line.partition('=')[2]}"


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return _unique(
            [(re.sub(r"[\s-]+", "_", key.strip().lower()), _tidy(value[key])) for key in value]
        )
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if isinstance(value, str) and re.fullmatch(_NUMBER, value.strip(), re.IGNORECASE):
        return int(value) if re.fullmatch(r"\s*[-+]?\d{1,30}\s*", value) else float(value)
    return value


def _unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in items:
        if key in table:
            raise InputError(f"the key {key!r} is given twice")
        table[key] = value
    return table
