"""Predicted modes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analysis.antenna import Antenna
from analysis.fed.expected import model_for, modes_of, unnamed_dips
from analysis.fed.model import FedModel
from analysis.fed.more_loss import copper_warnings
from analysis.fed.polarisation import CircularBand, confirmed_bands
from analysis.modes.mode import Degeneracy, Mode, Model, indices_in
from analysis.modes.shapes import indices_of, label_of
from labkit.display.dip_text import return_loss
from labkit.display.result import Display, Result, Row, counted
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_band, format_frequency, to_si
from labkit.identify.circular import circular_fields, circular_sentences, curve_lines
from labkit.identify.wording import shares_text, shoulder_notes


@dataclass(frozen=True, repr=False)
class ModeList(Result):
    """Modes in the order of their bare resonances. Index it by place or by label."""

    antenna: Antenna
    model: Model
    band_hz: tuple[float, float]
    modes: tuple[Mode, ...]
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    _fed: FedModel | None = None

    columns = (
        *("label", "m", "n", "frequency_hz", "q", "radiation_q", "dielectric_q", "conductor_q", "efficiency"),
        *("excited", "coupling", "numerical_error_hz", "degenerate_with"),
        *("expected_hz", "expected_s11_db", "efficiency_basis"),
    )

    def __len__(self) -> int:
        return len(self.modes)

    def __iter__(self) -> Iterator[Mode]:
        return iter(self.modes)

    def __getitem__(self, key: int | str) -> Mode:
        if isinstance(key, str):
            return {mode.label: mode for mode in self.modes}[known_as(self.antenna, key)]
        return self.modes[key]

    @cached_property
    def polarisation(self) -> tuple[CircularBand, ...]:
        """Each place where a split pair brings the fed antenna near circular polarisation."""
        has_pair = any(mode.excited and mode.degeneracies for mode in self.modes)
        return confirmed_bands(self._fed, self.band_hz) if self._fed and has_pair else ()

    def rows(self) -> list[Row]:
        return [
            {column: getattr(mode, column) for column in self.columns}
            | degeneracy_fields(mode.degeneracies)
            | {"shares": dict(mode.shares)}
            | ({} if indices_in(mode.label) else {"m": None, "n": None})
            for mode in self.modes
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "antenna": self.antenna.name,
            "model": self.model.name,
            "modes": self.rows(),
            "polarisation": [circular_fields(one) for one in self.polarisation],
            "remarks": list(self.remarks),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        has_errors = any(mode.numerical_error_hz is not None for mode in self.modes)
        is_fed, has_shares = any(mode.fed for mode in self.modes), not self.antenna.is_plain
        rows = [
            [
                mode.label,
                *_dip_cells(mode) * is_fed,
                format_frequency(mode.frequency_hz, digits=5),
                *([f"{100 * (mode.numerical_error_hz or 0) / mode.frequency_hz:.4f} %"] * has_errors),
                format_q(mode.q),
                f"{100 * mode.efficiency:.0f} %" + "*" * (mode.efficiency_basis == "strips"),
                "yes" if mode.excited else "no",
                degeneracy_text(mode.degeneracies),
                *[shares_text(mode.shares)] * has_shares,
            ]
            for mode in self.modes
        ]
        notes = [*self.remarks]
        notes += ["The expected dip includes the feed. The bare resonance and its Q leave it out."] * is_fed
        notes += shoulder_notes((mode.label, mode.fed.dip) for mode in self.modes if mode.fed)
        if has_shares and self.modes:
            is_at_dips = any(mode.makes_dip for mode in self.modes)
            whose = "the dip's, where the mode makes one" if is_at_dips else "the bare resonance's"
            notes.append(f"The current is {whose}.")
        if any(mode.efficiency_basis == "strips" for mode in self.modes):
            notes.append("* From the bare Q alone, which counts surface waves as radiated and so reads high.")
        if numbered := next((mode.label for mode in self.modes if not indices_in(mode.label)), None):
            notes.append(f"{numbered} is like no mode of a rectangle or disc. Its number is its place from the bottom.")
        if any(mode.multiplicity > 1 or mode.label.endswith("'") for mode in self.modes):
            notes.append("A primed label is the same mode again: turned around a disc, or on a second patch.")
        for one in self.polarisation:
            notes += [*circular_sentences(one), *curve_lines(one)]
        headings = ["Mode", *["Expected dip", "Return loss"] * is_fed, f"Bare ({self.model})"]
        headings += [*["Numerical error"] * has_errors, "Bare Q", "Efficiency", "Excited", "Degenerate with"]
        headings += ["Current"] * has_shares
        return Display(
            f"{self.antenna.name}: {counted(len(self), 'mode')} from {format_band(*self.band_hz)}",
            headings,
            rows,
            range(1, headings.index("Excited")),
            notes,
        )


def _dip_cells(mode: Mode) -> list[str]:
    return [format_frequency(mode.fed.frequency_hz), return_loss(mode.fed.dip)] if mode.fed else ["none", ""]


def known_as(antenna: Antenna, label: str) -> str:
    """A label as labkit writes it: "tm01" is a rectangle's "WL01". What names no mode is left as it is."""
    if not antenna.is_plain:
        return label.strip().upper()
    try:
        return label_of(antenna.patch, *indices_of(antenna.patch, label))
    except InputError:
        return label


def format_q(q: float) -> str:
    return "lossless" if math.isinf(q) else f"{q:.{int(q < 100)}f}"


def degeneracy_fields(degeneracies: Iterable[Degeneracy]) -> Row:
    entries = [other._asdict() for other in degeneracies]
    return {"degenerate_with": [entry["label"] for entry in entries], "degeneracies": entries}


def degeneracy_text(degeneracies: Iterable[Degeneracy]) -> str:
    return ", ".join(f"{label} ({kind})" for label, kind in degeneracies)


def as_model(model: Model | str) -> Model:
    return Model(model.lower()) if isinstance(model, str) else model


def modes(
    antenna: Antenna | PathLike,
    stop: float | str,
    start: float | str = 0.0,
    *,
    model: Model | str = "mtrt",
    errors: bool = False,
) -> ModeList:
    """Every mode whose bare resonance or expected dip lies between `start` and `stop` (Hz, or text such as "10 GHz").

    `errors` adds each bare resonance's numerical error.
    """
    antenna = as_antenna(antenna)
    model, band = model_for(antenna, as_model(model)), (to_si(start, FREQUENCY), to_si(stop, FREQUENCY))
    if 0 < band[1] < 1e3:
        raise InputError(f'{band[1]:g} Hz is too low for a patch. Give it in Hz, or as text such as "2.45 GHz".')
    found = modes_of(antenna, model, *band, errors)
    remarks = [found.fed.remark] * bool(found.fed.remark) + [
        f"The antenna also dips at {format_frequency(dip.frequency_hz)}, which is no mode of the patch."
        for dip in unnamed_dips(found.fed.model, *band)
    ]
    doubts = (*found.warnings, *copper_warnings(antenna, [mode.fed.dip for mode in found.modes if mode.fed]))
    warn(doubts)
    return ModeList(antenna, model, band, found.modes, doubts, tuple(remarks), found.fed.model)
