"""The search for the complex frequencies at which a mesh's matrix is singular."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.antenna import Antenna, ProbeFeed
from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, REFERENCE_OHM
from analysis.fullwave.equations import metal_factor, spans_at
from analysis.fullwave.interpolation import ReducedMatrix, Samples, real_basis
from analysis.fullwave.layout import open_stack
from analysis.fullwave.sweep import lossy
from analysis.fullwave.terms import Terms
from analysis.triangles.operator import Operator

LEAST_Q = 2.5
_MOST_IN_THE_REST = 0.6  # true roots have under 0.3 there, and invented ones over 0.9
_STEP = 1.12  # between the frequencies at which the search starts


def q_of(loss: float) -> float:
    return 1 / loss if loss > 1e-9 else math.inf


class PoleSearch:
    """The currents of one symmetry, on a basis that holds every one of them that resonates in the band.

    `vectors` span that basis, where they are known.
    """

    def __init__(
        self, antenna: Antenna, operator: Operator, low: float, high: float, vectors: Reals | None = None
    ) -> None:
        self.operator, self._conductivity = operator, antenna.conductor.conductivity
        self._has_port = antenna.feed is not None and operator.parity > 0
        self.is_loaded = self._has_port and not isinstance(antenna.feed, ProbeFeed)
        self._free = slice(int(self._has_port and not self.is_loaded), None)
        stack, radial = open_stack(antenna), operator.geometry.radial
        samples = Samples(stack, operator.mesh.diagonal, low, high)
        kernels = [
            radial.kernels(layers, samples.wavenumbers)
            for layers in (lossy(stack, antenna.substrate.loss_tangent), stack)
        ]
        if vectors is None:
            vectors = self._spanning(samples, kernels[0], high * stack.highest_index)
        # The port's own current stays apart, so that it can be left open.
        self.basis = real_basis(vectors, 5e-4, np.eye(operator.size, int(self._has_port)))
        self._gram = self.basis.T @ (operator.gram @ self.basis)
        terms = Terms(radial, np.concatenate(kernels))
        projected = operator.projected(terms.kernels, self.basis)
        weights = (terms.weights(one)[0] for one in kernels)
        self._lossy, self._lossless = (ReducedMatrix.of_terms(samples, one, projected) for one in weights)

    def _spanning(self, samples: Samples, kernels: Complexes, fastest: float) -> Reals:
        sources, at = self._sources(fastest, len(samples)), samples.wavenumbers
        return np.hstack(
            [
                spans_at(self.operator, kernels[chosen], at[chosen], self._conductivity, sources, 0, single)
                for single in (False, True)
                if (chosen := (at > samples.high / 4) == single).any()
            ]
        )

    def _sources(self, fastest: float, samples: int) -> Reals:
        """The port, and irregular potentials, to which no resonance can be blind."""
        mesh, scatter = self.operator.mesh, np.random.default_rng(0)
        count = 3 + math.ceil(1.5 * mesh.modes_between(0, fastest) / samples)
        waves = fastest * scatter.normal(0, 0.6, (2, count * 12))
        phases = mesh.corners.mean(axis=1) @ waves + scatter.uniform(0, 2 * math.pi, count * 12)
        sources = self.operator.functions.outflows @ np.cos(phases).reshape(-1, count, 12).sum(axis=2)
        return np.column_stack((np.eye(len(sources), 1), sources)) if self._has_port else sources

    def _with_slope(self, root: complex) -> tuple[Complexes, Complexes]:
        """T, and its derivative in k²."""
        squares = root**2 * np.array([1, 1 + 1e-5])
        wavenumbers = np.sqrt(squares)
        matrices = self._lossy(wavenumbers) + np.multiply.outer(
            metal_factor(wavenumbers, self._conductivity), self._gram
        )
        matrices[:, 0, 0] += self.is_loaded * 1j * wavenumbers * REFERENCE_OHM / FREE_SPACE_IMPEDANCE
        return matrices[0], (matrices[1] - matrices[0]) / (squares[1] - squares[0])

    def roots(self, low: float, high: float) -> list[tuple[complex, Complexes]]:
        found: list[tuple[complex, Complexes]] = []
        for start, guess in self._guesses(low, high):
            settled = self.settled(start, guess, len(guess))
            if settled is None or not low <= settled[0].real <= high:
                continue
            root, vector = settled
            if any(abs(root / other - 1) < 1e-4 and abs(np.vdot(vector, known)) > 0.7 for other, known in found):
                continue
            # A root that the basis has invented lies in its less needed half, or does not outlive the least needed.
            if np.linalg.norm(vector[len(vector) // 2 :]) > _MOST_IN_THE_REST:
                continue
            again = self.settled(root, vector, len(vector) - len(vector) // 8)
            if again and abs(again[0] / root - 1) < 3e-3:
                found.append(settled)
        return found

    def _guesses(self, low: float, high: float) -> Iterator[tuple[complex, Complexes]]:
        """The roots near each of a row of frequencies, with T taken as linear in k² there."""
        clear_to = 0.0
        for centre in np.geomspace(low, high, math.ceil(math.log(high / low, _STEP)) + 1):
            if centre < clear_to:
                continue
            matrix, slope = (one[self._free, self._free] for one in self._with_slope(complex(centre)))
            inverse_steps, vectors = np.linalg.eig(np.linalg.solve(matrix, -slope))
            # Far below the first resonance, that is seen from afar.
            is_static = np.abs(1 + centre**2 * inverse_steps) < 0.1
            nearest = 1 / np.abs(inverse_steps[~is_static]).max(initial=1e-300)
            clear_to = min(math.sqrt(centre**2 + nearest) / _STEP**2, 3 * centre)
            for place in np.flatnonzero(np.abs(inverse_steps) * centre**2 > 1):
                root = complex(np.sqrt(centre**2 + 1 / inverse_steps[place]))
                if 1 / _STEP < root.real / centre < _STEP:
                    yield root, np.append(np.zeros(self._free.start), vectors[:, place])

    def settled(self, root: complex, vector: Complexes, size: int) -> tuple[complex, Complexes] | None:
        """Newton's method, on the first `size` vectors of the basis."""
        used = slice(self._free.start, size)
        part = vector[used]
        for step in range(14):
            matrix, slope = (one[used, used] for one in self._with_slope(root))
            if step > 1:  # the root comes first, or one of two close twins could turn into the other
                part = np.linalg.solve(matrix + 1e-11 * root**2 * slope, slope @ part)  # never quite singular
            part = part / np.linalg.norm(part)
            change = (part @ matrix @ part) / (part @ slope @ part) / root**2
            root *= complex(np.sqrt(1 - change))
            if abs(change) > 0.5 or not -1e-3 < root.imag / root.real < 0.6 / LEAST_Q:
                return None
            if step > 2 and abs(change) < 1e-7:
                whole = np.zeros(len(vector), complex)
                whole[used] = part
                return (root, whole) if root.imag / root.real < 0.5 / LEAST_Q else None
        return None

    def losses(self, root: complex, vector: Complexes) -> tuple[float, float, float, float]:
        """The three Qs, which share out the root's damping by the power that each loss takes, and the coupling."""
        at = np.array([root.real])
        lossless, lossy_ = (float((vector.conj() @ one(at)[0] @ vector).imag) for one in (self._lossless, self._lossy))
        in_metal = (metal_factor(root.real, self._conductivity) * (vector.conj() @ self._gram @ vector)).imag
        in_port = self.is_loaded * root.real * REFERENCE_OHM / FREE_SPACE_IMPEDANCE * abs(vector[0]) ** 2
        powers = np.maximum([lossless, lossy_ - lossless, in_metal, in_port], 0) + 1e-300
        damping = max(root.imag / root.real, 1e-9)
        radiation, dielectric, conductor, _ = (q_of(float(2 * damping * share)) for share in powers / powers.sum())
        coupling = in_port / powers[:3].sum()
        if self._has_port and not self.is_loaded:
            matrix, slope = self._with_slope(root)
            residue = (matrix[0] @ vector) ** 2 / (vector @ slope @ vector) / (2 * root)
            coupling = abs(residue) * FREE_SPACE_IMPEDANCE / (damping * root.real**2) / REFERENCE_OHM
        return radiation, dielectric, conductor, float(coupling)
