"""How strongly a feed drives each mode, and the feed line's own resonances."""

import math

import numpy as np
from scipy import special

from analysis.antenna import Antenna, Disc, LineFeed, ProbeFeed, Rectangle
from analysis.constants import SPEED_OF_LIGHT
from analysis.modes.shapes import disc_zero


def coupling(antenna: Antenna, m: int, n: int) -> float:
    """The mode's normal field at the feed, averaged over the feed's width: 0 at a null, 1 at a crest."""
    feed, patch = antenna.plain_feed, antenna.plain_patch
    if feed is None:
        return 1.0
    if isinstance(patch, Disc):
        return _disc_coupling(patch, feed, m, n)
    return _rectangle_coupling(patch, feed, m, n)


def _rectangle_coupling(patch: Rectangle, feed: LineFeed | ProbeFeed, m: int, n: int) -> float:
    if isinstance(feed, ProbeFeed):
        x, y, width = feed.x, feed.y + patch.length / 2, feed.diameter
    else:
        x, y, width = feed.offset, feed.inset, feed.contact_width
    across = math.cos(m * math.pi * (x / patch.width + 0.5)) * np.sinc(m * width / (2 * patch.width))
    return round(abs(float(across) * math.cos(n * math.pi * y / patch.length)), 12)


def _disc_coupling(patch: Disc, feed: LineFeed | ProbeFeed, m: int, n: int) -> float:
    """One feed turns the pattern to face itself, so only its distance from the centre matters."""
    if isinstance(feed, ProbeFeed):
        radius, spread = math.hypot(feed.x, feed.y), 1.0
    else:
        radius = math.hypot(feed.offset, math.sqrt(patch.radius**2 - feed.offset**2) - feed.inset)
        spread = float(np.sinc(m * feed.width / (2 * math.pi * max(radius, feed.width))))
    crest = special.jv(m, disc_zero(m, 1)) if m else 1.0
    return abs(float(special.jv(m, disc_zero(m, n) * radius / patch.radius) / crest) * spread)


def line_resonances(antenna: Antenna, stop_hz: float) -> list[float]:
    """Frequencies at which the feed line is a whole number of half waves long."""
    if not isinstance(antenna.feed, LineFeed):
        return []
    length = antenna.feed.length + antenna.feed.inset
    first = SPEED_OF_LIGHT / (2 * length * math.sqrt(antenna.substrate.permittivity))
    return [first * half_waves for half_waves in range(1, int(stop_hz / first) + 1)]
