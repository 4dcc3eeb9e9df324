"""The resonances of any copper: the complex frequencies at which a current flows with nothing to drive it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import Spectrum
from analysis.modes.mode import Share
from analysis.triangles.currents import Current
from analysis.triangles.geometry import Geometry, geometry_of
from analysis.triangles.mesh import Mesh, mesh_of
from analysis.triangles.morph import morphed
from analysis.triangles.names import CavityModes
from analysis.triangles.near import Pairs
from analysis.triangles.operator import Operator
from analysis.triangles.pole_search import PoleSearch, q_of

_MARGIN = 1.08  # the band that is sampled, beyond the one asked for
_FOLLOWED = 1.3  # the same, about resonances that are followed


class Origin(NamedTuple):
    """A resonance's current as it was solved."""

    mesh: Mesh
    pairs: Pairs
    parity: int
    amounts: Complexes


@dataclass(frozen=True, eq=False)
class Pole:
    """A probe is left open, which gives the patch's own resonances. A line would then resonate itself, so it ends
    in 50 Ω, and `is_loaded` is set. Either way the Qs leave the port out, and `radiation_q` includes surface waves.

    `coupling` is what a 50 Ω port takes from the resonance over what the antenna does: 0 if undriven, 1 if matched.
    """

    root: complex
    radiation_q: float
    dielectric_q: float
    conductor_q: float
    coupling: float
    is_loaded: bool
    shares: tuple[Share, ...]
    current: Current = field(repr=False)
    gathered: Complexes = field(repr=False)
    spectrum: Spectrum = field(repr=False)
    origin: Origin = field(repr=False)

    @property
    def frequency_hz(self) -> float:
        return self.root.real * HZ_PER_WAVENUMBER

    @property
    def q(self) -> float:
        return q_of(1 / self.radiation_q + 1 / self.dielectric_q + 1 / self.conductor_q)

    @property
    def line_width_hz(self) -> float:
        return self.frequency_hz / self.q

    def current_map(self) -> CurrentMap:
        return self.current.on_a_grid()


def resonances(antenna: Antenna, start_hz: float, stop_hz: float, fineness: float = 1.0) -> tuple[Pole, ...]:
    """In frequency order, driven or not, down to a Q of 2.5. The antenna needs no feed."""
    top = stop_hz / HZ_PER_WAVENUMBER
    return poles_of(antenna, geometry_of(mesh_of(antenna, top, fineness), antenna, top), start_hz, stop_hz)


def poles_of(antenna: Antenna, geometry: Geometry, start_hz: float, stop_hz: float) -> tuple[Pole, ...]:
    low, high = start_hz / HZ_PER_WAVENUMBER, stop_hz / HZ_PER_WAVENUMBER
    # Nothing resonates while a wave crosses all the copper's edges in a small part of a cycle.
    mesh, index = geometry.mesh, open_stack(antenna).highest_index
    lowest = max(low, 0.5 / (index * max(float(np.sqrt(mesh.areas).sum()) / 4, 4 * mesh.diagonal)))
    found: list[Pole] = []
    names = None
    for parity in (1, -1)[: 1 + mesh.is_mirrored] if lowest < high else ():
        search = PoleSearch(antenna, Operator(geometry, parity), min(lowest / _MARGIN, 0.7 * high), high * _MARGIN)
        for root, vector in search.roots(lowest, high):
            origin = Origin(mesh, geometry.pairs, parity, search.basis @ vector)
            current = Current.of(search.operator.functions, origin.amounts)
            names = names or CavityModes(antenna, current, high)
            described = names.shares(current, root.real), current, names.gathered(current)
            spectrum = partial(current.spectrum, open_stack(antenna), root.real)
            found.append(Pole(root, *search.losses(root, vector), search.is_loaded, *described, spectrum, origin))
    return tuple(sorted(found, key=lambda pole: pole.root.real))


def followed(poles: Sequence[Pole], among: Sequence[Pole], drawn: Antenna, antenna: Antenna) -> list[float] | None:
    """Their frequencies on an antenna a little different from the drawn one, whose resonances they are `among`.

    The mesh is bent to fit, and the currents are mixed anew. None where it cannot follow.
    """
    old, pairs = poles[0].origin[:2]
    mesh = morphed(old, drawn, antenna)
    if mesh is None or mesh.is_mirrored != old.is_mirrored:
        return None
    low, high = min(one.root.real for one in poles) / _FOLLOWED, max(one.root.real for one in poles) * _FOLLOWED
    geometry, searches, found = geometry_of(mesh, antenna, high, pairs), {}, []
    for parity in {pole.origin.parity for pole in poles}:
        currents = np.column_stack([one.origin.amounts for one in among if one.origin.parity == parity])
        vectors = np.hstack((currents.real, currents.imag))
        searches[parity] = PoleSearch(antenna, Operator(geometry, parity), low, high, vectors)
    for pole in poles:
        search = searches[pole.origin.parity]
        start = search.basis.T @ pole.origin.amounts
        if (settled := search.settled(pole.root, start, len(start))) is None:
            return None
        found.append(settled[0].real * HZ_PER_WAVENUMBER)
    return found
