"""An antenna's current and radiation, at a mode's dip or at any frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna
from analysis.fed.expected import PULL, expectation_for, with_dips
from analysis.fed.lookup import modes_named, resonance_of
from analysis.fed.model import FedModel, fed_model, quick_reach, why_unfed
from analysis.fed.more_loss import copper_warnings, metal_warnings
from analysis.fed.radiation import fed_pattern
from analysis.fullwave.ellipse import MOST_AXIAL_RATIO_DB
from analysis.fullwave.field import Resonance
from analysis.fullwave.modes import as_mode, resonances
from analysis.fullwave.pattern import Pattern, bare_pattern
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Mode, Model, Share
from analysis.trace import to_db
from labkit.board.predict import radio_frequency
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_frequency
from labkit.identify.wording import shares_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (
    *("polarisation", "directivity_dbi", "efficiency", "surface_wave_share", "peak_theta_deg", "e_plane_phi_deg"),
    *("peak_phi_deg", "gain_dbi", "realised_gain_dbi", "broadside_gain_dbi", "axial_ratio_db", "hand"),
    *("e_plane_beamwidth_deg", "h_plane_beamwidth_deg"),
)
_NARROW_BAND = (0.97, 1.03)
_SHARED = 0.25


@dataclass(frozen=True, repr=False)
class PatternResult(Result):
    """The rows are the two principal planes. `remark` says why a pattern is that of a bare resonance."""

    antenna: Antenna
    pattern: Pattern
    shares: tuple[Share, ...] = ()
    remark: str = ""

    columns = (
        *("theta_deg", "e_plane_dbi", "h_plane_dbi"),
        *("e_plane_co_dbi", "e_plane_cross_dbi", "h_plane_co_dbi", "h_plane_cross_dbi"),
    )

    @property
    def label(self) -> str | None:
        return self.pattern.mode.label if self.pattern.mode else None

    @property
    def is_fed(self) -> bool:
        return self.pattern.s11 is not None

    @property
    def s11_db(self) -> float | None:
        return None if self.pattern.s11 is None else float(to_db(np.array(abs(self.pattern.s11))))

    def rows(self) -> list[Row]:
        cuts = (getattr(self.pattern, column).tolist() for column in self.columns)
        return [dict(zip(self.columns, values, strict=True)) for values in zip(*cuts, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        mode = self.pattern.mode
        return {
            "label": self.label,
            "frequency_hz": self.pattern.frequency_hz,
            "basis": "fed" if self.is_fed else "bare",
            "expected_hz": mode and mode.expected_hz,
            "bare_hz": mode and mode.frequency_hz,
            "q": mode and mode.q,
            "s11_db": self.s11_db,
            **{name: getattr(self.pattern, name) for name in _FIGURES},
            "shares": dict(self.shares),
            "remarks": [self.remark] * bool(self.remark),
            "planes": self.rows(),
        }

    def display(self) -> Display:
        pattern, name, at = self.pattern, self.antenna.name, format_frequency(self.pattern.frequency_hz)
        title = f"{name}, fed at {at}"
        if pattern.mode:
            kind = "fed at its dip," if self.is_fed else "a bare resonance at"
            title = f"{pattern.mode.label} of {name}, {kind} {at}"
        notes = [
            self._gains(),
            _beamwidths(pattern),
            _polarisation(pattern),
            f"Efficiency {100 * pattern.efficiency:.0f} %, with "
            f"{100 * pattern.surface_wave_share:.0f} % lost to surface waves.",
            f"The current is {shares_text(self.shares)}." * bool(self.shares and pattern.mode is None),
            self.remark,
        ]
        return Display(title, [], [], notes=list(filter(None, notes)))

    def _gains(self) -> str:
        pattern = self.pattern
        where = f"{pattern.peak_theta_deg:.0f}° off broadside" if pattern.peak_theta_deg >= 1 else "at broadside"
        where += f" towards φ = {pattern.peak_phi_deg:.0f}°" * (pattern.peak_theta_deg >= 10)
        words = f"Directivity {pattern.directivity_dbi:z.1f} dBi and gain {pattern.gain_dbi:z.1f} dBi, {where}."
        if self.s11_db is not None:
            words += (
                f" Realised gain {pattern.realised_gain_dbi:z.1f} dBi, with a return loss of {-self.s11_db:z.1f} dB."
            )
        return words

    def plot(self) -> "Figure":
        from labkit.board.pattern_figure import pattern_figure

        return pattern_figure(self.antenna, self.pattern)


def _beamwidths(pattern: Pattern) -> str:
    widths = zip(pattern.plane_names, (pattern.e_plane_beamwidth_deg, pattern.h_plane_beamwidth_deg), strict=True)
    known = [f"{width:.0f}° in the {plane}" for plane, width in widths if width]
    return f"Half-power beamwidth {listed(known)}." * bool(known)


def _polarisation(pattern: Pattern) -> str:
    ratio, words = pattern.axial_ratio_db, f"Polarisation: {pattern.polarisation}."
    if ratio is not None and ratio < MOST_AXIAL_RATIO_DB:
        words += f" Axial ratio {ratio:.1f} dB at broadside."
    return words + " The H-plane is a null." * bool(pattern.h_plane_dbi.max() < -30)


def pattern(antenna: Antenna | PathLike, mode: str | None = None, *, at: float | str | None = None) -> PatternResult:
    """The current map, principal planes, polarisation, gain and efficiency of the fed antenna.

    Give a `mode`, such as "WL01", for its expected dip, or a frequency `at`. A mode that makes no dip is shown bare.
    """
    antenna = as_antenna(antenna)
    if mode is not None and at is None:
        found = _of_mode(antenna, mode)
    elif at is not None and mode is None:
        found = _at_frequency(antenna, radio_frequency(at))
    else:
        raise InputError("Give either a mode, such as WL01, or a frequency, such as --at 2.45GHz.")
    warn(range_warnings(antenna, Model("fullwave"), found.pattern.frequency_hz))
    warn(copper_warnings(antenna, [mode.fed.dip for mode in [found.pattern.mode] if mode and mode.fed]))
    return found


def _at_frequency(antenna: Antenna, hz: float) -> PatternResult:
    if reason := why_unfed(antenna):
        raise InputError(f"There is no pattern at a chosen frequency, because {reason}. Name a mode in place of --at.")
    # The band of a mode's own pattern, and so nearly its mesh, unless that is slow.
    low, high = (share * hz for share in PULL)
    if quick_reach(antenna, low, high) < high:
        low, high = (share * hz for share in _NARROW_BAND)
    model = fed_model(antenna, low, high)
    warn(metal_warnings(model))
    return PatternResult(antenna, fed_pattern(model, hz), model.solution.shares([hz])[0])


def _of_mode(antenna: Antenna, label: str) -> PatternResult:
    (estimate,) = modes_named(antenna, [label])
    model, remark = expectation_for(antenna, [estimate])
    bare = _bare_resonances(antenna, [estimate]).get(estimate.label)
    (mode,) = with_dips(antenna, [bare[0] if bare else estimate], model)
    if model and mode.fed:
        return _fed_result(model, mode)
    if bare is None:
        raise SolverError(f"{label} does not converge in the full-wave model. The board may be too thick for it.")
    return PatternResult(antenna, bare_pattern(antenna, mode, bare[1]), mode.shares, remark or _why_bare(mode, model))


def _why_bare(mode: Mode, model: FedModel | None) -> str:
    shared = [dip for dip in (model.dips if model else ()) if dict(dip.shares).get(mode.label, 0) > _SHARED]
    return "It makes no dip of its own with this feed, so it is shown without the feed." + "".join(
        f" It is part of the dip at {format_frequency(dip.frequency_hz)}, which --at shows." for dip in shared[:1]
    )


def patterns(antenna: Antenna, labels: Sequence[str], model: FedModel | None = None) -> list[PatternResult]:
    """Each mode at its dip in `model`, which is solved here if it is not given, or else bare if it converges."""
    estimates = modes_named(antenna, labels) if labels else []
    model = model or expectation_for(antenna, estimates).model
    modes = with_dips(antenna, estimates, model)
    bare, found = _bare_resonances(antenna, [mode for mode in modes if not mode.fed]), []
    for mode in modes:
        if model and mode.fed:
            found.append(_fed_result(model, mode))
        elif mode.label in bare:
            found.append(PatternResult(antenna, bare_pattern(antenna, *bare[mode.label]), bare[mode.label][0].shares))
    return found


def _bare_resonances(antenna: Antenna, estimates: Sequence[Mode]) -> dict[str, tuple[Mode, Resonance]]:
    """By label, each as the full-wave model has it, with its current."""
    if antenna.is_plain:
        found = resonances(antenna, estimates)
        return {
            one.label: (as_mode(one, found[one.label]), found[one.label]) for one in estimates if one.label in found
        }
    return {mode.label: (mode, resonance_of(antenna, mode)) for mode in estimates}


def _fed_result(model: FedModel, mode: Mode) -> PatternResult:
    assert mode.fed is not None
    return PatternResult(model.antenna, fed_pattern(model, mode.fed.frequency_hz, mode), mode.fed.shares)
