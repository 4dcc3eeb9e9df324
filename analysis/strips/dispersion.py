"""Following a strip's modes through frequency (docs/theory.md, "Dispersion")."""

import cmath
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from scipy.optimize import newton

from analysis.strips.hybrid import Condition
from analysis.strips.strip import Strip

HybridSolver = Callable[[Strip, int, complex], Condition]

LOWEST_SHARE_OF_CUTOFF = 0.5
_LONGEST_STEP = 0.08  # in the logarithm of frequency
_LARGEST_MISS = 0.12  # of the spacing between modes: a root further from its forecast may be another mode's


class Wave(NamedTuple):
    """A solution with real kz². Where it radiates, its wavenumber is complex, just as at cut-off."""

    wavenumber: complex
    permittivity: float


def waves(
    solver: HybridSolver, strip: Strip, m: int, cutoff: complex, wavenumbers: Sequence[float]
) -> list[Wave | None]:
    """Mode m at each rising wavenumber, or None where no root is the mode's.

    A higher mode is followed up and down from its cut-off. The quasi-TEM mode (m = 0) rises from its static value.
    """
    stack = strip.stack
    if m == 0 and stack.highest_index == 1:
        return [Wave(k, 1.0) for k in wavenumbers]
    anchor = Wave(cutoff, 0.0)
    if m == 0:
        filling = (1 + (1 + 12 * stack.thickness / strip.width) ** -0.5) / 2
        static = 1 + (stack.cover_permittivity - 1) * (1 - filling) / 2 + (stack.eps_normal - 1) * filling
        anchor = Wave(min(*wavenumbers[:1], 0.2 * strip.spacing, 0.2 / stack.electrical_thickness(1.0)), static)
    below = [k for k in wavenumbers if k < anchor.wavenumber.real][::-1]
    down, up = (list(_followed(solver, strip, m, anchor, side)) for side in (below, wavenumbers[len(below) :]))
    return down[::-1] + up


def _followed(
    solver: HybridSolver, strip: Strip, m: int, last: Wave, targets: Sequence[float]
) -> Iterator[Wave | None]:
    reached = last.wavenumber.real
    for target in targets:
        steps = max(math.ceil(abs(math.log(target / reached)) / _LONGEST_STEP), 1)
        for step in range(1, steps + 1):
            wave = _next_wave(solver, strip, m, last, reached * (target / reached) ** (step / steps))
            last = wave or last
        reached = target
        yield wave


def _next_wave(solver: HybridSolver, strip: Strip, m: int, last: Wave, k: float) -> Wave | None:
    eps = strip.stack.eps_normal

    def across(wave: Wave) -> complex:
        return cmath.sqrt(eps * wave.wavenumber**2 - wave.permittivity * wave.wavenumber.real**2)

    # What changes slowly is the wavenumber across the strip for a higher mode, and the permittivity for the first.
    forecast = Wave(k, last.permittivity)
    if m:
        decay = (across(last) ** 2).imag / (2 * eps * k)
        forecast = Wave(complex(k, decay), (eps * (k**2 - decay**2) - (across(last) ** 2).real) / k**2)
    for decay in dict.fromkeys((forecast.wavenumber.imag, 0.0, 0.5 * forecast.wavenumber.imag)):
        wave = _with_real_kz(solver, strip, m, Wave(complex(k, decay), forecast.permittivity))
        if wave and abs(across(wave) - across(forecast)) < _LARGEST_MISS * math.pi / strip.width:
            return wave
    return None


def _with_real_kz(solver: HybridSolver, strip: Strip, m: int, start: Wave) -> Wave | None:
    """Adjust the wave's decay in time until it has none in space."""
    k, decay = start.wavenumber.real, start.wavenumber.imag
    permittivity: complex | None = complex(start.permittivity)
    slope, previous = 2 * strip.stack.eps_normal / k, None
    for _ in range(10):
        permittivity = _root_near(solver(strip, m, complex(k, decay)), permittivity or 0j)
        if permittivity is None:
            return None
        if abs(permittivity.imag) < 1e-4 * max(abs(permittivity), 1):
            return Wave(complex(k, max(decay - permittivity.imag / slope, 0)), permittivity.real)
        if previous and decay != previous[0]:
            slope = max((permittivity.imag - previous[1]) / (decay - previous[0]), slope / 4)
        previous = decay, permittivity.imag
        decay = min(max(decay - permittivity.imag / slope, 0), 0.7 * k)
    return None


def _root_near(condition: Condition, start: complex) -> complex | None:
    step = 1e-3 * max(abs(start), 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            root = complex(newton(condition, start, x1=start - step, tol=1e-3 * step, maxiter=25))
            # The secant also stalls on a branch cut, where the function jumps without passing through zero.
            return root if abs(condition(root)) < 0.02 * abs(condition(root - step)) else None
    except (RuntimeError, RuntimeWarning, ArithmeticError, ValueError):
        return None
