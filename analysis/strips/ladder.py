"""Any pile of layers as two transmission lines along the normal, TM and TE, for each wavenumber κ in the plane."""

import itertools
import math
from functools import cached_property, reduce
from operator import add

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.strip import Stack, outgoing_root


class Ladder:
    """Face i is the top of slab i, counting from the ground. Every result has a row for TM and one for TE."""

    def __init__(self, stack: Stack, kappa_squared: Complexes, wavenumber: Complexes | complex) -> None:
        self._slabs, self._squares, self._k2 = stack.slabs, kappa_squared, wavenumber**2
        self.patch = len(stack.under)
        lines, secants = [], []  # the lowest slab needs no secant
        tangents: list[Complexes] = []
        for thickness, normal, in_plane in self._slabs:
            ratios = (1,) if in_plane == normal else (in_plane / normal, 1)
            gammas = np.sqrt([kappa_squared * ratio - in_plane * self._k2 for ratio in ratios])
            decay = np.exp(gammas * -thickness)
            twice = decay * decay
            lines.append(np.array([in_plane / gammas[0], gammas[-1]]))
            if tangents:
                secants.append(2 * decay / (1 + twice))
            tangents.append((1 - twice) / (1 + twice))
        in_air = outgoing_root(kappa_squared - self._k2)
        above = np.array([1 / in_air, in_air])
        if math.isfinite(stack.lid_height):
            above = above / np.tanh(in_air * stack.headroom)
        down, up = [lines[0] / tangents[0]], [above]
        for line, tangent in zip(lines[1:], tangents[1:], strict=True):
            down.append(through(down[-1], line, tangent))
        for line, tangent in zip(lines[:0:-1], tangents[:0:-1], strict=True):
            up.insert(0, through(up[0], line, tangent))
        self._up, self._down = up, down

        def across(loads: list[Complexes]) -> list[Complexes]:
            """The field's ratio across each slab but the lowest, towards these loads."""
            parts = zip(secants, loads, lines[1:], tangents[1:], strict=True)
            return [secant / (1 + load / line * tangent) for secant, load, line, tangent in parts]

        self._rises, self._falls = across(up[1:]), across(down[:-1])

    @cached_property
    def _own(self) -> list[Complexes]:
        """Only on demand, since it is endless at a surface wave's own κ."""
        return [1 / (one + other) for one, other in zip(self._up, self._down, strict=True)]

    def between(self, first: int, second: int) -> Complexes:
        """The field on one face of a current on another, in the units of `layers.impedances`."""
        lower, upper = sorted((first, second))
        return math.prod(self._rises[lower:upper], start=self._own[lower])

    @property
    def to_the_top(self) -> Complexes:
        return self.between(self.patch, len(self._slabs) - 1)

    def as_on_the_patch(self, face: int) -> Complexes:
        """The current on the patch's face that radiates as a unit current on this face does."""
        lower, upper = sorted((face, self.patch))
        fall = math.prod(self._falls[lower:upper], start=np.ones_like(self._down[0]))
        return fall if face < self.patch else 1 / fall

    @cached_property
    def _plates(self) -> list[Complexes]:
        return [1 / (self._squares - slab.normal * self._k2) for slab in self._slabs[: self.patch + 1]]

    @cached_property
    def pin_charges(self) -> list[Complexes]:
        """An even current up to the patch acts as its own charge there, and as k² times these on each face."""
        return _steps([slab.normal * plate for slab, plate in zip(self._slabs, self._plates, strict=False)])

    @property
    def pin_as_on_the_patch(self) -> Complexes:
        """The charge on the patch's face, over κ², that radiates as such a pin does."""
        return reduce(add, (step * self.as_on_the_patch(face)[0] for face, step in enumerate(_steps(self._plates))))

    @property
    def pin_inductance(self) -> Complexes:
        """What is left of the pin's reaction on itself, once those charges are counted."""
        return reduce(add, (slab.thickness * plate for slab, plate in zip(self._slabs, self._plates, strict=False)))


def _steps(values: list[Complexes]) -> list[Complexes]:
    """Each slab's value less that of the one above it. The last has nothing above."""
    return [*(below - above for below, above in itertools.pairwise(values)), values[-1]]


def through(load: Complexes, line: Complexes, tangent: Complexes) -> Complexes:
    """A load seen through a length of line. The form holds for impedances and for admittances."""
    return line * (load + line * tangent) / (line + load * tangent)
