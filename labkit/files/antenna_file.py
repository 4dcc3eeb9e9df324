"""The antenna file (docs/files.md)."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from analysis.antenna import (
    Antenna,
    Conductor,
    Cover,
    Disc,
    Enclosure,
    LineFeed,
    ProbeFeed,
    Rectangle,
    Substrate,
    Tolerance,
)
from labkit.errors import InputError
from labkit.files import units
from labkit.files.output import write_file
from labkit.files.text import PathLike
from labkit.files.toml_file import ANY_CASE, Length, Table, check, mistakes, read_toml

_METALS = {
    "copper": 5.8e7,
    "silver": 6.2e7,
    "gold": 4.1e7,
    "aluminium": 3.5e7,
    "aluminum": 3.5e7,
    "brass": 1.5e7,
}
_PLAIN_NUMBERS = ("permittivity", "permittivity_in_plane", "loss_tangent", "conductivity")


def _extent(value: object) -> float:
    return math.inf if str(value).strip().lower() in ("inf", "infinite") else units.parse(value, units.LENGTH)


def _conductivity(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.strip().lower() in _METALS:
        return _METALS[value.strip().lower()]
    try:
        return float(value.lower().replace("s/m", ""))
    except ValueError:
        raise InputError(f"give a number in S/m, such as 5.8e7, or one of {', '.join(_METALS)}") from None


Extent = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(_extent)]


class _Substrate(Table):
    permittivity: float = Field(description="4.5")
    thickness: Length = Field(description='"1.6 mm"')
    permittivity_in_plane: float | None = None
    loss_tangent: float = 0.0
    margin: Extent = math.inf


class _Patch(Table):
    shape: Annotated[Literal["rectangle", "disc"], ANY_CASE] | None = None
    width: Length | None = None
    length: Length | None = None
    radius: Length | None = None


class _Feed(Table):
    kind: Annotated[Literal["line", "probe"], ANY_CASE] | None = None
    width: Length | None = None
    length: Length | None = None
    offset: Length | None = None
    inset: Length | None = None
    inset_gap: Length | None = None
    transformer_width: Length | None = None
    transformer_length: Length | None = None
    x: Length | None = None
    y: Length | None = None
    diameter: Length | None = None


class _Cover(Table):
    permittivity: float = Field(description="2.2")
    thickness: Length = Field(description='"0.5 mm"')


class _Enclosure(Table):
    height: Length = Field(description='"20 mm"')
    wall_gap: Extent = math.inf


class _Conductor(Table):
    conductivity: Annotated[float, BeforeValidator(_conductivity)] = Field(description='"copper"')


class _Tolerance(Table):
    permittivity: float = 0.0
    thickness: Length = 0.0
    etch: Length = 0.0


class _AntennaFile(Table):
    name: str | None = None
    substrate: _Substrate
    patch: _Patch
    feed: _Feed | None = None
    cover: _Cover | None = None
    enclosure: _Enclosure | None = None
    conductor: _Conductor | None = None
    tolerance: _Tolerance | None = None


# For each kind: what builds it, the keys that it needs, and those that it may have.
_KINDS: dict[str, tuple[Callable[..., Any], tuple[str, ...], tuple[str, ...]]] = {
    "rectangle": (Rectangle, ("width", "length"), ()),
    "disc": (Disc, ("radius",), ()),
    "line": (
        LineFeed,
        ("width", "length"),
        ("offset", "inset", "inset_gap", "transformer_width", "transformer_length"),
    ),
    "probe": (ProbeFeed, ("x", "y"), ("diameter",)),
}
_PLAIN_TABLES: dict[str, Callable[..., Any]] = {
    "substrate": Substrate,
    "cover": Cover,
    "enclosure": Enclosure,
    "conductor": Conductor,
    "tolerance": Tolerance,
}


def load_antenna(path: PathLike) -> Antenna:
    """Read an antenna file. Raises InputError with every mistake in it."""
    return antenna_from(read_toml(Path(path)), str(path), Path(path).stem)


def antenna_from(document: Mapping[str, Any], source: str, default_name: str = "patch") -> Antenna:
    tables = check(document, _AntennaFile, source).model_dump(exclude_none=True)
    parts, problems = {"name": tables.pop("name", default_name)}, []
    for table, keys in tables.items():
        try:
            parts[table] = _PLAIN_TABLES[table](**keys) if table in _PLAIN_TABLES else _of_its_kind(table, keys)
        except InputError as error:
            problems += str(error).split("\n")
    if problems:
        raise mistakes(source, problems)
    try:
        return Antenna(**parts)
    except InputError as error:
        raise mistakes(source, [str(error)]) from None


def _of_its_kind(table: str, keys: dict[str, Any]) -> Any:
    if table == "patch":
        kind = keys.pop("shape", "disc" if "radius" in keys else "rectangle")
    else:
        kind = keys.pop("kind", "probe" if "x" in keys or "y" in keys else "line")
    build, needed, optional = _KINDS[kind]
    problems = [
        f'{table}.{key}: missing. A {kind} needs it: add, say, {key} = "10 mm"' for key in needed if key not in keys
    ]
    problems += [f"{table}.{key}: a {kind} has no {key}. Remove it" for key in keys if key not in needed + optional]
    if problems:
        raise InputError("\n".join(problems))
    return build(**keys)


def antenna_document(antenna: Antenna) -> dict[str, Any]:
    """The antenna with the tables, keys and units of its file. `antenna_from` reads it back."""
    document: dict[str, Any] = {"name": antenna.name}
    for table in ("substrate", "patch", "feed", "cover", "enclosure", "conductor", "tolerance"):
        part = getattr(antenna, table)
        if part is None:
            continue
        kinds = [kind for kind, (build, _, _) in _KINDS.items() if build is type(part)]
        keys = {"shape" if table == "patch" else "kind": kind for kind in kinds} | {
            key: value if key in _PLAIN_NUMBERS else units.format_length(value)
            for key, value in asdict(part).items()
            if value not in (None, math.inf) and (value or not key.startswith("transformer"))
        }
        if keys:
            document[table] = keys
    return document


def save_antenna(antenna: Antenna, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an antenna file that `load_antenna` reads back."""

    def entry(key: str, value: object) -> str:
        # A JSON string is a TOML string, but for the one control character that JSON leaves as it is.
        return f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f") + "\n"

    document = antenna_document(antenna)
    text = entry("name", document.pop("name"))
    text += "".join(
        f"\n[{table}]\n" + "".join(entry(*pair) for pair in keys.items()) for table, keys in document.items()
    )
    return write_file(Path(path), text, overwrite)


def as_antenna(antenna: Antenna | PathLike) -> Antenna:
    return load_antenna(antenna) if isinstance(antenna, str | os.PathLike) else antenna
