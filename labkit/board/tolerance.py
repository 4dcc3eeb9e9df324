"""How a batch of boards will scatter, by drawing antennas from the tolerances."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.modes.mode import Mode, Model
from analysis.modes.predict import ModeSolver
from analysis.modes.shapes import indices_of
from analysis.variation import value_of, varied
from labkit.display.parallel import mapped
from labkit.display.result import Display, Progress, Result, Row
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_band, format_frequency, to_si
from labkit.identify.modes import as_model, modes

_MOST_SAMPLES = 20_000


@dataclass(frozen=True, repr=False, eq=False)
class Spread(Result):
    """`frequency_hz` has a row for each board drawn, and a column for each mode."""

    antenna: Antenna
    model: Model
    modes: tuple[Mode, ...]
    frequency_hz: Reals
    windows: Mapping[str, tuple[float, float]]

    columns = ("label", "frequency_hz", "sigma_hz", "low_hz", "high_hz")

    @property
    def expected_yield(self) -> float | None:
        """The share of boards with every mode inside its window."""
        by_label = dict(zip((mode.label for mode in self.modes), self.frequency_hz.T, strict=True))
        inside = [(low <= by_label[label]) & (by_label[label] <= high) for label, (low, high) in self.windows.items()]
        return float(np.all(inside, axis=0).mean()) if inside else None

    def rows(self) -> list[Row]:
        """Low and high enclose 95 % of the boards."""
        return [
            dict(
                zip(
                    self.columns,
                    (mode.label, mode.frequency_hz, float(hz.std()), *np.quantile(hz, [0.025, 0.975]).tolist()),
                    strict=True,
                )
            )
            for mode, hz in zip(self.modes, self.frequency_hz.T, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"samples": len(self.frequency_hz), "modes": self.rows(), "yield": self.expected_yield}

    def display(self) -> Display:
        rows = [
            [
                row["label"],
                format_frequency(row["frequency_hz"]),
                f"{100 * row['sigma_hz'] / row['frequency_hz']:.2f} %",
                format_frequency(row["low_hz"]),
                format_frequency(row["high_hz"]),
            ]
            for row in self.rows()
        ]
        wanted = ", ".join(f"{label} from {format_band(*window)}" for label, window in self.windows.items())
        notes = (
            [] if self.expected_yield is None else [f"Expected yield: {100 * self.expected_yield:.0f} % have {wanted}."]
        )
        title = f"{self.antenna.name}: {len(self.frequency_hz):,} boards within its tolerances ({self.model})"
        return Display(title, ["Mode", "Nominal", "Sigma", "2.5 % below", "2.5 % above"], rows, range(1, 5), notes)


def tolerance(
    antenna: Antenna | PathLike,
    stop: float | str,
    *,
    windows: Mapping[str, tuple[float | str, float | str]] | None = None,
    samples: int = 300,
    seed: int = 0,
    model: Model | str = "mtrt",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Spread:
    """The spread of each bare mode below `stop`, and the yield if `windows` says where some must lie."""
    antenna, model = as_antenna(antenna), as_model(model)
    sigmas = antenna.tolerance.sigmas() if antenna.tolerance else {}
    if not sigmas:
        raise InputError(
            f"{antenna.name} has no tolerances. Add the table [tolerance], with permittivity, thickness or etch."
        )
    if not 10 <= samples <= _MOST_SAMPLES:
        raise InputError(f"{samples} boards cannot be drawn. Give 10 to {_MOST_SAMPLES:,}.")
    nominal = modes(antenna, stop, model=model).modes
    indices = [(mode.m, mode.n) for mode in nominal]
    limits = {}
    for label, (low, high) in (windows or {}).items():
        if (pair := indices_of(antenna.patch, label)) not in indices:
            raise InputError(f"{label} lies above the stop frequency. Raise --stop.")
        limits[nominal[indices.index(pair)].label] = to_si(low, FREQUENCY), to_si(high, FREQUENCY)
    if not nominal:
        raise InputError("No mode lies below the stop frequency. Raise --stop.")
    # All draws are made here, so that the result does not depend on who solves them.
    draws = np.random.default_rng(seed).normal(
        [value_of(antenna, name) for name in sigmas], list(sigmas.values()), (samples, len(sigmas))
    )
    boards = [dict(zip(sigmas, row, strict=True)) for row in draws.tolist()]
    hz = np.array(mapped(partial(_frequencies, antenna, model, indices), boards, executor, progress))
    solved = hz[np.isfinite(hz).all(axis=1)]
    if 2 * len(solved) < samples:
        raise InputError(
            "Most boards within these tolerances are impossible, or cannot be solved. Check the table [tolerance]."
        )
    warn(
        [f"{samples - len(solved)} of {samples} boards were impossible or could not be solved, and are left out."]
        * (len(solved) < samples)
    )
    return Spread(antenna, model, nominal, solved, limits)


def _frequencies(
    antenna: Antenna, model: Model, indices: Sequence[tuple[int, int]], values: Mapping[str, float]
) -> list[float]:
    try:
        found, _ = ModeSolver(varied(antenna, values), model).several(indices)
    except InputError:
        found = []
    hz = {(mode.m, mode.n): mode.frequency_hz for mode in found}
    return [hz.get(pair, np.nan) for pair in indices]
