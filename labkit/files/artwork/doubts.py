"""What an import assumed or left out, in words for the user."""

import math
from collections.abc import Iterator

import shapely

from analysis.parts.polygons import Region, pieces_of
from labkit.files.artwork.assembly import Found, neighbours
from labkit.files.artwork.feeds import Evidence
from labkit.files.artwork.finding import Survey
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.layers import Artwork, place
from labkit.files.artwork.shapes import coarse, span, wide_parts

_MOVED = 1.0  # mm from the place that the user gave
_LONGEST_PAD = 7.0


def doubts_about(found: Found, survey: Survey, artwork: Artwork, hints: Hints) -> list[str]:
    return [
        *artwork.doubts,
        *found.face.layer.doubts,
        *_of_feed(found, survey, hints),
        *_of_copper(found, hints),
        *_of_layers(found, artwork, hints),
        *found.doubts,
    ]


def _of_feed(found: Found, survey: Survey, hints: Hints) -> Iterator[str]:
    feed, where = found.feed, place(found.x, found.y)
    if hints.feed is None and feed.evidence < Evidence.SHOWN:
        yield f"The feed is taken to be at {where}: {feed.reason}. If it is not, give --feed."
    if hints.feed is not None and (moved := math.dist(hints.feed, (found.x, found.y))) > _MOVED:
        yield f"The feed is put at {where}, {moved:.2g} mm from the place given: {feed.reason}."
    if feed.kind == "probe" and feed.hole is None:
        yield "No hole in the artwork gives the probe's diameter. Check the one in the antenna file."
    for other in survey.candidates.get(feed.piece, []):
        if other.end and other != feed and other.evidence > Evidence.HINT:
            yield f"The line that ends at {place(other.x, other.y)} is left open, with no load."
            break


def _of_copper(found: Found, hints: Hints) -> Iterator[str]:
    face, widest = found.face, max(piece.width for piece in found.kept)
    if widest < span(found.copper) / 40:
        yield (
            f"The copper is nowhere wider than {widest:.2g} mm, so it is no patch. If it is only the outline of one, "
            "fill the shape and export it again."
        )
    elif not any(piece in face.patches for piece in found.kept):
        yield "The fed copper is narrow, and no patch lies beside it. Check the feed in the drawing."
    elif found.feed.piece not in face.patches and found.feed.kind == "edge":
        gap = found.fed.distance(shapely.MultiPolygon(found.parasites))
        yield (
            f"The feed's line stops {gap:.2g} mm short of the patch's copper, and feeds it across the gap. If a part "
            "is soldered across that, close the gap in the artwork, or give --feed beyond it."
        )
    left = [piece for piece in neighbours(face, found.feed) if piece not in found.kept]
    rivals = [piece for piece in left if piece in face.patches and piece.shape.area > 0.3 * found.fed.area]
    if rivals and hints.feed is None:
        yield (
            f"{rivals[0].shape.area:.5g} mm² of copper at {place(*rivals[0].shape.representative_point().coords[0])} "
            "is left out. If that is the antenna, give --feed."
        )
    body = wide_parts(coarse(found.copper, 0.1 * widest), 0.45 * widest)
    for piece in left:
        if span(piece.shape) > 0.4 * widest and body.dwithin(piece.shape, 2 * hints.thickness):
            what = "A ground pour or a frame" if piece.is_pour else "Other copper"
            gap = body.distance(piece.shape)
            yield f"{what} lies {gap:.2g} mm from the patch, and is left out. It may move the dips."
            break


def _of_layers(found: Found, artwork: Artwork, hints: Hints) -> Iterator[str]:
    layer, names = found.face.layer, [one.name for one in artwork.layers]
    if artwork.outline is not None and found.face.outline is not artwork.outline:
        yield "The board's outline misses the copper, and is left out. Export all layers with the same origin."
    if layer.side == "bottom":
        yield (
            f"The antenna is on the back, {layer.name}, and keeps the artwork's coordinates. So the model is its "
            "mirror image: S11 is the same, but the pattern is mirrored, and the hand of circular polarisation "
            "is reversed."
        )
    if layer.side == "inner":
        yield f"{layer.name} is an inner layer. Add the board above it to the antenna file, as a [cover]."
    if found.ground_layer and any(one.side == "inner" for one in artwork.layers):
        yield f"The board has inner layers. --thickness must be that from {layer.name} to {found.ground_layer}."
    first, last = sorted((names.index(layer.name), names.index(found.ground_layer or layer.name)))
    for at, other in enumerate(artwork.layers):
        if other is layer:
            continue
        if other.side == layer.side == "top" and hints.layer is None and not other.copper.is_empty:
            cure = f" If it is part of the antenna, give --layer {layer.name}+{other.name}." * (artwork.form == "DXF")
            yield f"The layer {other.name} is left out.{cure}"
        elif first < at < last and other.side == "inner" and _area_under(found, other.copper) > 0.02 * found.fed.area:
            yield f"{other.name} has copper between the patch and its ground. It is left out, and will move the dips."
        elif other.side != layer.side and found.feed.hole and _has_track(found, other.copper):
            yield f"The line on {other.name} that leads to the probe is left out, so the port is at the probe."


def _area_under(found: Found, copper: Region) -> float:
    return float(copper.intersection(found.copper).area)


def _has_track(found: Found, copper: Region) -> bool:
    pieces, probe = pieces_of(copper), shapely.Point(found.x, found.y)
    return any(one.intersects(probe) and span(one) > _LONGEST_PAD and one.area < 0.3 * found.fed.area for one in pieces)
