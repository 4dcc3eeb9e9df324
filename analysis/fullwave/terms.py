"""A few real kernels, of which those of a whole band, and of similar boards, are mixtures.

A solver then integrates each of these terms once. Another frequency or permittivity only mixes the results anew.
"""

import math
from dataclasses import replace

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fullwave.expansion import KINDS, Expansion
from analysis.strips.strip import Stack

# Of a kernel's real part. The imaginary part may stray ten times as far, of its own size.
_USUAL, _STACKED, _FINE = 8e-6, 1.5e-6, 5e-7
_OF_ANOTHER_BOARD = 6e-5
# Factors on the permittivity: those that are solved, how far a parabola through them holds, and what the terms span.
_FACTORS, _INTERPOLATED, _OTHER_BOARDS = (0.95, 1.0, 1.05), 0.06, (0.9, 1.1)


class Terms:
    """`kernels[kind]` has a row of coefficients for each term. `examples` are as `Expansion.kernels` gives them."""

    def __init__(self, expansion: Expansion, examples: Complexes, is_fine: bool = False) -> None:
        self._yardsticks = expansion.yardsticks.mT
        parts, seen, scales = self._measured(examples)
        seen *= scales
        squares, all_mixes = np.linalg.eigh(seen @ seen.mT)
        least = _FINE if is_fine else _STACKED if examples.shape[2] > 1 else _USUAL
        counts = (squares > least**2).sum(axis=1)
        self.kernels: list[Reals] = []
        # A kind with fewer terms than another has rows of zeros for the rest.
        self._measures, self._fits = np.zeros((2, len(KINDS), counts.max(), seen.shape[-1]))
        for kind, count in enumerate(counts):
            kept = slice(len(squares[kind]) - count, None)
            mixes = (all_mixes[kind, :, kept] / np.sqrt(squares[kind, kept])).T
            flat = mixes * scales[kind].T @ parts[kind].reshape(mixes.shape[1], -1)
            self.kernels.append(flat.reshape(count, *parts.shape[2:]))
            self._measures[kind, :count] = measures = mixes @ seen[kind]
            self._fits[kind, :count] = np.linalg.solve(measures @ measures.T, measures)

    def _measured(self, kernels: Complexes) -> tuple[Reals, Reals, Reals]:
        """By kind: the real parts and then the imaginary, their measure, and what makes each of a like size."""
        by_kind, count = kernels.swapaxes(0, 1), len(kernels)
        parts = np.concatenate((by_kind.real, by_kind.imag), axis=1)
        seen = (parts.reshape(len(KINDS), -1, parts.shape[-1]) @ self._yardsticks).reshape(len(KINDS), 2 * count, -1)
        sizes = np.sqrt(np.vecdot(seen, seen))
        sizes[:, count:] = 10 * np.maximum(sizes[:, count:], 1e-5 * sizes[:, :count])
        return parts, seen, 1 / sizes[..., None]

    def weights(self, kernels: Complexes) -> tuple[list[Complexes], bool]:
        """For each kind, the terms' weights in each of these kernels. And whether the terms suffice for them."""
        _, seen, scales = self._measured(kernels)
        parts = seen @ self._fits.mT
        left = (seen - parts @ self._measures) * scales
        weights = parts[:, : len(kernels)] + 1j * parts[:, len(kernels) :]
        found = [one[:, : len(terms)] for one, terms in zip(weights, self.kernels, strict=True)]
        return found, bool(np.vecdot(left, left).max() < _OF_ANOTHER_BOARD**2)


class BandTerms:
    """The terms for a band's samples, on these layers and on similar ones."""

    def __init__(self, expansion: Expansion, wavenumbers: Reals, stack: Stack, is_fine: bool) -> None:
        self._expansion, self._wavenumbers, self._stack = expansion, wavenumbers, stack
        solved = np.array([expansion.kernels(_scaled(stack, factor), wavenumbers) for factor in _FACTORS])
        some = solved if len(stack.copper_faces) > 1 else solved[:, ::-3]
        others = (np.tensordot(_shares(factor), some, 1) for factor in _OTHER_BOARDS)
        self._terms = Terms(expansion, np.concatenate([solved[1], *others]), is_fine)
        weights = self._terms.weights(solved.reshape(-1, *solved.shape[2:]))[0]
        self._weights = [one.reshape(len(_FACTORS), len(wavenumbers), -1).transpose(1, 0, 2) for one in weights]
        self.own_weights, self.kernels = [one[:, 1] for one in self._weights], self._terms.kernels
        self._reach = 0.0 if is_fine else _INTERPOLATED

    def weights(self, stack: Stack) -> list[Complexes] | None:
        """None if the terms do not suffice for these layers."""
        own, factor = self._stack, stack.eps_normal / self._stack.eps_normal
        is_scaled = math.isclose(stack.eps_in_plane, factor * own.eps_in_plane, rel_tol=1e-12)
        is_scaled &= replace(stack, eps_normal=own.eps_normal, eps_in_plane=own.eps_in_plane) == own
        if is_scaled and abs(factor - 1) <= self._reach:
            shares = _shares(factor)
            return [shares @ one for one in self._weights]
        weights, suffice = self._terms.weights(self._expansion.kernels(stack, self._wavenumbers))
        return weights if suffice else None


def _scaled(stack: Stack, factor: float) -> Stack:
    return replace(stack, eps_normal=factor * stack.eps_normal, eps_in_plane=factor * stack.eps_in_plane)


def _shares(factor: float) -> Reals:
    """Of the kernels at `_FACTORS`. They are nearly straight in one over the permittivity."""
    return np.array([math.prod((1 / factor - 1 / b) / (1 / a - 1 / b) for b in _FACTORS if b != a) for a in _FACTORS])
