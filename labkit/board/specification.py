"""An antenna's sizes and materials, as a list for people."""

import math

from analysis.antenna import Antenna, Disc, EdgeFeed, Layer, LineFeed, Outline
from analysis.ground import margin_of
from analysis.parts.polygons import pieces_of
from analysis.units import metal_name
from labkit.files.units import format_length


def specification(antenna: Antenna) -> list[tuple[str, str]]:
    board, patch, feed = antenna.substrate, antenna.patch, antenna.feed
    permittivity = f"{board.permittivity:g}" + f" normal, {board.in_plane:g} in plane" * board.is_uniaxial
    size = (
        f"disc of radius {format_length(patch.radius)}"
        if isinstance(patch, Disc)
        else f"{format_length(patch.width)} × {format_length(patch.length)}"
    )
    if isinstance(patch, Outline):
        size = _outline_text(patch)
    fed = "not given, so every mode counts as excited"
    if isinstance(feed, LineFeed):
        fed = f"line, {format_length(feed.width)} × {format_length(feed.length)}"
        fed += f", {format_length(feed.offset)} off centre" if feed.offset else ""
        fed += f", inset {format_length(feed.inset)} with gaps of {format_length(feed.inset_gap)}" if feed.inset else ""
        if feed.transformer_length:
            fed += (
                f", ending in a transformer of {format_length(feed.transformer_width)} × "
                f"{format_length(feed.transformer_length)}"
            )
    elif isinstance(feed, EdgeFeed):
        fed = f"connector on the edge at x = {_place(feed.x)}, y = {_place(feed.y)}"
    elif feed:
        fed = f"probe of {format_length(feed.diameter)} at x = {_place(feed.x)}, y = {_place(feed.y)}"
    rows = [
        ("Patch", size),
        ("Feed", fed),
        *([("Board", antenna.laminate)] if antenna.laminate else []),
        ("Permittivity", permittivity),
        ("Loss tangent", f"{board.loss_tangent:g}"),
        ("Thickness", format_length(board.thickness)),
        ("Margin", _place(min(board.margin, margin_of(antenna))) if antenna.ground else format_length(board.margin)),
        ("Metal", metal_name(antenna.conductor.conductivity)),
    ]
    if antenna.vias:
        sizes = " and ".join(map(format_length, sorted({via.diameter for via in antenna.vias})))
        rows.insert(2, ("Vias", f"{len(antenna.vias)} of {sizes}"))
    if antenna.ground:
        xs, ys = zip(*antenna.ground.outline, strict=True)
        holes = _counted(len(antenna.ground.cutouts), ", with {} hole")
        rows.append(("Ground", f"{_place(max(xs) - min(xs))} × {_place(max(ys) - min(ys))}{holes}, solved as endless"))
    if antenna.cover:
        rows.append(
            (
                "Cover",
                f"{format_length(antenna.cover.thickness)} of permittivity {antenna.cover.permittivity:g}",
            )
        )
    for side, layers in (("Under", antenna.under), ("Over", antenna.over)):
        rows += [(f"{side} {number}", _layer_text(layer)) for number, layer in enumerate(layers, 1)]
    if box := antenna.enclosure:
        rows.append(
            (
                "Enclosure",
                f"lid at {format_length(box.height)}"
                + f", walls {format_length(box.wall_gap)} away" * math.isfinite(box.wall_gap),
            )
        )
    return rows


def _place(metres: float) -> str:
    return format_length(round(metres, 7) + 0.0)


def _counted(count: int, wording: str) -> str:
    return wording.format(count) + "s" * (count > 1) if count else ""


def _layer_text(layer: Layer) -> str:
    text = f"{format_length(layer.thickness)} of permittivity {layer.permittivity:g}"
    text += f" and loss tangent {layer.loss_tangent:g}" * bool(layer.loss_tangent)
    return text + (f", carrying an {_outline_text(layer.copper)}" if layer.copper else "")


def _outline_text(patch: Outline) -> str:
    pieces = pieces_of(patch.region)
    return (
        f"outline within {_place(patch.width)} × {_place(patch.length)}, {patch.region.area * 1e6:.5g} mm² of copper"
        + f" in {len(pieces)} pieces" * (len(pieces) > 1)
        + _counted(sum(len(piece.interiors) for piece in pieces), ", with {} cut-out")
    )
