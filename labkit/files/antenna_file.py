"""The antenna file (docs/files.md)."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from analysis.antenna import (
    Antenna,
    Conductor,
    Cover,
    Disc,
    EdgeFeed,
    Enclosure,
    Ground,
    Layer,
    LineFeed,
    Outline,
    ProbeFeed,
    Rectangle,
    Substrate,
    Tolerance,
    Via,
)
from analysis.parts.laminates import laminate
from analysis.parts.part import PLAIN_NUMBERS
from analysis.units import parse_conductivity, parse_extent
from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.output import write_file
from labkit.files.polygon_text import in_metres, in_millimetres, toml_polygons
from labkit.files.text import PathLike, excerpt
from labkit.files.toml_file import ANY_CASE, Length, Table, check, mistakes, read_toml


def _conductivity(value: object) -> object:
    return parse_conductivity(value) if isinstance(value, str) else value


def _unit(value: object) -> object:
    if isinstance(value, str) and units.LENGTH.factor(value.strip()) is None:
        raise InputError(f"{excerpt(value)} is no unit of length. Use one of {', '.join(units.LENGTH.units)}")
    return value


Extent = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(parse_extent)]
Unit = Annotated[str, BeforeValidator(_unit)]


class _Substrate(Table):
    board: str | None = None
    permittivity: float = Field(description='4.5, or board = "FR4"')
    thickness: Length = Field(description='"1.6 mm"')
    permittivity_in_plane: float | None = None
    loss_tangent: float = 0.0
    margin: Extent = math.inf


class _Patch(Table):
    shape: Annotated[Literal["rectangle", "disc", "outline"], ANY_CASE] | None = None
    width: Length | None = None
    length: Length | None = None
    radius: Length | None = None
    unit: Unit | None = None
    copper: Any = None
    cutouts: Any = None


class _Feed(Table):
    kind: Annotated[Literal["line", "probe", "edge"], ANY_CASE] | None = None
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


class _Via(Table):
    x: Length = Field(description='"8 mm"')
    y: Length = Field(description='"5 mm"')
    diameter: Length = Field(description='"1 mm"')


class _Ground(Table):
    unit: Unit = Field(description='"mm"')
    outline: Any = Field(description="[[-25, -20], [25, -20], [25, 20], [-25, 20]]")
    cutouts: Any = None


class _Layer(Table):
    board: str | None = None
    permittivity: float = Field(description="1")
    thickness: Length = Field(description='"3 mm"')
    loss_tangent: float = 0.0
    unit: Unit | None = None
    copper: Any = None
    cutouts: Any = None


class _Cover(Table):
    permittivity: float = Field(description="2.2")
    thickness: Length = Field(description='"0.5 mm"')


class _Enclosure(Table):
    height: Length = Field(description='"20 mm"')
    wall_gap: Extent = math.inf


class _Conductor(Table):
    conductivity: Annotated[float, BeforeValidator(_conductivity)] = Field(description='"copper"', allow_inf_nan=True)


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
    via: list[_Via] | None = None
    ground: _Ground | None = None
    under: list[_Layer] | None = None
    over: list[_Layer] | None = None


def _outline(unit: str, copper: Any, cutouts: Any = ()) -> Outline:
    return Outline(in_metres(copper, unit), in_metres(cutouts, unit))


def _layer(unit: str | None = None, copper: Any = None, cutouts: Any = None, **material: float) -> Layer:
    if copper is None and cutouts is not None:
        raise InputError("layer.copper: missing. Cut-outs need copper to cut")
    if copper is not None and unit is None:
        raise InputError('layer.unit: missing. Copper needs it: add, say, unit = "mm"')
    return Layer(**material, copper=_outline(unit, copper, cutouts or ()) if unit and copper is not None else None)


def _ground(unit: str, outline: Any, cutouts: Any = ()) -> Ground:
    return Ground(in_metres(outline, unit), in_metres(cutouts, unit))


# For each kind: what builds it, the keys that it needs, and those that it may have.
_KINDS: dict[str, tuple[Callable[..., Any], tuple[str, ...], tuple[str, ...]]] = {
    "rectangle": (Rectangle, ("width", "length"), ()),
    "disc": (Disc, ("radius",), ()),
    "outline": (_outline, ("unit", "copper"), ("cutouts",)),
    "edge": (EdgeFeed, ("x", "y"), ()),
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
    "ground": _ground,
}
# Tables that may come several times: the antenna's name for them all, and what builds each.
_LISTS: dict[str, tuple[str, Callable[..., Any]]] = {
    "via": ("vias", Via),
    "under": ("under", _layer),
    "over": ("over", _layer),
}
_EXAMPLES = {"unit": '"mm"', "copper": "[[[0, 0], [30, 0], [30, 20], [0, 20]]]"}


def load_antenna(path: PathLike) -> Antenna:
    """Read an antenna file. Raises InputError with every mistake in it."""
    return antenna_from(read_toml(Path(path)), str(path), Path(path).stem)


def antenna_from(document: Mapping[str, Any], source: str, default_name: str = "patch") -> Antenna:
    tables = check(_with_laminates(document, source), _AntennaFile, source).model_dump(exclude_none=True)
    parts, problems = {"name": tables.pop("name", default_name)}, []
    if board := tables["substrate"].pop("board", None):
        parts["laminate"] = board
        stated = {key: size for key, size in tables.get("tolerance", {}).items() if key in document["tolerance"]}
        tables["tolerance"] = vars(laminate(board).tolerance(abs(tables["substrate"]["thickness"]))) | stated
    for table, keys in tables.items():
        try:
            if table in _LISTS:
                parts[_LISTS[table][0]] = tuple(_numbered(table, number, one) for number, one in enumerate(keys, 1))
            else:
                parts[table] = _PLAIN_TABLES[table](**keys) if table in _PLAIN_TABLES else _of_its_kind(table, keys)
        except InputError as error:
            problems += str(error).split("\n")
    if problems:
        raise mistakes(source, problems)
    try:
        return Antenna(**parts)
    except InputError as error:
        raise mistakes(source, [str(error)]) from None


def _with_laminates(document: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A named board gives the figures that its table leaves out."""

    def filled(table: str, keys: Any) -> Any:
        if isinstance(keys, list):
            return [filled(f"{table} {number}", one) for number, one in enumerate(keys, 1)]
        if not (isinstance(keys, dict) and isinstance(keys.get("board"), str)):
            return keys
        try:
            named = laminate(keys["board"])
        except InputError as error:
            raise mistakes(source, [f"{table}.board: {error}"]) from None
        return {"permittivity": named.permittivity, "loss_tangent": named.loss_tangent, **keys, "board": named.name}

    layered = ("substrate", "under", "over")
    return {table: filled(table, keys) if table in layered else keys for table, keys in document.items()}


def _numbered(table: str, number: int, keys: dict[str, Any]) -> Any:
    keys.pop("board", None)
    try:
        return _LISTS[table][1](**keys)
    except InputError as error:
        raise InputError(f"{table} {number}.{str(error).partition('.')[2]}") from None


def _of_its_kind(table: str, keys: dict[str, Any]) -> Any:
    if table == "patch":
        kind = keys.pop("shape", "outline" if "copper" in keys else "disc" if "radius" in keys else "rectangle")
    else:
        kind = keys.pop("kind", "probe" if "x" in keys or "y" in keys else "line")
    build, needed, optional = _KINDS[kind]
    one = f"an {kind}" if kind in ("outline", "edge") else f"a {kind}"
    problems = [
        f"{table}.{key}: missing. {one.capitalize()} needs it: add, say, {key} = " + _EXAMPLES.get(key, '"10 mm"')
        for key in needed
        if key not in keys
    ]
    problems += [f"{table}.{key}: {one} has no {key}. Remove it" for key in keys if key not in needed + optional]
    if problems:
        raise InputError("\n".join(problems))
    return build(**keys)


def antenna_document(antenna: Antenna) -> dict[str, Any]:
    """The antenna with the tables, keys and units of its file. `antenna_from` reads it back."""
    document: dict[str, Any] = {"name": antenna.name}
    for table in ("substrate", "patch", "feed", "cover", "enclosure", "conductor", "tolerance"):
        part = getattr(antenna, table)
        if keys := part and _keys_of(table, part):
            document[table] = keys
    if antenna.laminate:
        document["substrate"] = {"board": antenna.laminate} | document["substrate"]
        document.setdefault("tolerance", _keys_of("tolerance", Tolerance()))
    for table, (name, _) in _LISTS.items():
        if several := getattr(antenna, name):
            document[table] = [_keys_of(table, part) for part in several]
    if antenna.ground:
        document["ground"] = _keys_of("ground", antenna.ground)
    return document


def _keys_of(table: str, part: Any) -> dict[str, Any]:
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    if isinstance(part, Layer) and part.copper:
        return _keys_of(table, replace(part, copper=None)) | _keys_of(table, part.copper)
    if isinstance(part, Outline | Ground):
        polygons = {key: in_millimetres(value) for key, value in values.items() if value}
        return ({"shape": "outline"} if table == "patch" else {}) | {"unit": "mm"} | polygons
    kinds = [kind for kind, (build, _, _) in _KINDS.items() if build is type(part)]
    return {"shape" if table == "patch" else "kind": kind for kind in kinds} | {
        key: value if key in PLAIN_NUMBERS else units.format_length(value)
        for key, value in values.items()
        if value not in (None, math.inf) and (value or not key.startswith("transformer"))
    }


def save_antenna(antenna: Antenna, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an antenna file that `load_antenna` reads back."""
    return write_file(Path(path), antenna_text(antenna), overwrite)


def antenna_text(antenna: Antenna) -> str:
    def entry(key: str, value: object) -> str:
        if isinstance(value, list):
            return f"{key} = {toml_polygons(value)}\n"
        # A JSON string is a TOML string, but for the one control character that JSON leaves as it is.
        return f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f") + "\n"

    document = antenna_document(antenna)
    text = entry("name", document.pop("name"))
    for table, content in document.items():
        heading, several = (f"[[{table}]]", content) if isinstance(content, list) else (f"[{table}]", [content])
        text += "".join(f"\n{heading}\n" + "".join(entry(*pair) for pair in keys.items()) for keys in several)
    return text


def as_antenna(antenna: Antenna | PathLike) -> Antenna:
    """The antenna that the commands work on. Artwork that is a plain rectangle or disc is taken as that."""
    drawn = load_antenna(antenna) if isinstance(antenna, str | os.PathLike) else antenna
    if not isinstance(drawn.patch, Outline):
        return drawn
    from analysis.recognise import recognised

    warn(
        f"patch.cutouts: polygon {number} touches no copper, so it cuts nothing. Check its place and its unit."
        for number in drawn.patch.idle_cutouts[:1]
    )
    found = recognised(drawn)
    if found is None:
        return drawn
    warn([_taken_for(found.antenna, math.degrees(math.atan2(*found.frame.axes[0][::-1])))])
    return found.antenna


def _taken_for(plain: Antenna, turn_deg: float) -> str:
    def size(metres: float) -> str:
        return units.format_length(round(metres, 5) + 0.0)

    patch, feed = plain.plain_patch, plain.feed
    text = (
        f"disc of radius {size(patch.radius)}"
        if isinstance(patch, Disc)
        else f"rectangle, W × L = {size(patch.width)} × {size(patch.length)}"
    )
    if isinstance(feed, LineFeed):
        text += f", with a line of {size(feed.width)} × {size(feed.length)}"
        text += f", inset {size(feed.inset)}" * bool(feed.inset) + ", through a transformer" * bool(
            feed.transformer_length
        )
    text = f"The outline is a plain {text}, and is solved as that. Places now count from its centre"
    if abs(turn_deg) > 0.05:
        text += f", and it is turned {abs(turn_deg):.4g}° {'clockwise' if turn_deg > 0 else 'anticlockwise'}"
        text += ", so that the feed comes from below" * isinstance(feed, LineFeed)
    return text + "."
