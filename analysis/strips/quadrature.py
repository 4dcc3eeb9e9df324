"""Quadrature for the TRT's integrals ∫ Z(x) J_p(x) J_q(x) dx, with x = αw/2 (docs/theory.md, "TRT")."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from analysis.arrays import Complexes, Reals

_POINTS, _WEIGHTS = leggauss(8)
_BLEND = 8 * math.pi


@dataclass(frozen=True)
class BesselRule:
    """Nodes, weights and a row of Bessel values for each order. None of it depends on frequency."""

    x: Complexes
    weights: Complexes
    table: Complexes


def panels(ends: Reals | Complexes) -> tuple[Complexes, Complexes]:
    """Gauss nodes and weights along straight panels between `ends`."""
    half = np.diff(np.asarray(ends, complex))[:, None] / 2
    return (ends[:-1, None] + half * (1 + _POINTS)).ravel(), (half * _WEIGHTS).ravel()


@lru_cache(maxsize=32)
def bessel_rule(orders: tuple[float, ...], last_pole: int, lift: int) -> BesselRule:
    """A path that rises by `lift` over the poles before `last_pole`, then follows the real axis.

    Far out, J_p J_q is blended into its mean (J_p J_q + Y_p Y_q)/2, which does not oscillate. A thin board's
    integrand reaches out to x = w/h, and this covers that in a few geometric panels.
    """
    order = np.array(orders)[:, None]
    corner = lift * (0.4 + 1j)
    landing = last_pole + 2.0 * lift
    blend_from = landing + 2.0 * max(orders) + 20
    rise = corner * np.concatenate(([0], np.geomspace(1e-3, 1, 9)))
    over = np.linspace(corner, last_pole + lift * (1 + 1j), math.ceil(last_pole / 1.5) + 2)
    along = np.linspace(landing, blend_from + _BLEND, math.ceil((blend_from + _BLEND - landing) / 3) + 1)
    near, near_weights = panels(np.concatenate((rise, over[1:], along)))
    far, far_weights = panels(
        np.concatenate((blend_from + np.linspace(0, _BLEND, 5), (blend_from + _BLEND) * 3.0 ** np.arange(1, 13)))
    )

    def mean_share(x: Complexes) -> Reals:
        along_blend = np.clip((x.real - blend_from) / _BLEND, 0, 1)
        return along_blend - np.sin(2 * np.pi * along_blend) / (2 * np.pi)

    mean_weights = far_weights * mean_share(far) / 2
    return BesselRule(
        np.concatenate((near, far, far)),
        np.concatenate((near_weights * (1 - mean_share(near)), mean_weights, mean_weights)),
        np.hstack((special.jv(order, near), special.jv(order, far.real), special.yv(order, far.real))),
    )
