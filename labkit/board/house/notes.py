"""What a board house and the person at the bench are told beside the artwork."""

from collections.abc import Iterator

from analysis.antenna import Antenna, Disc, LineFeed, Outline, ProbeFeed
from analysis.features import least_feature
from analysis.recognise import as_rectangle
from labkit.board.house.layout import Layout
from labkit.files.artwork.shapes import swollen
from labkit.files.text import plain

COPPER_MM = 0.035


def one_line(name: str) -> str:
    return " ".join(plain(name).split())[:100]


def figure(millimetres: float) -> str:
    """To a micrometre, with two decimals or three."""
    return f"{millimetres:z.3f}".removesuffix("0")


def sizes(antenna: Antenna, layout: Layout, material: str | None) -> list[tuple[str, str]]:
    board, (left, bottom, right, top) = antenna.substrate, layout.board.bounds
    rows = [("Material", one_line(material))] if material else []
    rows += [
        ("Dielectric", f"{figure(1e3 * board.thickness)} thick"),
        ("Permittivity", f"{board.permittivity:g}, loss tangent {board.loss_tangent:g}"),
        ("Board", f"{figure(right - left)} × {figure(top - bottom)}"),
        ("Copper", f"{COPPER_MM} thick"),
        *_of_copper(as_rectangle(antenna) or antenna),
        ("Least feature", f"{figure(1e3 * least_feature(antenna))}, copper or gap"),
    ]
    if layout.probe and isinstance(antenna.feed, ProbeFeed):
        rows.append(
            ("Probe", f"Ø {figure(layout.probe.diameter)} plated, for a {figure(1e3 * antenna.feed.diameter)} pin")
        )
        rows += [("Clearance", f"Ø {figure(layout.clearance)} in the ground")] * (not layout.ground.is_empty)
    if layout.vias:
        diameters = ", ".join(map(figure, sorted({via.diameter for via in layout.vias})[:3]))
        rows.append(("Vias", f"{len(layout.vias)} of Ø {diameters}, plated"))
    return rows


def _of_copper(antenna: Antenna) -> Iterator[tuple[str, str]]:
    def pair(one: float, other: float) -> str:
        return f"{figure(1e3 * one)} × {figure(1e3 * other)}"

    patch, feed = antenna.patch, antenna.feed
    if isinstance(patch, Disc):
        yield "Patch", f"Ø {figure(1e3 * patch.width)}"
    else:
        yield "All copper" if isinstance(patch, Outline) else "Patch", pair(patch.width, patch.length)
    if isinstance(feed, LineFeed):
        yield "Line", f"{figure(1e3 * feed.width)} wide, {figure(1e3 * feed.length)} to the patch"
        if feed.inset:
            yield "Inset", f"{figure(1e3 * feed.inset)} deep, gaps {figure(1e3 * feed.inset_gap)}"
        if feed.transformer_length:
            yield "Transformer", pair(feed.transformer_width, feed.transformer_length)


def instructions(antenna: Antenna, layout: Layout) -> list[str]:
    lines = ["Seen from the patch's side. Do not mirror or scale.", "Add no copper, logo or order number on the front."]
    if layout.is_masked:
        lines.append("Solder mask covers the front, but for the connector.")
    else:
        lines.append("The front has no solder mask, on purpose.")
    if layout.copper.distance(layout.board.exterior) < 0.2:
        lines.append("Copper runs to the board's edge. Do not cut it back.")
    return [*lines, *omissions(antenna, layout)]


def omissions(antenna: Antenna, layout: Layout) -> Iterator[str]:
    """Where the board alone is not the antenna."""
    if antenna.under:
        gap = figure(1e3 * (antenna.height - antenna.substrate.thickness))
        yield f"The ground is a separate plate, {gap} mm under the board, and is not in the board's files."
    if antenna.upper_copper:
        yield "The copper over the patch needs a board of its own, and is not in the board's files."
    if layout.port and layout.port.distance(layout.board.exterior) > 1:
        yield "The feed does not reach the board's edge, so an edge connector will not fit."
    if not swollen(layout.board, 0.1).covers(layout.copper):
        yield "Copper lies beyond the board's outline, and would be cut off. Enlarge [ground]."
