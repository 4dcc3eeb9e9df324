"""Changing one quantity of an antenna by name."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from analysis.antenna import Antenna, Disc, EdgeFeed, LineFeed, Outline, ProbeFeed
from analysis.errors import InputError
from analysis.parts.polygons import Point, Polygon, polygons_of

_TABLES = ("substrate", "patch", "feed", "cover", "enclosure")
_SIDES = ("under", "over")
_DERIVED = ("anisotropy", "size", "etch")
_NOT_LENGTHS = ("permittivity", "permittivity_in_plane", "loss_tangent", "anisotropy", "size")


def quantities_of(antenna: Antenna) -> list[str]:
    """The keys of the antenna's file, and three more.

    "anisotropy" is in-plane over normal permittivity, "size" a factor on the patch, and "etch" what each edge loses.
    An outline's "patch.width" and "patch.length" are those of its bounds. Layers are "under1", "over1" and so on.
    """
    parts = _parts_of(antenna)
    return [*(f"{table}.{key}" for table, part in parts.items() for key in _keys_of(part)), *_DERIVED]


def _parts_of(antenna: Antenna) -> dict[str, Any]:
    layers = {f"{side}{number}": layer for side in _SIDES for number, layer in enumerate(getattr(antenna, side), 1)}
    return {table: part for table in _TABLES if (part := getattr(antenna, table))} | layers


def _keys_of(part: Any) -> list[str]:
    return (
        ["width", "length"]
        if isinstance(part, Outline)
        else [field.name for field in fields(part) if field.name != "copper"]
    )


def full_name(antenna: Antenna, name: str) -> str:
    """The substrate's and the patch's keys need no table before them."""
    known, wanted = quantities_of(antenna), name.strip().lower().replace("-", "_")
    for candidate in (wanted, f"substrate.{wanted}", f"patch.{wanted}"):
        if candidate in known:
            return candidate
    raise InputError(f"This antenna has no {name!r} to vary. Choose one of {', '.join(known)}.")


def is_length(name: str) -> bool:
    return name.rpartition(".")[2] not in _NOT_LENGTHS


def varied(antenna: Antenna, values: Mapping[str, float]) -> Antenna:
    """All changes at once, by full names, so that only the end result has to be a possible antenna.

    An outline is stretched about the middle of its bounds. Its vias move with it, and so does its feed unless placed.
    """
    changes: dict[str, dict[str, Any]] = {table: {} for table in (*_TABLES, *_parts_of(antenna))}
    for name, value in values.items():
        if name not in _DERIVED:
            table, _, key = name.partition(".")
            changes[table][key] = value
    if "anisotropy" in values:
        normal = changes["substrate"].get("permittivity", antenna.substrate.permittivity)
        changes["substrate"]["permittivity_in_plane"] = normal * values["anisotropy"]
    if "size" in values:
        sides = {key: getattr(antenna.patch, key) for key in _keys_of(antenna.patch)} | changes["patch"]
        changes["patch"] = {key: side * values["size"] for key, side in sides.items()}
    parts: dict[str, Any] = {}
    if isinstance(antenna.patch, Outline) and changes["patch"]:
        parts = _stretched(antenna, antenna.patch, **changes.pop("patch"))
    for table, keys in changes.items():
        if keys:
            parts[table] = replace(parts.get(table, _parts_of(antenna)[table]), **keys)
    for side in _SIDES:
        layers = enumerate(getattr(antenna, side), 1)
        parts[side] = tuple(parts.pop(f"{side}{number}", layer) for number, layer in layers)
    changed = replace(antenna, **parts)
    return _etched(changed, values["etch"]) if values.get("etch") else changed


def _stretched(
    antenna: Antenna, patch: Outline, width: float | None = None, length: float | None = None
) -> dict[str, Any]:
    left, bottom, right, top = patch.bounds
    across, along = (1.0 if new is None else new / old for new, old in ((width, patch.width), (length, patch.length)))
    if not min(across, along) > 0:
        raise InputError("patch.width, patch.length: an outline cannot shrink to nothing. Give sizes above 0 mm")

    def moved(x: float, y: float) -> Point:
        return x + (across - 1) * (x - (left + right) / 2), y + (along - 1) * (y - (bottom + top) / 2)

    def placed(part: Any) -> Any:
        x, y = moved(part.x, part.y)
        return replace(part, x=x, y=y)

    def stretched(polygons: tuple[Polygon, ...]) -> tuple[Polygon, ...]:
        return tuple(tuple(moved(*point) for point in polygon) for polygon in polygons)

    return {
        "patch": Outline(stretched(patch.copper), stretched(patch.cutouts)),
        "feed": placed(antenna.feed) if isinstance(antenna.feed, ProbeFeed | EdgeFeed) else antenna.feed,
        "vias": tuple(map(placed, antenna.vias)),
    }


def _etched(antenna: Antenna, etch: float) -> Antenna:
    patch, feed = antenna.patch, antenna.feed
    over = tuple(replace(layer, copper=layer.copper and _etched_outline(layer.copper, etch)) for layer in antenna.over)
    if isinstance(patch, Outline):
        return replace(antenna, patch=_etched_outline(patch, etch), over=over)
    patch = (
        Disc(patch.radius - etch)
        if isinstance(patch, Disc)
        else replace(patch, width=patch.width - 2 * etch, length=patch.length - 2 * etch)
    )
    if isinstance(feed, LineFeed):
        feed = replace(
            feed,
            width=feed.width - 2 * etch,
            length=feed.length + etch,
            inset_gap=feed.inset_gap and feed.inset_gap + 2 * etch,
            transformer_width=feed.transformer_width and feed.transformer_width - 2 * etch,
        )
    return replace(antenna, patch=patch, feed=feed, over=over)


def _etched_outline(outline: Outline, etch: float) -> Outline:
    left = outline.region.buffer(-etch, join_style="mitre")
    if left.is_empty:
        raise InputError(f"etch: {etch * 1e3:g} mm off each edge leaves no copper. Give less")
    return Outline(*polygons_of(left))


def value_of(antenna: Antenna, name: str) -> float:
    """The present value of a key, or of "etch", by its full name."""
    if name == "substrate.permittivity_in_plane":
        return antenna.substrate.in_plane
    table, _, key = name.partition(".")
    return 0.0 if name == "etch" else float(getattr(_parts_of(antenna)[table], key))
