"""What a current radiates: its principal planes, polarisation, beamwidths, directivity and gain."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.fullwave.ellipse import CIRCULAR_DB, Ellipse, Hand, circular_parts, ellipse_of
from analysis.fullwave.field import CurrentMap, Resonance
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import Spectrum, far_field, radiated_power, surface_wave_power
from analysis.modes.mode import Mode

_FLOOR = 1e-6
_THETA = np.radians(np.linspace(0, 89.9, 46))
_PHI = np.radians(np.arange(0, 360, 5))
_CUT_DEG = np.degrees(np.concatenate((-_THETA[:0:-1], _THETA)))
_NULL, _DEEP_NULL = 0.05, 1e-3  # of the peak's power

_Field = Callable[[Reals, Reals], tuple[Complexes, Complexes]]


class Source(NamedTuple):
    """A current at one frequency. `accepted_power` is on the scale of `spectrum`; a bare resonance has no `s11`."""

    frequency_hz: float
    wavenumber: float
    spectrum: Spectrum
    current: CurrentMap
    accepted_power: float
    s11: complex | None


@dataclass(frozen=True, eq=False)
class Pattern:
    """Over an infinite board. Angles are in degrees: θ from the normal, φ from the x (W) axis.

    The E-plane holds the field's direction at broadside or, where there is a null, the peak. For a wave that has a
    `hand` it is φ = 0, and the co-polar part is that hand. Otherwise the parts are by Ludwig's third definition.
    The cuts are directivities. `efficiency` counts only what is radiated into space. The gains are at the peak, and
    the axial ratio is at broadside, or None in a null. `mode` is None where only a frequency was given.
    """

    mode: Mode | None
    frequency_hz: float
    s11: complex | None
    current: CurrentMap
    theta_deg: Reals
    e_plane_dbi: Reals
    h_plane_dbi: Reals
    e_plane_co_dbi: Reals
    e_plane_cross_dbi: Reals
    h_plane_co_dbi: Reals
    h_plane_cross_dbi: Reals
    e_plane_phi_deg: float
    peak_theta_deg: float
    peak_phi_deg: float
    polarisation: str
    axial_ratio_db: float | None
    hand: Hand | None
    directivity_dbi: float
    efficiency: float
    surface_wave_share: float

    @property
    def plane_names(self) -> tuple[str, str]:
        """A turning field has no E-plane."""
        return ("x-z plane", "y-z plane") if self.hand else ("E-plane", "H-plane")

    @property
    def gain_dbi(self) -> float:
        return self.directivity_dbi + _db(self.efficiency)

    @property
    def realised_gain_dbi(self) -> float | None:
        """Less what is reflected into a 50 Ω source."""
        return None if self.s11 is None else self.gain_dbi + _db(1 - abs(self.s11) ** 2)

    @property
    def broadside_gain_dbi(self) -> float:
        return float(self.e_plane_dbi[len(_THETA) - 1]) + _db(self.efficiency)

    @property
    def e_plane_beamwidth_deg(self) -> float | None:
        return self._beamwidth(self.e_plane_dbi)

    @property
    def h_plane_beamwidth_deg(self) -> float | None:
        return self._beamwidth(self.h_plane_dbi)

    def _beamwidth(self, dbi: Reals) -> float | None:
        """Between the half-power points of the cut's strongest lobe. None if it has none, or misses the beam."""
        top = int(np.argmax(dbi))
        power = 10 ** ((dbi - dbi[top]) / 10)

        def edge(way: int) -> float | None:
            is_below = power[top::way] < 0.5
            outer = top + way * int(np.argmax(is_below))
            pair = [outer, outer - way]
            return float(np.interp(0.5, power[pair], self.theta_deg[pair])) if is_below.any() else None

        low, high = edge(-1), edge(1)
        return None if low is None or high is None or dbi[top] < self.directivity_dbi - 10 else high - low


def _db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-12))


def _dbi(cut: Reals) -> Reals:
    return 10 * np.log10(np.maximum(cut, _FLOOR))


def bare_pattern(antenna: Antenna, mode: Mode, resonance: Resonance) -> Pattern:
    given = resonance.spectrum, open_stack(antenna), resonance.wavenumber.real
    accepted = (radiated_power(*given) + surface_wave_power(*given)) / max(mode.bare_efficiency, 1e-12)
    source = Source(mode.frequency_hz, given[2], resonance.spectrum, resonance.current_map(), accepted, None)
    return pattern_of(antenna, source, mode)


def pattern_of(antenna: Antenna, source: Source, mode: Mode | None) -> Pattern:
    given = source.spectrum, open_stack(antenna), source.wavenumber
    radiated = radiated_power(*given)
    field = partial(_directive_field, partial(far_field, *given), radiated)
    theta, phi, peak = _peak(field)
    broadside = np.ravel(field(np.zeros(1), np.zeros(1)))
    ellipse, strength = ellipse_of(broadside), float(np.sum(np.abs(broadside) ** 2)) / peak
    if strength > _NULL:
        hand, plane, polarisation = ellipse.hand, 0.0 if ellipse.hand else ellipse.tilt_deg, _words(antenna, ellipse)
    else:
        e_theta, e_phi = np.abs(field(np.array([theta]), np.array([phi]))).ravel()
        hand, plane = None, round(math.degrees(phi), 1) % 180
        polarisation = f"null at broadside; E{'θ' if e_theta >= e_phi else 'φ'} at the peak"
    co, cross = _cuts(field, plane, hand)
    return Pattern(
        mode,
        source.frequency_hz,
        source.s11,
        source.current,
        _CUT_DEG.copy(),
        e_plane_dbi=_dbi(co[0] + cross[0]),
        h_plane_dbi=_dbi(co[1] + cross[1]),
        e_plane_co_dbi=_dbi(co[0]),
        e_plane_cross_dbi=_dbi(cross[0]),
        h_plane_co_dbi=_dbi(co[1]),
        h_plane_cross_dbi=_dbi(cross[1]),
        e_plane_phi_deg=plane,
        peak_theta_deg=math.degrees(theta),
        peak_phi_deg=math.degrees(phi) % 360,
        polarisation=polarisation,
        axial_ratio_db=ellipse.axial_ratio_db if strength > _DEEP_NULL else None,
        hand=hand,
        directivity_dbi=_db(peak),
        efficiency=min(radiated / source.accepted_power, 1.0),
        surface_wave_share=surface_wave_power(*given) / source.accepted_power,
    )


def _directive_field(field: _Field, radiated: float, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
    """Eθ and Eφ, scaled so that the sum of their squares is the directivity."""
    e_theta, e_phi = field(np.maximum(theta, 1e-6), phi)
    scale = math.sqrt(4 * math.pi / radiated)
    return scale * e_theta, scale * e_phi


def _peak(field: _Field) -> tuple[float, float, float]:
    """θ, φ and the directivity there, from the whole sky and then a closer look."""

    def highest(theta: Reals, phi: Reals) -> tuple[float, float, float]:
        power = (np.abs(field(theta, phi)) ** 2).sum(axis=0)
        row, column = np.unravel_index(np.argmax(power.round(9)), power.shape)  # of equal peaks, the first
        return float(theta[row]), float(phi[column]), float(power[row, column])

    theta, phi, _ = highest(_THETA, _PHI)
    near = np.array([0, -1, 1, -2, 2]) / 4
    return highest(np.clip(theta + _THETA[1] * near, 0, _THETA[-1]), phi + _PHI[1] * near if theta else _PHI)


def _cuts(field: _Field, plane_deg: float, hand: Hand | None) -> tuple[Reals, Reals]:
    """Co- and cross-polar directivity, each with a row for the E-plane and one for the H-plane."""
    turn = np.radians([0, 90, 180, 270])
    e_theta, e_phi = field(_THETA, math.radians(plane_deg) + turn)
    along, across = e_theta * np.cos(turn) - e_phi * np.sin(turn), e_theta * np.sin(turn) + e_phi * np.cos(turn)
    parts = (along, across) if hand is None else circular_parts(along, across)[:: 1 if hand == "right" else -1]
    co, cross = (np.abs(np.concatenate((part[:0:-1, 2:], part[:, :2])).T) ** 2 for part in parts)
    return co, cross


def _words(antenna: Antenna, ellipse: Ellipse) -> str:
    if ellipse.hand:
        return f"{ellipse.hand}-hand {'circular' if ellipse.axial_ratio_db <= CIRCULAR_DB else 'elliptical'}"
    across, along = "WL" if antenna.is_plain else "xy"
    if abs(ellipse.tilt_deg - 90) < 3:
        return f"linear, along {along}"
    if abs(ellipse.tilt_deg - 90) > 87:
        return f"linear, along {across}"
    return f"linear, at {ellipse.tilt_deg:.0f}° anticlockwise from {across}"
