"""Which column of a path table is which, and what its name says about its unit."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from maee.errors import InputError, check_choice
from maee.readers.request import Request, listing, option

ROLES = ("user", "los", "power_db", "phase_deg", "zod_deg", "aod_deg", "zoa_deg", "aoa_deg")
ANGLES = ROLES[4:]
_UNITS = {
    **dict.fromkeys(("degrees", "degree", "deg"), "degrees"),
    **dict.fromkeys(("radians", "radian", "rad"), "radians"),
    **dict.fromkeys(("linear", "lin"), "linear"),
    "dbm": "dbm",
    "db": "db",
}
_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "θ": "theta", "φ": "phi", "ϕ": "phi"})
# The documented names. Where one is present, a column with a mere synonym is ignored.
_DOCUMENTED = {
    **{role.replace("_", ""): role for role in ROLES},
    **dict(zip(("thetatdeg", "phitdeg", "thetardeg", "phirdeg"), ANGLES, strict=True)),
}


class Column(NamedTuple):
    """A column's `position`, `name` and `unit`, and whether it is an elevation or a loss."""

    position: int
    name: str
    unit: str = ""
    kind: str = ""


def _synonyms() -> dict[str, str]:
    table = {
        name + suffix: "user"
        for name in ("user", "ue", "rx", "receiver")
        for suffix in ("", "s", "id", "index", "idx", "name", "label", "number")
    }
    table |= dict.fromkeys(("los", "islos", "losflag", "linesight"), "los")
    for name in ("power", "gain", "loss"):
        table |= dict.fromkeys((name, f"path{name}", f"ray{name}"), "power_db")
    table |= dict.fromkeys(("rxpower", "receivedpower"), "power_db")
    table |= dict.fromkeys(("phase", "pathphase", "phaseshift"), "phase_deg")
    for end, sides in (("d", "t tx dep departure aod dod"), ("a", "r rx arr arrival aoa doa")):
        vertical, horizontal = f"zo{end}_deg", f"ao{end}_deg"
        table |= {f"zo{end}": vertical, f"eo{end}": vertical, f"ao{end}": horizontal}
        for role, words in (
            (vertical, "theta zenith zen elevation elev el"),
            (horizontal, "phi azimuth az"),
        ):
            for word in words.split():
                for side in sides.split():
                    table[word + side] = table[side + word] = role
    return table


_SYNONYMS = _synonyms()


@lru_cache(maxsize=4096)
def simple(name: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    name = unicodedata.normalize("NFKC", name.translate(_SYMBOLS)).casefold()
    return "".join(filter(str.isalnum, name))


def unit_of(text: str) -> str:
    """The unit that a cell in a row of units names, if any."""
    return _UNITS.get(simple(text), "")


def role_of(name: str) -> str | None:
    """The column of a path table that `name` stands for, if any."""
    return _SYNONYMS.get(_split(name)[0])


def locate(names: Sequence[str], request: Request) -> dict[str, list[int]]:
    """The positions in `names` that have the best claim to each role."""
    mapping = _mapping(request)
    taken = {simple(name) for name in mapping.values() if name is not None}
    claims: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if (role := role_of(name)) and role not in mapping and simple(name) not in taken:
            claims.setdefault(role, []).append(position)
    for role, positions in claims.items():
        claims[role] = [i for i in positions if simple(names[i]) in _DOCUMENTED] or positions
    for role, given in mapping.items():
        if given is not None:
            exact = [i for i, name in enumerate(names) if name == given]
            claims[role] = exact or [i for i, n in enumerate(names) if simple(n) == simple(given)]
    return {role: positions for role, positions in claims.items() if positions}


def find_columns(
    names: Sequence[str], request: Request, units: Sequence[str] = ()
) -> dict[str, Column]:
    """The column of each role, from a header and perhaps a row of `units` beneath it."""
    claims, mapping = locate(names, request), _mapping(request)
    used = {i for positions in claims.values() for i in positions}
    others = [name for i, name in enumerate(names) if name and i not in used]
    for role, given in mapping.items():
        if given is not None and role not in claims:
            raise InputError(f"there is no column {given!r}; the columns are {listing(names)}")
    optional = {"phase_deg"} | ({"user"} & mapping.keys()) | ({"los"} if request.los else set())
    if missing := [role for role in ROLES if role not in claims and role not in optional]:
        raise InputError(_missing(missing, others))
    if "phase_deg" not in claims | mapping and (near := _nearest("phase_deg", others)):
        request.notes.append(f"phases are 0; if {near!r} holds them, {_how('phase_deg', near)}")

    columns = {}
    for role, (position, *rivals) in claims.items():
        if rivals:
            raise InputError(
                f"columns {position + 1} and {rivals[0] + 1} ({names[position]!r} and "
                f"{names[rivals[0]]!r}) both give {role}; remove one, or choose with "
                f"{option('columns')}"
            )
        base, unit = _split(names[position])
        unit = (unit_of(units[position]) if position < len(units) else "") or unit
        elevation = re.search(r"elev|^el|el$|^eo[ad]$", base)
        kind = "loss" if "loss" in base else "elevation" if elevation else ""
        columns[role] = Column(position, names[position], unit, kind)
    if len(used) < len(columns):
        raise InputError("columns gives one column two meanings")
    return columns


def _split(name: str) -> tuple[str, str]:
    """A name's simple form without filler words or its unit, and that unit."""
    base = re.sub(r"angle|of", "", simple(name))
    for suffix, unit in _UNITS.items():
        if base.endswith(suffix):
            return base.removesuffix(suffix), unit
    return base, ""


def _mapping(request: Request) -> dict[str, str | None]:
    """The caller's own name for each role. The dict may run either way, as in pandas."""
    if not isinstance(request.columns, Mapping):
        return {}
    pairs = [(str(a), None if b is None else str(b)) for a, b in request.columns.items()]
    ours = [sum(name in ROLES for name in side) for side in zip(*pairs, strict=True)]
    if pairs and ours[1] > ours[0]:
        pairs = [(str(b), a) for a, b in pairs]
    return {role_of(a) or check_choice("column", a, ROLES): b for a, b in pairs}


def _missing(roles: list[str], others: list[str]) -> str:
    role = roles[0]
    message = f"no column for {', '.join(roles)}"
    if others:
        message += f" (not recognised: {listing(others, 8)})"
    message += f"; {_how(role, _nearest(role, others) or 'NAME')}"
    if role == "user":
        message += ", or for a single user give columns={'user': None} (--columns user=)"
    if "los" in roles:
        message += f"; {option('los', 'none', 'all')} makes no ray or every ray deterministic"
    if {"zod_deg", "zoa_deg"} & set(roles) and any("elev" in simple(name) for name in others):
        message += f"; an elevation may also need {option('elevation', 'zenith', 'horizon')}"
    return message


def _how(role: str, name: str) -> str:
    return f"name yours with columns={{{role!r}: {name!r}}} (--columns {role}=...)"


def _nearest(role: str, names: list[str]) -> str | None:
    by_base = {_split(name)[0]: name for name in names}
    word = _split(role)[0]
    close = [base for base in by_base if word in base]
    close += difflib.get_close_matches(word, by_base, 1, cutoff=0.75)
    return by_base[close[0]] if close else None
