"""A few real kernels, of which those of a whole band, and of similar boards, are mixtures.

A solver then integrates each of these terms once. Another frequency or permittivity only mixes the results anew.
"""

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fullwave.expansion import KINDS, Expansion

# Of a kernel's real part. The imaginary part may stray ten times as far, of its own size.
_USUAL, _FINE = 8e-6, 5e-7
_OF_ANOTHER_BOARD = 6e-5


class Terms:
    """`kernels[kind]` has a row of coefficients for each term. `examples` are as `Expansion.kernels` gives them."""

    def __init__(self, expansion: Expansion, examples: Complexes, is_fine: bool = False) -> None:
        self._yardsticks = expansion.yardsticks
        self.kernels: list[Reals] = []
        self._measures: list[Reals] = []
        self._fits: list[Reals] = []
        for kind in KINDS:
            parts, seen, scales = self._measured(examples, kind)
            seen *= scales
            squares, mixes = np.linalg.eigh(seen @ seen.T)
            is_kept = squares > (_FINE if is_fine else _USUAL) ** 2
            mixes = (mixes[:, is_kept] / np.sqrt(squares[is_kept])).T
            self.kernels.append(np.tensordot(mixes * scales.T, parts, 1))
            self._measures.append(measures := mixes @ seen)
            self._fits.append(np.linalg.solve(measures @ measures.T, measures).T)

    def _measured(self, kernels: Complexes, kind: int) -> tuple[Reals, Reals, Reals]:
        """The real parts and then the imaginary, their measure, and what makes each of a like size."""
        parts = np.concatenate((kernels[:, kind].real, kernels[:, kind].imag))
        seen = (parts.reshape(-1, parts.shape[-1]) @ self._yardsticks[kind].T).reshape(len(parts), -1)
        real, imaginary = np.sqrt((seen**2).sum(axis=1)).reshape(2, -1)
        return parts, seen, 1 / np.append(real, 10 * np.maximum(imaginary, 1e-5 * real))[:, None]

    def weights(self, kernels: Complexes) -> tuple[list[Complexes], bool]:
        """For each kind, the terms' weights in each of these kernels. And whether the terms suffice for them."""
        found, suffice = [], True
        for kind in KINDS:
            _, seen, scales = self._measured(kernels, kind)
            weights = seen @ self._fits[kind]
            left = (seen - weights @ self._measures[kind]) * scales
            suffice &= bool((left**2).sum(axis=1).max() < _OF_ANOTHER_BOARD**2)
            found.append(weights[: len(kernels)] + 1j * weights[len(kernels) :])
        return found, suffice
