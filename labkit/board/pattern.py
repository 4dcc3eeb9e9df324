"""A mode's current and radiation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from analysis.antenna import Antenna
from analysis.fullwave.modes import as_mode, resonances
from analysis.fullwave.pattern import Pattern, pattern_of
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.modes.shapes import indices_of
from labkit.display.result import Display, Result, Row
from labkit.errors import SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_frequency

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("polarisation", "directivity_dbi", "efficiency", "surface_wave_share", "peak_theta_deg", "e_plane_phi_deg")


@dataclass(frozen=True, repr=False)
class PatternResult(Result):
    """The rows are the two principal planes."""

    antenna: Antenna
    pattern: Pattern

    columns = ("theta_deg", "e_plane_dbi", "h_plane_dbi")

    def rows(self) -> list[Row]:
        cuts = (getattr(self.pattern, column).tolist() for column in self.columns)
        return [dict(zip(self.columns, values, strict=True)) for values in zip(*cuts, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        mode = self.pattern.mode
        figures = {name: getattr(self.pattern, name) for name in _FIGURES}
        return {"label": mode.label, "frequency_hz": mode.frequency_hz, "q": mode.q, **figures, "planes": self.rows()}

    def display(self) -> Display:
        pattern = self.pattern
        where = "at broadside" if pattern.peak_theta_deg < 1 else f"{pattern.peak_theta_deg:.0f}° off broadside"
        return Display(
            f"{pattern.mode.label} of {self.antenna.name}, a bare resonance at "
            f"{format_frequency(pattern.mode.frequency_hz)}",
            [],
            [],
            notes=[
                f"Directivity {pattern.directivity_dbi:.1f} dBi, {where}.",
                f"Polarisation: {pattern.polarisation}."
                + " The H-plane is a null." * bool(pattern.h_plane_dbi.max() < -30),
                f"Efficiency {100 * pattern.efficiency:.0f} %, with "
                f"{100 * pattern.surface_wave_share:.0f} % lost to surface waves.",
            ],
        )

    def plot(self) -> "Figure":
        from labkit.board.pattern_figure import pattern_figure

        return pattern_figure(self.pattern)


def pattern(antenna: Antenna | PathLike, mode: str) -> PatternResult:
    """The current map, principal planes, polarisation, directivity and efficiency of one mode, such as "WL01"."""
    antenna = as_antenna(antenna)
    found = patterns(antenna, [mode])
    if not found:
        raise SolverError(f"{mode} does not converge in the full-wave model. The board may be too thick for it.")
    warn(range_warnings(antenna, Model("fullwave"), found[0].pattern.mode.frequency_hz))
    return found[0]


def patterns(antenna: Antenna, labels: Sequence[str]) -> list[PatternResult]:
    """Of those modes that converge."""
    solver = ModeSolver(antenna, Model())
    estimates = [solver.mode(*indices_of(antenna.patch, label)) for label in labels]
    found = resonances(antenna, estimates)
    return [
        PatternResult(antenna, pattern_of(antenna, as_mode(mode, found[mode.label]), found[mode.label]))
        for mode in estimates
        if mode.label in found
    ]
