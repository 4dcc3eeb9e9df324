"""Mesh lines along one axis: some are asked for, and the rest grow smoothly away from those."""

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals

_GROWTH = 0.36  # of a cell's size with distance: neighbours differ by up to e to this power
_CROWDED = 0.55


class Mark(NamedTuple):
    """A line that is wanted, among cells of `size`."""

    at: float
    size: float


class Span(NamedTuple):
    """A stretch whose cells are no larger than `size`."""

    low: float
    high: float
    size: float


def kept(marks: Iterable[Mark]) -> list[Mark]:
    """In rising order. One that would crowd an earlier one is left out, since the smallest cell sets the time step."""
    found: list[Mark] = []
    for mark in marks:
        place = bisect.bisect(found, mark)
        near = found[max(place - 1, 0) : place + 1]
        if all(abs(mark.at - other.at) > _CROWDED * min(mark.size, other.size) for other in near):
            found.insert(place, mark)
    return found


class Axis:
    """From the first of the marks, which are in rising order, to the last."""

    def __init__(self, marks: Sequence[Mark], spans: Iterable[Span], largest: float) -> None:
        at = np.array([mark.at for mark in marks])
        gaps = np.diff(at, prepend=-np.inf, append=np.inf)
        sizes = np.minimum([mark.size for mark in marks], np.minimum(gaps[1:], gaps[:-1]))
        # Samples crowd towards each mark, where the cells may be very small.
        share = (1 - np.cos(np.linspace(0, math.pi, 65)[:-1])) / 2
        x = np.append((at[:-1, None] + np.outer(gaps[1:-1], share)).ravel(), at[-1])
        size = np.full(len(x), largest, float)
        size[:: len(share)] = np.minimum(sizes, largest)
        for span in spans:
            inside = slice(max(int(np.searchsorted(x, span.low)) - 1, 0), int(np.searchsorted(x, span.high)) + 1)
            size[inside] = np.minimum(size[inside], span.size)
        rising = np.minimum.accumulate(size - _GROWTH * x) + _GROWTH * x
        falling = np.minimum.accumulate((size + _GROWTH * x)[::-1])[::-1] - _GROWTH * x
        density = 1 / np.minimum(rising, falling)
        self._x, self._cells = x, np.append(0, np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2))
        self._ends = self._cells[:: len(share)]
        self._counts = np.maximum(np.ceil(np.diff(self._ends) - 0.3), 1)

    @property
    def count(self) -> int:
        """Of lines. It is cheap, however many there are."""
        return int(self._counts.sum()) + 1

    def lines(self) -> Reals:
        steps = [
            np.linspace(first, last, int(count), endpoint=False)
            for (first, last), count in zip(itertools.pairwise(self._ends), self._counts, strict=True)
        ]
        return np.interp(np.append(np.concatenate(steps), self._ends[-1]), self._cells, self._x)
