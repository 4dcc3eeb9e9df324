"""Bare resonances of a rectangular patch: the complex frequencies at which its matrix is singular."""

import itertools
import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from analysis.antenna import Antenna, Rectangle
from analysis.arrays import Complexes, Reals
from analysis.fullwave.equations import spanning_currents
from analysis.fullwave.field import CurrentMap, Resonance, listed_shares
from analysis.fullwave.interpolation import ReducedMatrix, Samples, real_basis
from analysis.fullwave.layout import lay_out, open_stack
from analysis.fullwave.operator import Operator, splitter_for
from analysis.fullwave.terms import Terms
from analysis.modes.mode import Indices
from analysis.strips.strip import Stack


def rectangle_resonances(
    antenna: Antenna, estimates: Mapping[Indices, complex], fineness: float
) -> dict[Indices, Resonance]:
    """`estimates` gives a wavenumber for each mode wanted. One that does not converge is left out."""
    assert isinstance(antenna.patch, Rectangle)
    stack, top = open_stack(antenna), 1.15 * max(root.real for root in estimates.values())
    layout = lay_out(antenna, top, fineness, fed=False)
    splitter = splitter_for(layout, stack, top)
    found: dict[Indices, Resonance] = {}
    for parities in itertools.product((0, 1), repeat=2):
        wanted = {pair: root for pair, root in estimates.items() if (pair[0] % 2, pair[1] % 2) == parities}
        if wanted:
            operator = Operator(layout, (1 - 2 * parities[0], 1 - 2 * parities[1]), splitter, stack)
            found |= _SymmetryClass(antenna.patch, operator, stack, wanted).resonances()
    return found


def current_map(operator: Operator, current: Complexes) -> CurrentMap:
    return CurrentMap(operator.layout.x, operator.layout.y, *operator.density(current))


class _SymmetryClass:
    """Modes of one parity in m and in n, which alone can mix."""

    def __init__(self, patch: Rectangle, operator: Operator, stack: Stack, wanted: Mapping[Indices, complex]) -> None:
        self._patch, self._operator, self._stack, self._wanted = patch, operator, stack, wanted

        def closed(pair: Indices) -> float:
            return math.pi * math.hypot(pair[0] / patch.width, pair[1] / patch.length)

        # Neighbours that nobody asked for must be there too, or a root could pass for the wrong mode.
        (m, n), reach = next(iter(wanted)), 1.25 * max(map(closed, wanted))
        grid = itertools.product(
            range(m % 2, int(reach * patch.width / math.pi) + 1, 2),
            range(n % 2, int(reach * patch.length / math.pi) + 1, 2),
        )
        self._indices = [pair for pair in grid if 0 < closed(pair) <= reach]
        ratio = float(np.mean([root.real / closed(pair) for pair, root in wanted.items()]))
        self._expected = np.array(
            [wanted[pair].real if pair in wanted else ratio * closed(pair) for pair in self._indices]
        )
        sources = operator.gram @ operator.cavity_currents(np.array(self._indices))
        low, high = 0.7 * min(root.real for root in wanted.values()), 1.15 * max(root.real for root in wanted.values())
        samples = Samples(stack, operator.layout.diagonal, low, high)
        kernels = operator.expansion.kernels(stack, samples.wavenumbers)
        nearest = np.argsort(np.abs(samples.wavenumbers - 1.03 * self._expected[:, None]), axis=1)[:, :3]
        needed = np.unique(nearest)
        vectors = [
            spanning_currents(operator, parts, 0j, sources[:, (nearest == place).any(axis=1)])
            for place, parts in zip(
                needed, operator.parts(kernels[needed], samples.wavenumbers[needed], False), strict=True
            )
        ]
        self._basis, terms = real_basis(np.hstack(vectors), 1e-3), Terms(operator.expansion, kernels)
        self._sources = self._basis.T @ sources
        projected = operator.projected(terms.kernels, self._basis)
        self._matrix = ReducedMatrix.of_terms(samples, terms.weights(kernels)[0], projected)

    def resonances(self) -> dict[Indices, Resonance]:
        found = {pair: self._followed(pair, start) for pair, start in self._wanted.items()}
        roots = [one.wavenumber for one in found.values() if one]
        return {
            pair: one
            for pair, one in found.items()
            if one and sum(abs(one.wavenumber / root - 1) < 1e-5 for root in roots) == 1
        }

    def _followed(self, pair: Indices, start: complex) -> Resonance | None:
        """Newton's method on the whole pencil in k². At each step all roots are shared out among the cavity modes."""
        place, wavenumber = self._indices.index(pair), start
        for _ in range(20):
            squares = wavenumber**2 * np.array([1, 1 + 1e-4])
            matrix, moved = self._matrix(np.sqrt(squares))
            steps, vectors = np.linalg.eig(np.linalg.solve((matrix - moved) / np.diff(squares), matrix))
            roots, shares = np.sqrt(squares[0] + steps), self._shares(vectors)
            # Where two modes mix evenly, the one with the larger m takes the lower root.
            tie_break = (
                0.02
                * np.outer([m for m, _ in self._indices], np.tanh(20 * (roots.real / start.real - 1)))
                / (self._indices[-1][0] + 1)
            )
            is_in_reach = np.abs(np.log(np.maximum(roots.real, 1e-9) / self._expected[:, None])) < 0.35
            from scipy.optimize import linear_sum_assignment  # slow to load, and a fed patch seldom comes here

            chosen = linear_sum_assignment((shares - tie_break) * is_in_reach - ~is_in_reach, maximize=True)[1][place]
            change, wavenumber = abs(roots[chosen] / wavenumber - 1), complex(roots[chosen])
            if not is_in_reach[place, chosen] or shares[place, chosen] < 0.25:
                return None
            if change < 1e-6:
                current = self._basis @ vectors[:, chosen]
                spectrum = partial(self._operator.spectrum, current, self._stack, wavenumber.real)
                listed = listed_shares(self._patch, self._indices, shares[:, chosen] / shares[:, chosen].sum())
                return Resonance(wavenumber, listed, spectrum, partial(current_map, self._operator, current))
        return None

    def _shares(self, vectors: Complexes) -> Reals:
        currents = self._basis @ vectors
        norms = (currents.conj() * (self._operator.gram @ currents)).real.sum(axis=0)
        return np.abs(self._sources.T @ vectors) ** 2 / norms
