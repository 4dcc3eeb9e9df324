"""What a board house and the person at the bench are told beside the artwork."""

from collections.abc import Iterator

import shapely

from analysis.antenna import Antenna, Disc, LineFeed, Outline, ProbeFeed
from analysis.features import narrowest
from analysis.parts.polygons import Region, region_of
from analysis.recognise import as_rectangle
from labkit.board.house.layout import RING, Layout
from labkit.board.house.order import SAME_AGAIN, Order
from labkit.files.artwork.shapes import swollen
from labkit.files.text import plain

COPPER_MM = 0.035
FINISH = "Immersion silver, OSP or bare copper"


def one_line(name: str) -> str:
    return " ".join(plain(name).split())[:100]


def figure(millimetres: float) -> str:
    """To a micrometre, with two decimals or three."""
    return f"{millimetres:z.3f}".removesuffix("0")


def sizes(antenna: Antenna, layout: Layout, order: Order) -> list[tuple[str, str]]:
    rows = [
        *_of_laminate(antenna, order),
        (
            "Layers",
            "2, with pads alone on the back" if layout.ground.is_empty else "2, with a ground plane on the back",
        ),
        ("Copper", f"{COPPER_MM} thick on each side"),
        ("Finish", FINISH),
        ("Board", _extent(layout.board)),
        *([] if layout.ground.is_empty else [("Ground", _extent(layout.ground))]),
        *_of_copper(as_rectangle(antenna) or antenna),
        ("Least feature", _least_feature(antenna, layout)),
    ]
    if layout.probe and isinstance(antenna.feed, ProbeFeed):
        rows.append(
            ("Probe", f"Ø {figure(layout.probe.diameter)} plated, for a {figure(1e3 * antenna.feed.diameter)} pin")
        )
        clearance = f"Ø {figure(layout.clearance)} in the ground, a gap of {figure(layout.probe_gap)}"
        rows += [("Clearance", clearance)] * (not layout.ground.is_empty)
    if layout.vias:
        diameters = ", ".join(map(figure, sorted({via.diameter for via in layout.vias})[:3]))
        rows.append(("Vias", f"{len(layout.vias)} of Ø {diameters}, plated"))
    return rows


def _extent(region: Region) -> str:
    left, bottom, right, top = region.bounds
    return f"{figure(right - left)} × {figure(top - bottom)}"


def _of_laminate(antenna: Antenna, order: Order) -> Iterator[tuple[str, str]]:
    board = order.substrate
    names = [one_line(order.material or ""), "the same as the first board" * order.is_corrected]
    if any(names):
        yield "Material", ", ".join(filter(None, names))
    yield "Dielectric", f"{figure(1e3 * board.thickness)} thick, {figure(finished_mm(order))} with the copper"
    loss = f", loss tangent {board.loss_tangent:g}" * bool(board.loss_tangent)
    if not order.is_by_name:
        yield "Permittivity", f"{board.permittivity:g}{loss}"
    elif not order.is_corrected:
        yield "Drawn for", f"permittivity {board.permittivity:g}{loss}. Order by the material's name"
    if (limits := antenna.tolerance) and limits.sigmas():
        named = (
            ("etch ±{:g} on each edge", 1e3 * limits.etch),
            ("thickness ±{:g}", 1e3 * limits.thickness),
            ("permittivity ±{:g}", limits.permittivity),
        )
        yield "Yield assumes", ", ".join(words.format(limit) for words, limit in named if limit)


def finished_mm(order: Order) -> float:
    return round(1e3 * order.substrate.thickness + 2 * COPPER_MM, 4)


def _least_feature(antenna: Antenna, layout: Layout) -> str:
    """On either side of the board."""
    found = [(narrowest(layout.copper), "copper or gap on the front")]
    for drill in layout.drills:
        in_front = layout.copper.boundary.distance(shapely.Point(drill.x, drill.y)) - drill.diameter / 2
        found.append((max(min(in_front, RING), 0), "the ring round a hole"))
    if not layout.ground.is_empty:
        found += [(layout.probe_gap, "the gap round the probe")] * bool(layout.probe)
        if antenna.ground and antenna.ground.cutouts:
            slotted = region_of([antenna.ground.outline]).difference(region_of(antenna.ground.cutouts))
            found.append((1e3 * narrowest(slotted), "copper or gap on the back"))
    least, what = min(found)
    return f"{figure(least)}, {what}"


def _of_copper(antenna: Antenna) -> Iterator[tuple[str, str]]:
    def pair(one: float, other: float) -> str:
        return f"{figure(1e3 * one)} × {figure(1e3 * other)}"

    patch, feed = antenna.patch, antenna.feed
    if isinstance(patch, Disc):
        yield "Patch", f"Ø {figure(1e3 * patch.width)}"
    else:
        yield "Front copper" if isinstance(patch, Outline) else "Patch", pair(patch.width, patch.length)
    if isinstance(feed, LineFeed):
        yield "Line", f"{figure(1e3 * feed.width)} wide, {figure(1e3 * feed.length)} to the patch"
        if feed.inset:
            yield "Inset", f"{figure(1e3 * feed.inset)} deep, gaps {figure(1e3 * feed.inset_gap)}"
        if feed.transformer_length:
            yield "Transformer", pair(feed.transformer_width, feed.transformer_length)


def instructions(antenna: Antenna, layout: Layout, order: Order) -> list[str]:
    lines = [SAME_AGAIN] * order.is_corrected
    lines += [
        "Seen from the patch's side. Do not mirror or scale.",
        "Add no copper, logo or order number on the front.",
        "No nickel (ENIG, ENEPIG) and no solder levelling (HASL): they add loss, more so at high frequencies.",
        "If the dielectric on offer has another thickness, ask first: the copper must be drawn again. The thickness "
        f"to design for is the finished one less the copper ({figure(2 * COPPER_MM)}) and any solder mask.",
    ]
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
