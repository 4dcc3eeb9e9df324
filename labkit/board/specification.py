"""An antenna's sizes and materials, as a list for people."""

import math

from analysis.antenna import Antenna, Disc, LineFeed
from labkit.files.units import format_length


def specification(antenna: Antenna) -> list[tuple[str, str]]:
    board, patch, feed = antenna.substrate, antenna.patch, antenna.feed
    permittivity = f"{board.permittivity:g}" + f" normal, {board.in_plane:g} in plane" * board.is_uniaxial
    size = (
        f"disc of radius {format_length(patch.radius)}"
        if isinstance(patch, Disc)
        else f"{format_length(patch.width)} × {format_length(patch.length)}"
    )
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
    elif feed:
        fed = f"probe of {format_length(feed.diameter)} at x = {format_length(feed.x)}, y = {format_length(feed.y)}"
    conductivity = antenna.conductor.conductivity
    rows = [
        ("Patch", size),
        ("Feed", fed),
        ("Permittivity", permittivity),
        ("Loss tangent", f"{board.loss_tangent:g}"),
        ("Thickness", format_length(board.thickness)),
        ("Margin", format_length(board.margin)),
        ("Metal", "perfect" if math.isinf(conductivity) else f"{conductivity:g} S/m"),
    ]
    if antenna.cover:
        rows.append(
            (
                "Cover",
                f"{format_length(antenna.cover.thickness)} of permittivity {antenna.cover.permittivity:g}",
            )
        )
    if box := antenna.enclosure:
        rows.append(
            (
                "Enclosure",
                f"lid at {format_length(box.height)}"
                + f", walls {format_length(box.wall_gap)} away" * math.isfinite(box.wall_gap),
            )
        )
    return rows
