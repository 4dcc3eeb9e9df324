"""Finding the root that is mode m, and no other (docs/theory.md, "Which root is the mode")."""

import cmath
import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.errors import SolverError
from analysis.strips.closed_form import estimate_root
from analysis.strips.strip import Mismatch, Strip

Solver = Callable[[Strip, int, float, int | None], Mismatch]

THICK = 1.2  # electrical thickness beyond which the slab's own resonances crowd the strip's
_LATE_ECHO = 2.0  # nepers by which a mode rings down before the substrate's far edge answers
_LOWEST_Q = 0.6  # the outgoing square root holds down to 0.5
_TOLERANCE = 1e-6


def strip_root(solver: Solver, strip: Strip, m: int, terms: int | None = None, hasty: bool = False) -> complex:
    """Complex wavenumber of the strip's mode m: Re is the cut-off, and Re / (2 Im) the radiation Q.

    A `hasty` search stops as soon as its error is below the solvers' own, which mostly saves one step in three.
    """
    stack = strip.stack
    start = estimate_root(strip, m)
    is_simple = stack.electrical_thickness(start.real) < THICK and math.isinf(stack.lid_height)

    def found(one: Strip) -> complex | None:
        mismatch = solver(one, m, start.real, terms)
        root = secant(mismatch, start, strip.spacing, hasty) if is_simple else None
        is_near = root is not None and abs(root - start) < 0.15 * strip.spacing
        root = root if is_near else _survey(mismatch, one, m, start)
        return None if root is None else complex(root)

    may_echo_late = not is_simple or 8 * start.imag * stack.margin > _LATE_ECHO
    if 0 < stack.margin < math.inf and math.isinf(stack.wall_gap) and may_echo_late:
        endless = found(replace(strip, stack=replace(stack, margin=math.inf)))
        if endless is not None and 2 * endless.imag * stack.margin > _LATE_ECHO:
            return endless
    root = found(strip)
    if root is None:
        raise SolverError(
            f"no resonance with {m} half wave{'s' * (m > 1)} across {strip.width * 1e3:g} mm: "
            f"on a board {stack.thickness * 1e3:g} mm thick it radiates away within a cycle"
        )
    return root


def secant(mismatch: Mismatch, start: complex, reach: float, hasty: bool = False) -> complex | None:
    """The root near `start`, or None if the search strays further than `reach` or does not settle."""
    previous, previous_value = start, mismatch(start)
    first_step = previous_value * min(1.0, 0.1 * reach / max(abs(previous_value), 1e-300))
    current = start - (first_step or _TOLERANCE * reach)
    for _ in range(25):
        value = mismatch(current)
        if value == previous_value:
            return current if value == 0 else None
        step = value * (current - previous) / (value - previous_value)
        # On a function as straight as these, the error left is a fraction of the product of the last two steps.
        is_settled = abs(step) < 30 * _TOLERANCE * reach or (
            hasty and abs(step * (current - previous)) < 20 * _TOLERANCE * reach**2
        )
        previous, previous_value, current = current, value, current - step
        if not abs(current - start) < reach or abs(cmath.phase(current)) > math.atan(0.5 / _LOWEST_Q):
            return None
        if is_settled and abs(value) < 1e-2 * reach:  # a small value rules out a stall beside a pole
            return current
    return None


def _survey(mismatch: Mismatch, strip: Strip, m: int, start: complex) -> complex | None:
    """Find every root in the mode's window, and take the one that lives most under the strip.

    Open edges lower mode m by up to one spacing. Windows of one parity do not overlap, so no root serves twice.
    """
    from scipy.interpolate import AAA

    spacing = strip.spacing
    low, high = max(m - 1.5, 0.02) * spacing, (m + 0.5) * spacing
    # Samples off the real axis, because a closed box has its roots and poles on it.
    samples = np.linspace(max(low, 0.3 * start.real), high, 40) + 0.02j * spacing
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a rough fit is enough: every root is polished below
        guesses = AAA(samples, [mismatch(k) for k in samples], rtol=1e-8, max_terms=19).roots()
    plausible = [k for k in guesses if 0.9 * low < k.real < 1.1 * high and -0.05 * spacing < k.imag < k.real]

    def merit(root: complex) -> tuple[bool, float]:
        step = 1e-4 * spacing
        share = abs(2 * step / (mismatch(root + step) - mismatch(root - step)))
        return (m - 1) * spacing < root.real <= m * spacing and share > 0.05, share

    polished = (secant(mismatch, complex(guess), spacing) for guess in (*plausible, start))
    roots = [k for k in polished if k is not None and low < k.real <= high and k.imag > -1e-4 * spacing]
    return max(roots, key=merit, default=None)
