"""All the modes of an antenna in a band."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from analysis.antenna import Antenna, Disc
from analysis.constants import HZ_PER_WAVENUMBER, SPEED_OF_LIGHT, VACUUM_PERMEABILITY
from analysis.errors import InputError, SolverError
from analysis.modes.cutoffs import cutoff_finder, stack_of
from analysis.modes.degeneracy import degeneracies_of
from analysis.modes.excitation import coupling
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Mode, Model
from analysis.modes.shapes import candidates, first_n, label_of, patch_root
from analysis.strips.closed_form import estimate_root
from analysis.strips.strip import Strip

MOST_HALF_WAVES = 40
_LOSSLESS_Q = 1e7  # beyond this, a root's imaginary part is rounding


@dataclass(frozen=True)
class Prediction:
    modes: tuple[Mode, ...]
    warnings: tuple[str, ...]


class ModeSolver:
    """Solves modes of one antenna, and each of its strips' modes only once."""

    def __init__(self, antenna: Antenna, model: Model, terms: int | None = None) -> None:
        self.antenna, self.model = antenna, model
        self._patch = antenna.plain_patch
        self.stack = stack_of(antenna, model)
        # The full-wave roots start from the strips'.
        by_strips = Model("trt" if antenna.is_layered else "mtrt") if model.name == "fullwave" else model
        self._cutoff = cutoff_finder(self.stack, by_strips, terms)
        self._refined = cutoff_finder(self.stack, by_strips, refined=True)

    def exists(self, m: int, n: int) -> bool:
        return n >= first_n(self.antenna.patch, m)

    def estimate_hz(self, m: int, n: int) -> float:
        def closed_form(width: float, index: int, _other_side: float) -> complex:
            return estimate_root(Strip(self.stack, width), index) if index else 0j

        return patch_root(self._patch, m, n, self.model, self.stack.index, closed_form).real * HZ_PER_WAVENUMBER

    def mode(self, m: int, n: int, with_error: bool = False) -> Mode:
        modes, failures = self.several([(m, n)], with_error)
        if failures:
            raise failures[m, n]
        return modes[0]

    def several(
        self, indices: Iterable[tuple[int, int]], with_errors: bool = False, up_to_hz: float = math.inf
    ) -> tuple[list[Mode], dict[tuple[int, int], SolverError]]:
        """Those that converge, and why the rest do not. The full-wave model skips those well above `up_to_hz`."""
        modes, failures, is_full_wave = [], {}, self.model.name == "fullwave"
        for m, n in indices:
            try:
                modes.append(self._from_strips(m, n, with_errors and not is_full_wave))
            except SolverError as error:
                failures[m, n] = error
        if not is_full_wave:
            return modes, failures
        from analysis.fullwave.modes import FINER, as_mode, resonances

        estimates = [mode for mode in modes if mode.frequency_hz < 1.05 * up_to_hz]
        found, finer, modes = (
            resonances(self.antenna, estimates),
            resonances(self.antenna, estimates * with_errors, FINER),
            [],
        )
        for estimate in estimates:
            if estimate.label not in found:
                failures[estimate.m, estimate.n] = SolverError(
                    f"{estimate.label} does not converge in the full-wave model. Lower the stop frequency, or use mtrt."
                )
                continue
            modes.append(as_mode(estimate, found[estimate.label]))
            if estimate.label in finer:
                modes[-1] = replace(
                    modes[-1],
                    numerical_error_hz=abs(
                        as_mode(estimate, finer[estimate.label]).frequency_hz - modes[-1].frequency_hz
                    ),
                )
        return modes, failures

    def _from_strips(self, m: int, n: int, with_error: bool) -> Mode:
        antenna = self.antenna
        label = label_of(antenna.patch, m, n)
        try:
            root = patch_root(self._patch, m, n, self.model, self.stack.index, self._cutoff)
            finer = patch_root(self._patch, m, n, self.model, self.stack.index, self._refined) if with_error else None
        except SolverError as error:
            raise SolverError(f"{label} does not converge: {error}. Lower the stop frequency.") from error
        frequency = root.real * HZ_PER_WAVENUMBER
        inverse_skin_depth = math.sqrt(math.pi * frequency * VACUUM_PERMEABILITY * antenna.conductor.conductivity)
        return Mode(
            label,
            m,
            n,
            frequency,
            radiation_q=root.real / (2 * root.imag) if root.imag > root.real / _LOSSLESS_Q else math.inf,
            dielectric_q=1 / loss if (loss := _loss_tangent(antenna)) else math.inf,
            conductor_q=antenna.height * inverse_skin_depth,
            coupling=coupling(antenna, m, n),
            multiplicity=2 if isinstance(antenna.patch, Disc) and m else 1,
            numerical_error_hz=None if finer is None else abs(finer.real - root.real) * HZ_PER_WAVENUMBER,
        )


def lowest_hz(antenna: Antenna) -> float:
    """Roughly: the half wave along the longer side."""
    side = max(antenna.patch.width, antenna.patch.length) * (0.85 if isinstance(antenna.patch, Disc) else 1)
    return SPEED_OF_LIGHT / (2 * side * math.sqrt(antenna.substrate.permittivity))


def _loss_tangent(antenna: Antenna) -> float:
    """Of the layers under the patch, each by its share of the electric energy."""
    layers = [(one.thickness / one.permittivity, one.loss_tangent) for one in (antenna.substrate, *antenna.under)]  # type: ignore[attr-defined]
    return sum(share * loss for share, loss in layers) / sum(share for share, _ in layers)


def highest_frequency(antenna: Antenna) -> float:
    """Where the patch's longer side holds `MOST_HALF_WAVES`."""
    side = max(antenna.patch.width, antenna.patch.length)
    return MOST_HALF_WAVES * math.pi / (side * math.sqrt(antenna.substrate.permittivity)) * HZ_PER_WAVENUMBER


def check_band(antenna: Antenna, start_hz: float, stop_hz: float) -> None:
    if not 0 <= start_hz < stop_hz:
        raise InputError(
            f"The band {start_hz / 1e9:g} to {stop_hz / 1e9:g} GHz is empty. Put the stop above the start."
        )
    if stop_hz > highest_frequency(antenna):
        raise InputError(
            f"At {stop_hz / 1e9:g} GHz the patch is more than {MOST_HALF_WAVES} half waves across. "
            f"Stop at {highest_frequency(antenna) / 1e9:.3g} GHz or below, or check the units."
        )


def predict_modes(
    antenna: Antenna, model: Model, start_hz: float, stop_hz: float, with_errors: bool = False
) -> Prediction:
    """Every mode from `start_hz` to `stop_hz`, in frequency order, with its degeneracies."""
    check_band(antenna, start_hz, stop_hz)
    solved = modes_near(ModeSolver(antenna, model), stop_hz, stop_hz, with_errors)
    modes = tuple(
        replace(mode, degeneracies=degeneracies_of(mode, solved))
        for mode in solved
        if start_hz <= mode.frequency_hz <= stop_hz
    )
    return Prediction(modes, tuple(range_warnings(antenna, model, modes[-1].frequency_hz if modes else 0.0)))


def modes_near(solver: ModeSolver, stop_hz: float, needed_hz: float, with_errors: bool = False) -> list[Mode]:
    """Every mode up to `stop_hz` and a few beyond it, in frequency order. Up to `needed_hz`, none may fail."""
    stack = solver.stack
    # On a thin open board the closed form is good to a few per cent, and saves solving modes far out of band.
    is_plain = stack.electrical_thickness(stop_hz / HZ_PER_WAVENUMBER) < 0.8 and not (
        stack.cover_thickness or stack.is_layered or math.isfinite(stack.lid_height)
    )
    pairs = candidates(solver.antenna.plain_patch, solver.model, stack.index, stop_hz / HZ_PER_WAVENUMBER)
    wanted = [pair for pair in pairs if solver.estimate_hz(*pair) <= (1.2 if is_plain else 3) * stop_hz]
    modes, failures = solver.several(wanted, with_errors, stop_hz)
    for pair, error in failures.items():
        if solver.estimate_hz(*pair) <= needed_hz:
            raise error
    return sorted(modes, key=lambda mode: (round(mode.frequency_hz, 1), -mode.m))
