"""The antenna as the report draws it."""

from typing import Any

from analysis.antenna import Antenna, Disc, LineFeed, ProbeFeed
from analysis.outline import metal_outline
from labkit.files.units import format_length

_WIDTH, _HEIGHT, _BORDER = 420, 300, 34


def plan_view(antenna: Antenna) -> dict[str, Any]:
    """Coordinates in pixels for templates/antenna.svg. The drawing is to scale; a wide margin is cropped."""
    patch, feed = antenna.patch, antenna.feed
    outline = metal_outline(antenna)
    margin = min(antenna.substrate.margin, 0.2 * max(patch.width, patch.length))
    left, top = -patch.width / 2 - margin, patch.length / 2 + margin
    end = min(y for _, y in outline)
    bottom = end if isinstance(feed, LineFeed) else -top
    is_cropped = margin < antenna.substrate.margin
    zoom = min((_WIDTH - 2 * _BORDER) / (-2 * left), (_HEIGHT - 2 * _BORDER) / (top - bottom))

    def pixel(x: float, y: float) -> tuple[float, float]:
        return round(_WIDTH / 2 + zoom * x, 1), round(_BORDER + zoom * (top - y), 1)

    return {
        "size": (_WIDTH, pixel(0, bottom)[1] + _BORDER),
        "board": (*pixel(left, top), *pixel(-left, bottom if is_cropped else max(bottom, -top))),
        "is_cropped": is_cropped,
        "metal": " ".join("{},{}".format(*pixel(*point)) for point in outline),
        "patch": (*pixel(-patch.width / 2, patch.length / 2), *pixel(patch.width / 2, -patch.length / 2)),
        "across": f"2r = {format_length(patch.width)}"
        if isinstance(patch, Disc)
        else f"W = {format_length(patch.width)} (m)",
        "along": None if isinstance(patch, Disc) else f"L = {format_length(patch.length)} (n)",
        "port": pixel(feed.offset, end) if isinstance(feed, LineFeed) else None,
        "probe": (*pixel(feed.x, feed.y), max(zoom * feed.diameter / 2, 2)) if isinstance(feed, ProbeFeed) else None,
    }
