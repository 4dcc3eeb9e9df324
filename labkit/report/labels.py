"""Labels for the dots of an SVG picture, where they hide no curve and no other label."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals
from labkit.display.label_room import Room

LETTER, LINE = 7.4, 15  # in pixels


class Dot(NamedTuple):
    """`start` is the middle of the first line of text, and None if there was no room. A leader ends at `leader`."""

    point: Reals
    lines: Sequence[str]
    start: Reals | None
    leader: Reals | None


def labelled(box: Reals, curves: Iterable[Reals], dots: Iterable[tuple[Reals, Sequence[str]]]) -> list[Dot]:
    """All in pixels. `box` has the bottom left corner and the top right one. The first dots get the best places."""
    corner, size = box[0], box[1] - box[0]
    room, found = Room(np.abs(size), [(curve - corner) / size for curve in curves]), []
    for point, lines in dots:
        half = np.array([LETTER * (max(map(len, lines)) + 1), LINE * len(lines)]) / 2
        if place := room.claim((point - corner) / size, 2 * half[0], 2 * half[1] + 4):
            centre = corner + size * place[:2]
            leader = np.clip(point, centre - half, centre + half) if place[2] else None
            found.append(Dot(point, lines, centre + np.array([0, 12 - half[1]]), leader))
        else:
            found.append(Dot(point, lines, None, None))
    return found
