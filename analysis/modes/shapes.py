"""From strips to patches: which modes a shape has, and where each lies (docs/theory.md, "Patches")."""

import cmath
import itertools
import math
import re
from collections.abc import Iterator
from functools import cache

from scipy import special

from analysis.antenna import Disc, Patch, Rectangle
from analysis.errors import InputError
from analysis.modes.cutoffs import Cutoff
from analysis.modes.mode import Model, mode_label


def label_of(patch: Patch, m: int, n: int) -> str:
    return mode_label("TM" if isinstance(patch, Disc) else "WL", m, n)


def indices_of(patch: Patch, label: str) -> tuple[int, int]:
    family = label_of(patch, 1, 1)[:2]
    # A rectangle's WLmn is the textbooks' TMmn, with m across the width.
    found = re.fullmatch(rf"(?:{family}|TM)_?(?:(\d)(\d)|(\d\d?),(\d\d?))", label.strip(), re.IGNORECASE)
    m, n = (int(index) for index in found.groups() if index) if found else (0, 0)
    if n < first_n(patch, m):
        raise InputError(f"This patch has no mode {label!r}. Write, say, {family}11 or {family}21.")
    return m, n


def first_n(patch: Patch, m: int) -> int:
    """The lowest n that resonates. WL00 and TM01 are the static field."""
    return (1 if isinstance(patch, Disc) else 0) + (m == 0)


@cache
def disc_zero(m: int, n: int) -> float:
    """The n-th zero of J'_m, counting the one at the origin for m = 0."""
    return float(special.jnp_zeros(m, n - (m == 0))[-1])


def patch_root(patch: Rectangle | Disc, m: int, n: int, model: Model, index: float, cutoff: Cutoff) -> complex:
    """Complex wavenumber of mode (m, n). `index` is the board's refractive index."""
    if isinstance(patch, Rectangle):
        across, along = cutoff(patch.width, m, patch.length), cutoff(patch.length, n, patch.width)
        return cmath.sqrt(across**2 + along**2)
    if model.disc == "thesis":
        length = patch.width if (m, n) == (1, 1) else math.pi * patch.radius / 2
        return patch_root(Rectangle(patch.width, length), m, n, model, index, cutoff)
    zero = disc_zero(m, n)
    half_waves = max(1, round(2 * zero / math.pi))  # the strip mode nearest in frequency
    extended_radius = half_waves * math.pi / (2 * index * cutoff(patch.width, half_waves, patch.width))
    return zero / (index * extended_radius)


def candidates(patch: Rectangle | Disc, model: Model, index: float, limit: float) -> Iterator[tuple[int, int]]:
    """Every (m, n) that could lie below the wavenumber `limit`, judged without a solver."""

    def floor(width: float, half_waves: int, _other_side: float) -> complex:
        # The solvers look no lower than this (strips.roots); the cavity model stays above it.
        return max(half_waves - 1.5, 0.1 * half_waves) * math.pi / (width * index)

    for m in itertools.count():
        below = list(
            itertools.takewhile(
                lambda n, m=m: patch_root(patch, m, n, model, index, floor).real <= limit,  # type: ignore[misc]
                itertools.count(first_n(patch, m)),
            )
        )
        if m > 1 and not below:
            return
        yield from ((m, n) for n in below)
