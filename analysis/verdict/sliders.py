"""An antenna's trace over a range of permittivity, loss, width and length (docs/report.md, "Sliders").

The lines follow permittivity and loss along their slopes. Width and length also move modes past each other and the
feed across a mode's field, so there the lines are interpolated between solutions at the ends of the range. Two modes
that meet repel each other sharply, but the square of their distance stays smooth, and so that is interpolated.
"""

import contextlib
import itertools
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analysis.anchor import run_of
from analysis.antenna import Antenna, Disc
from analysis.arrays import Complexes, Reals
from analysis.cheapest import cheapest_pairs
from analysis.errors import InputError, SolverError
from analysis.fed.model import solver_for
from analysis.variation import value_of, varied
from analysis.verdict.causes import PERMITTIVITY, quantities_of
from analysis.verdict.hypotheses import model_over
from analysis.verdict.linear import Linearised, linearised
from analysis.verdict.lines import EXTERNAL, LOG_HZ, TURN, LineModel, half_widths

_PERMITTIVITY_REACH, _SIDE_REACHES = 0.12, (0.045, 0.02)  # in ln of the ratio to the drawing
_ALLOWED_MISS = 0.002  # in ln f
_MOST_UNKNOWNS = 1800
_SLIGHT_BEND = 0.006  # in ln f, at two opposite corners. The others then bend by under a third of that
_PAIRED = 0.08  # in ln f
_SHOWS = 0.03  # a line's coupling, as a share of its width


@dataclass(frozen=True, eq=False)
class Sliders:
    """`nodes` holds the lines with the two `sides` each at −reach, as drawn and at +reach. A disc has one side."""

    near: Linearised
    sides: tuple[str, ...]
    reach: float
    nodes: Reals
    permittivity_reach: float = _PERMITTIVITY_REACH

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The lines that come nearest to each other, each in one pair at most."""
        poles = _roots(self.nodes)[0].reshape(9, -1)
        gaps = np.abs(poles[:, :, None] - poles[:, None]).min(axis=0)
        found: list[tuple[int, int]] = []
        for pair in sorted(itertools.combinations(np.flatnonzero(_shows(self.near)).tolist(), 2), key=gaps.__getitem__):
            if gaps[pair] < _PAIRED and not set(pair) & set(itertools.chain(*found)):
                found.append(pair)
        return found

    def lines(self, antenna: Antenna) -> Reals:
        """As templates/sliders.js finds them."""
        drawn, along = self.near.model.antenna, np.tile([0.0, 1.0, 0.0], (2, 1))
        for place, key in enumerate(self.sides):
            u = math.log(value_of(antenna, key) / value_of(drawn, key)) / self.reach
            along[place] = u * (u - 1) / 2, 1 - u * u, u * (u + 1) / 2
        weights, at_nodes = np.outer(*along), _roots(self.nodes)
        roots = np.einsum("ij,rijl->rl", weights, at_nodes)
        for first, second in self.pairs:
            rough = roots[:, first] - roots[:, second]
            gap = np.sqrt(np.einsum("ij,rij->r", weights, (at_nodes[..., first] - at_nodes[..., second]) ** 2))
            roots[:, [first, second]] += np.outer(
                gap * np.where((gap * rough.conj()).real < 0, -1, 1) - rough, (0.5, -0.5)
            )
        board, other = drawn.substrate, antenna.substrate
        changes = math.log(other.permittivity / board.permittivity), other.loss_tangent - board.loss_tangent
        return _lines(roots) + np.tensordot(changes, self.board_slopes, 1)

    @property
    def board_slopes(self) -> Reals:
        """By permittivity and by loss tangent. Loss is an imaginary permittivity, so it moves each root sideways."""
        slopes = self.near.slopes[[one.name for one in self.near.quantities].index(PERMITTIVITY)]
        return np.array([slopes, _lines(-1j * _roots(slopes))])

    def at_node(self, *places: int) -> Antenna:
        drawn, steps = self.near.model.antenna, zip(self.sides, places, strict=False)
        return varied(drawn, {key: value_of(drawn, key) * math.exp(self.reach * (at - 1)) for key, at in steps})


def _roots(lines: Reals) -> Complexes:
    """The poles, and under them the zeros, as logarithms to first order."""
    poles = lines[..., LOG_HZ] + 1j * half_widths(lines)
    return np.array([poles, poles - 2j * (lines[..., EXTERNAL] + 1j * lines[..., TURN])])


def _lines(roots: Complexes) -> Reals:
    external = (roots[0] - roots[1]) / 2j
    return np.column_stack((roots[0].real, external.real, external.imag, roots[0].imag - external.real))


def _shows(near: Linearised) -> np.ndarray:
    lines = near.shape.lines
    return np.hypot(lines[:, EXTERNAL], lines[:, TURN]) > _SHOWS * half_widths(lines)


@lru_cache(4)
def sliders_for(antenna: Antenna, band_hz: tuple[float, float]) -> Sliders | None:
    """For a sweep of this band. None without a fed model, or where the solutions are too slow."""
    model, quantities = model_over(antenna, band_hz), quantities_of(antenna)
    if model is None or model.unknowns > _MOST_UNKNOWNS:
        return None
    try:
        near = linearised(antenna, model.band_hz, quantities, (0.0,) * len(quantities))
    except (InputError, SolverError):
        return None
    if not len(near.shape.lines):
        return None
    sides = ("patch.radius",) if isinstance(antenna.patch, Disc) else ("patch.width", "patch.length")
    # The short reach is for patches that detune each other, or a probe that the patch's edge would shrink past.
    for reach in _SIDE_REACHES[bool(antenna.upper_copper) :]:
        with contextlib.suppress(InputError, SolverError):
            sliders = _bent(_straight(near, sides, reach), band_hz)
            return _narrowed(sliders, band_hz) if antenna.is_layered else sliders
    return None


def _straight(near: Linearised, sides: tuple[str, ...], reach: float) -> Sliders:
    slopes = {one.key: slopes for one, slopes in zip(near.quantities, near.slopes, strict=True)}
    nodes = [
        near.shape.lines + sum(reach * step * slopes[key] for key, step in zip(sides, steps, strict=False))
        for steps in itertools.product((-1, 0, 1), repeat=2)
    ]
    return Sliders(near, sides, reach, np.reshape(nodes, (3, 3, -1, 4)))


def _bent(sliders: Sliders, band_hz: tuple[float, float]) -> Sliders:
    """Two opposite corners say whether the other nodes need solving."""
    near, nodes = sliders.near, sliders.nodes

    def bend(*places: int) -> Reals:
        return _misses(near, sliders.at_node(*places), nodes[places])

    if len(sliders.sides) == 1:
        nodes[0] += bend(0, 1)
        nodes[2] += bend(2, 1)
        return sliders
    wide, long = bend(2, 0), bend(0, 2)
    aspect = np.subtract.outer(range(3), range(3))[..., None, None] / 2
    nodes += aspect * (wide - long) / 2 + aspect**2 * (wide + long) / 2
    worst = np.abs(np.array([wide, long])[:, _matters(near, band_hz), LOG_HZ]).max(initial=0)
    if worst > _SLIGHT_BEND or near.model.antenna.upper_copper:
        for places in ((0, 0), (0, 1), (1, 0), (1, 2), (2, 1), (2, 2)):
            nodes[places] += bend(*places)
    return sliders


def _narrowed(sliders: Sliders, band_hz: tuple[float, float]) -> Sliders:
    """Among layers, permittivity too moves modes past each other. Two corners say how far its slopes can be trusted."""
    near, worst = sliders.near, _ALLOWED_MISS
    for way in (-1, 1):
        permittivity = max(near.model.antenna.substrate.permittivity * math.exp(way * _PERMITTIVITY_REACH), 1)
        corner = varied(sliders.at_node(1 + way, 1 + way), {"substrate.permittivity": permittivity})
        misses = _misses(near, corner, sliders.lines(corner))[_matters(near, band_hz)]
        worst = np.abs(_roots(misses).real).max(initial=worst)
    return replace(sliders, permittivity_reach=_PERMITTIVITY_REACH * _ALLOWED_MISS / float(worst))


def _matters(near: Linearised, band_hz: tuple[float, float]) -> np.ndarray:
    log_hz = near.shape.lines[:, LOG_HZ]
    return _shows(near) & (np.abs(log_hz - np.clip(log_hz, *np.log(np.maximum(band_hz, 1)))) < 0.08)


def _misses(near: Linearised, antenna: Antenna, guessed: Reals) -> Reals:
    """From each guessed line to the solved one that is most like it. Zero for a line that is lost."""
    band = near.model.band_hz
    # So far away a mesh of its own is quicker than the stretched one. A run of openEMS can only be moved.
    solved = near.model.changed(antenna) if run_of(antenna) else solver_for(antenna, *band).response()
    misses = LineModel(solved.s11, band).lines - guessed[:, None]
    widths = half_widths(near.shape.lines)[:, None]
    shifts = np.abs(misses[..., LOG_HZ]) / (0.04 + 0.3 * widths)
    distance = np.hypot(shifts, np.abs(misses[..., EXTERNAL:]).sum(axis=2) / (3 * widths + 2e-3))
    found = np.zeros_like(guessed)
    for line, other in cheapest_pairs(distance**2, 1).items():
        found[line] = misses[line, other]
    return found
