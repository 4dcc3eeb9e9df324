"""One axis of the grid: its pulses and rooftops, and their integrals in pairs."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from analysis.arrays import Complexes, Integers, Reals


class PairWeights(NamedTuple):
    """For each pair of functions: its overlap through each cosine, and through each Gaussian and then a local part.

    Each unordered pair has one row. `row[i, j]` says which.
    """

    cosine: Reals
    gaussian: Reals
    row: Integers


class Axis:
    """Pulses have unit area and rooftops unit height.

    With a `parity` of +1 or −1 the grid is a mirror image of itself, and each function is joined with its image
    so that the charge is even or odd. Cells and functions then count outwards from the middle.
    """

    def __init__(self, nodes: Reals, parity: int | None) -> None:
        self.nodes, self.sizes = nodes, np.diff(nodes)
        count = len(self.sizes)
        first = count // 2 if parity else 0
        self.cells = np.arange(first, count)
        # Rooftop r spans cells r and r + 1. An odd charge needs a current through the middle.
        self.roofs = np.arange(first - (parity == -1), count - 1)
        self.pulse_map = _joined(count, self.cells, parity)
        self.roof_map = _joined(count - 1, self.roofs, parity and -parity)
        slopes = np.eye(count, count - 1) - np.eye(count, count - 1, -1)
        self._slopes = slopes @ self.roof_map
        self.derivative = self.pulse_map.T @ self._slopes
        self.pulse_gram = (self.pulse_map.T / self.sizes) @ self.pulse_map
        touches = np.abs(slopes)
        mass = (touches.T * self.sizes) @ touches / 6 + np.diag(touches.T @ self.sizes / 6)
        self.roof_gram = self.roof_map.T @ mass @ self.roof_map

    @property
    def centres(self) -> Reals:
        return (self.nodes[:-1] + self.nodes[1:]) / 2

    def spectra(self, wavenumbers: Complexes) -> tuple[Complexes, Complexes]:
        """∫ f(x) exp(+jαx) dx for each pulse and each rooftop, a row each."""
        half = np.outer(self.sizes / 2, wavenumbers)
        shift = np.exp(1j * np.outer(self.centres, wavenumbers))
        pulses = shift * np.sinc(half / np.pi)
        is_small = np.abs(half) < 1e-3
        safe = np.where(is_small, 1, half)
        tilt = shift * 1j * np.where(is_small, half / 3, (np.sin(safe) - safe * np.cos(safe)) / safe**2)
        rising, falling = (self.sizes[:, None] * (pulses + sign * tilt) / 2 for sign in (1, -1))
        return self.pulse_map.T @ pulses, self.roof_map.T @ (rising[:-1] + falling[1:])

    def pair_weights(self, rates: Reals, spreads: Reals, inductances: Reals) -> tuple[PairWeights, PairWeights]:
        """Of the pulses and of the rooftops. Gaussian r is exp(−spreads[r] α²).

        The local part of the pulses is their overlap. That of the rooftops is half of what lumping each cell's
        inductance would add, which cancels the grid's error in phase velocity.
        """
        distance = np.abs(self.nodes[:, None] - self.nodes)
        root = np.sqrt(spreads)[:, None, None]
        z = distance / (2 * root)
        tail = erfc(z)
        once = np.exp(-z * z) / math.sqrt(math.pi) - z * tail
        thrice = (once - z * (tail - 2 * z * once) / 2) / 6
        # A pulse's slope, and a rooftop's curvature, are impulses at the nodes. So a pair's integral is a difference
        # of the Gaussian's second or fourth antiderivative, whose growing part is the plain overlap.
        steps = (np.eye(len(self.nodes), len(self.sizes)) - np.eye(len(self.nodes), len(self.sizes), -1)) / self.sizes
        edges, kinks = steps @ self.pulse_map, steps @ self._slopes
        overlaps = (
            self.pulse_gram - edges.T @ (root * once) @ edges,
            self.roof_gram + kinks.T @ (root**2 * distance / 2 + 4 * root**3 * thrice) @ kinks,
        )
        found = []
        local_parts = self.pulse_gram, (self._slopes.T * inductances * self.sizes / 12) @ self._slopes
        for spectra, overlap, local in zip(self.spectra(rates), overlaps, local_parts, strict=True):
            i, j = np.nonzero(np.tri(len(spectra), dtype=bool))
            row = np.zeros((len(spectra),) * 2, np.intp)
            row[i, j] = row[j, i] = np.arange(len(i))
            cosine = (spectra[i] * spectra[j].conj()).real.copy()
            found.append(PairWeights(cosine, np.vstack((overlap[:, i, j], local[i, j])).T, row))
        return found[0], found[1]


def _joined(count: int, kept: Integers, sign: int | None) -> Reals:
    """A unit column for each kept function, together with its mirror image."""
    columns = np.eye(count)[:, kept]
    if sign:
        columns = columns + sign * columns[::-1]
    return columns / np.linalg.norm(columns, axis=0)
