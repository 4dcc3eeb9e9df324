"""Taking fine detail out of copper. It changes no result, and would multiply the mesh."""

import numpy as np
import shapely

from analysis.parts.polygons import Region, pieces_of
from labkit.files.artwork.shapes import HAIRLINE, merged, span, swollen, wide_parts

DETAIL = 0.03
_GRID = 1e-4
_AREA_CHANGE = 0.005


def without_hairlines(copper: Region) -> Region:
    return merged([swollen(swollen(copper, HAIRLINE / 2), -HAIRLINE / 2)])


def cleaned(piece: Region, detail: float = DETAIL) -> Region:
    """One piece of copper, still in one piece and with its area. Where that fails, less is taken out."""
    detail = min(detail, span(piece) / 100)
    # A thermal relief may be drawn far too narrow to etch.
    holes = [ring for ring in piece.interiors if not shapely.Polygon(ring).buffer(-1.2 * detail).is_empty]
    piece = shapely.Polygon(piece.exterior, holes)
    for size in (detail, detail / 3, detail / 10):
        smooth = wide_parts(swollen(swollen(piece, size / 2), -size / 2), size)
        if len(pieces_of(smooth)) != 1:
            continue
        (smooth,) = pieces_of(smooth)
        outer, *inner = (_straightened(ring, size) for ring in (smooth.exterior, *smooth.interiors))
        simple = shapely.Polygon(outer, inner)
        if simple.is_valid and abs(simple.area / piece.area - 1) < _AREA_CHANGE:
            return simple
    return max(pieces_of(shapely.set_precision(piece, _GRID)), key=lambda part: part.area, default=piece)


def _straightened(ring: Region, tolerance: float) -> np.ndarray:
    """Fewer sides, each placed where it keeps the area. Dropping vertices alone would shrink every curve."""
    points = shapely.get_coordinates(ring)[:-1] @ [1, 1j]
    points = np.roll(points, -int(np.argmax(abs(points - points.mean()))))
    points = np.append(points, points[0])
    line = shapely.LineString(np.column_stack((points.real, points.imag)))
    places = {point: at for at, point in enumerate(points[:-1].tolist())}
    kept = [places[point] for point in (shapely.get_coordinates(line.simplify(tolerance))[:-1] @ [1, 1j]).tolist()]
    if len(kept) < 3 or kept != sorted(set(kept)):
        return shapely.get_coordinates(ring)
    sides = [_side(points[first : last + 1]) for first, last in zip(kept, [*kept[1:], len(points) - 1], strict=True)]
    corners = np.array([_corner(sides[at - 1], sides[at], points[kept[at]], tolerance) for at in range(len(kept))])
    rounded = np.column_stack((corners.real, corners.imag)).round(4)
    return shapely.get_coordinates(shapely.LinearRing(rounded).simplify(2 * _GRID))


def _side(chain: np.ndarray) -> tuple[complex, complex]:
    """A point and a direction. A straight side between rounded corners stays exactly where it is."""
    steps, chord = np.diff(chain), chain[-1] - chain[0]
    longest = int(np.argmax(abs(steps)))
    if abs(steps[longest]) > 0.8 * abs(chord):
        return chain[longest], steps[longest] / abs(steps[longest])
    local = (chain - chain[0]) / (chord / abs(chord))
    return chain[0] + 1j * chord * np.trapezoid(local.imag, local.real) / abs(chord) ** 2, chord / abs(chord)


def _corner(before: tuple[complex, complex], after: tuple[complex, complex], near: complex, reach: float) -> complex:
    sine = (before[1] / after[1]).imag
    if abs(sine) > 1e-6:
        meeting = before[0] + before[1] * ((after[0] - before[0]) / after[1]).imag / sine
        if abs(meeting - near) < 4 * reach:
            return meeting
    return sum(point + along * ((near - point) / along).real for point, along in (before, after)) / 2
