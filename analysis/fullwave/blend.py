"""Reduced models of slightly different antennas, on one mesh and one basis, mixed into that of an antenna between."""

from collections.abc import Sequence

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.fullwave.interpolation import ReducedMatrix, real_basis
from analysis.fullwave.rational import Rational
from analysis.fullwave.reduced import Reduced, peaks_of
from analysis.fullwave.sweep import Sweep

TOLERANCE = 3e-3  # in S11

_SHIFT_ALLOWED = 2e-5  # of the frequency, which shows where a trace is steep
_WORTH_ADDING = 0.05  # of a vector, beyond those that other meshes have added
_COMPARED = 1001


def enriched(origin: Sweep, others: Sequence[Sweep]) -> Sweep:
    """With the vectors that these, which came from it by `on`, have had to add."""
    basis, found = origin.basis, []
    for other in others:
        if other is not origin and other.moved_from is not basis:
            back = other.on(origin.equations, 0.0).basis
            directions, sizes, _ = np.linalg.svd(back - basis @ (basis.T @ back), full_matrices=False)
            found.append(directions[:, sizes > 0.5])
    added = np.hstack(found) if found else basis[:, :0]
    return origin.with_more(real_basis(added, _WORTH_ADDING)) if added.size else origin


def moved_to(shared: Sweep, kin: Sweep) -> Sweep:
    """The shared basis, on the other's mesh."""
    if kin.equations is shared.equations:
        return shared
    is_there = kin.moved_from is shared.basis and kin.samples is shared.samples
    return kin if is_there else shared.on(kin.equations, 0.0)


def ingredient(shared: Sweep, moved: Sweep, antenna: Antenna) -> Reduced:
    """The antenna's equations, on the shared basis as `moved_to` its mesh.

    The vectors are mixed anew, until each differs from the shared one only by what lies outside that basis. That is
    little, and changes smoothly. Only the loops are left unmixed, since they have to stay free of charge.
    """
    matrix, basis, gram = moved.unchecked(antenna)
    mixes = np.linalg.inv(shared.basis.T @ basis)
    mixes[shared.loops :, : shared.loops] = 0
    matrix = matrix._replace(series=mixes.T @ matrix.series @ mixes)
    return Reduced(matrix, basis @ mixes, None if gram is None else mixes.T @ gram @ mixes)


def is_true(curve: Rational, sweep: Sweep, antenna: Antenna) -> bool:
    """Against the whole matrix, at the two places where it strays most from the sweep's own curve."""
    low, high, poles = sweep.samples.low, sweep.samples.high, curve.poles().real
    band = np.union1d(np.linspace(low, high, _COMPARED), poles[(low < poles) & (poles < high)])
    s11, allowed = curve(band), TOLERANCE + _SHIFT_ALLOWED * curve.slopes(band)
    apart = np.abs(s11 - sweep.model(antenna).curve(band)) / allowed
    peaks = peaks_of(apart)[:2]
    return all(abs(sweep.whole_s11(antenna, band[at]) - s11[at]) < allowed[at] for at in peaks)


class Blender:
    """Each ingredient's equations are multiplied by its scale, if that makes them a lower polynomial."""

    def __init__(self, ingredients: Sequence[Reduced], scales: Reals) -> None:
        matrices, bases, grams = zip(*ingredients, strict=True)
        self._samples, self._series = matrices[0].samples, np.array([one.series for one in matrices])
        self._bases, self._grams = np.array(bases), None if grams[0] is None else np.array(grams)
        self._scales = scales

    def mixed(self, shares: Reals) -> Reduced:
        scaled = shares * self._scales / (shares @ self._scales)
        gram = None if self._grams is None else _sum(scaled, self._grams)
        return Reduced(ReducedMatrix(self._samples, _sum(scaled, self._series)), _sum(shares, self._bases), gram)


def _sum(shares: Reals, arrays: Complexes) -> Complexes:
    return (shares @ arrays.reshape(len(shares), -1).view(float)).view(arrays.dtype).reshape(arrays.shape[1:])
