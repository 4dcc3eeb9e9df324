"""Predicted modes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from analysis.antenna import Antenna
from analysis.modes.mode import Degeneracy, Mode, Model
from analysis.modes.predict import predict_modes
from labkit.display.result import Display, Result, Row, counted
from labkit.errors import warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_band, format_frequency, to_si


@dataclass(frozen=True, repr=False)
class ModeList(Result):
    """Modes in frequency order. Index it by place or by label."""

    antenna: Antenna
    model: Model
    band_hz: tuple[float, float]
    modes: tuple[Mode, ...]
    warnings: tuple[str, ...] = ()

    columns = (
        *("label", "m", "n", "frequency_hz", "q", "radiation_q", "dielectric_q", "conductor_q", "efficiency"),
        *("excited", "coupling", "numerical_error_hz", "degenerate_with"),
    )

    def __len__(self) -> int:
        return len(self.modes)

    def __iter__(self) -> Iterator[Mode]:
        return iter(self.modes)

    def __getitem__(self, key: int | str) -> Mode:
        return {mode.label: mode for mode in self.modes}[key] if isinstance(key, str) else self.modes[key]

    def rows(self) -> list[Row]:
        return [
            {column: getattr(mode, column) for column in self.columns}
            | degeneracy_fields(mode.degeneracies)
            | {"shares": dict(mode.shares)}
            for mode in self.modes
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "antenna": self.antenna.name,
            "model": self.model.name,
            "modes": self.rows(),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        has_errors = any(mode.numerical_error_hz is not None for mode in self.modes)
        rows = [
            [
                mode.label,
                format_frequency(mode.frequency_hz, digits=5),
                *([f"{100 * (mode.numerical_error_hz or 0) / mode.frequency_hz:.4f} %"] * has_errors),
                format_q(mode.q),
                format_q(mode.radiation_q),
                f"{100 * mode.efficiency:.0f} %",
                "yes" if mode.excited else "no",
                degeneracy_text(mode.degeneracies),
            ]
            for mode in self.modes
        ]
        return Display(
            f"{self.antenna.name}: {counted(len(self), 'mode')} from {format_band(*self.band_hz)} ({self.model})",
            [
                "Mode",
                "Frequency",
                *["Numerical error"] * has_errors,
                "Q",
                "Radiation Q",
                "Efficiency",
                "Excited",
                "Degenerate with",
            ],
            rows,
            range(1, 5 + has_errors),
            ["A primed label is the same mode, turned by a quarter of its period around the disc."]
            * any(mode.multiplicity > 1 for mode in self.modes),
        )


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
    """Every mode up to `stop` (Hz, or text such as "10 GHz"). `errors` adds each one's numerical error."""
    antenna, model = as_antenna(antenna), as_model(model)
    band = to_si(start, FREQUENCY), to_si(stop, FREQUENCY)
    prediction = predict_modes(antenna, model, *band, errors)
    warn(prediction.warnings)
    return ModeList(antenna, model, band, prediction.modes, prediction.warnings)
