"""Changing one quantity of an antenna by name."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from analysis.antenna import Antenna, Disc, LineFeed
from analysis.errors import InputError

_TABLES = ("substrate", "patch", "feed", "cover", "enclosure")
_DERIVED = ("anisotropy", "size", "etch")
_NOT_LENGTHS = ("permittivity", "permittivity_in_plane", "loss_tangent", "anisotropy", "size")


def quantities_of(antenna: Antenna) -> list[str]:
    """The keys of the antenna's file, and three more.

    "anisotropy" is in-plane over normal permittivity, "size" a factor on the patch, and "etch" what each edge loses.
    """
    parts = {table: part for table in _TABLES if (part := getattr(antenna, table))}
    return [*(f"{table}.{field.name}" for table, part in parts.items() for field in fields(part)), *_DERIVED]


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
    """All changes at once, by full names, so that only the end result has to be a possible antenna."""
    changes: dict[str, dict[str, Any]] = {table: {} for table in _TABLES}
    for name, value in values.items():
        if name not in _DERIVED:
            table, _, key = name.partition(".")
            changes[table][key] = value
    if "anisotropy" in values:
        normal = changes["substrate"].get("permittivity", antenna.substrate.permittivity)
        changes["substrate"]["permittivity_in_plane"] = normal * values["anisotropy"]
    if "size" in values:
        sides = {field.name: getattr(antenna.patch, field.name) for field in fields(antenna.patch)} | changes["patch"]
        changes["patch"] = {key: side * values["size"] for key, side in sides.items()}
    changed = replace(
        antenna, **{table: replace(getattr(antenna, table), **keys) for table, keys in changes.items() if keys}
    )
    return _etched(changed, values["etch"]) if values.get("etch") else changed


def _etched(antenna: Antenna, etch: float) -> Antenna:
    patch, feed = antenna.patch, antenna.feed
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
    return replace(antenna, patch=patch, feed=feed)


def value_of(antenna: Antenna, name: str) -> float:
    """The present value of a key, or of "etch", by its full name."""
    if name == "substrate.permittivity_in_plane":
        return antenna.substrate.in_plane
    table, _, key = name.partition(".")
    return 0.0 if name == "etch" else float(getattr(getattr(antenna, table), key))
