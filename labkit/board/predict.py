"""A predicted trace."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import REFERENCE_OHM
from analysis.dips.dip import Dip
from analysis.fed.naming import named_dips
from analysis.fullwave.modes import FINER
from analysis.fullwave.radiation import PowerBudget
from analysis.fullwave.response import FedPatch, Response
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model, Share
from analysis.trace import Trace
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.traces.options import MOST_POINTS
from labkit.files.units import FREQUENCY, format_band, format_frequency, to_si
from labkit.identify.wording import shares_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PredictedDip(NamedTuple):
    dip: Dip
    label: str | None
    shares: tuple[Share, ...]
    impedance: complex
    power: PowerBudget
    numerical_error_hz: float | None


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Result):
    """The table lists the dips. `trace` and `impedance` hold the whole curve."""

    antenna: Antenna
    frequency_hz: Reals
    warnings: tuple[str, ...]
    _solver: FedPatch
    _response: Response
    _finer: Response | None = None

    columns = (
        *("frequency_hz", "label", "s11_db", "loaded_q", "bandwidth_10db_hz", "resistance_ohm", "reactance_ohm"),
        *PowerBudget._fields,
        "numerical_error_hz",
    )

    @cached_property
    def s11(self) -> Complexes:
        return self._response.s11(self.frequency_hz)

    @property
    def impedance(self) -> Complexes:
        """At the connector, in ohms."""
        return _impedance(self.s11)

    @cached_property
    def trace(self) -> Trace:
        source = f"{self.antenna.name}, predicted by the full-wave model"
        return Trace.from_complex(self.frequency_hz, self.s11, source=source, simulated=True, warnings=self.warnings)

    @cached_property
    def dips(self) -> tuple[PredictedDip, ...]:
        band = self.frequency_hz[0], self.frequency_hz[-1]
        finer = [dip.frequency_hz for dip, _, _, _ in named_dips(self._finer, *band)] if self._finer else []
        found = []
        for dip, label, shares, _ in named_dips(self._response, *band):
            impedance = complex(_impedance(self._response.s11(np.array([dip.frequency_hz])))[0])
            error = min((abs(hz - dip.frequency_hz) for hz in finer), default=None)
            found.append(
                PredictedDip(dip, label, shares, impedance, self._response.power_budget(dip.frequency_hz), error)
            )
        return tuple(found)

    def with_permittivity(self, permittivity: float) -> "Prediction":
        """The same geometry on another board, for a fraction of the cost. Keep within about 20 % of the first."""
        board = self.antenna.substrate
        in_plane = board.permittivity_in_plane and board.permittivity_in_plane * permittivity / board.permittivity
        response = self._solver.response(replace(board, permittivity=permittivity, permittivity_in_plane=in_plane))
        return replace(self, antenna=response.antenna, _response=response, _finer=None)

    def rows(self) -> list[Row]:
        return [
            {column: getattr(one.dip, column, None) for column in self.columns}
            | {"label": one.label, "resistance_ohm": one.impedance.real, "reactance_ohm": one.impedance.imag}
            | one.power._asdict()
            | {"numerical_error_hz": one.numerical_error_hz, "shares": dict(one.shares)}
            for one in self.dips
        ]

    def to_dict(self) -> dict[str, Any]:
        hz = self.frequency_hz
        band = {"points": len(hz), "start_hz": float(hz[0]), "stop_hz": float(hz[-1])}
        return {
            "antenna": self.antenna.name,
            **band,
            "unknowns": self._solver.operator.size,
            "dips": self.rows(),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        rows = [
            [
                one.label or "none",
                format_frequency(one.dip.frequency_hz, one.numerical_error_hz),
                f"{-(one.dip.s11_db or 0):.1f} dB",
                f"{one.impedance.real:.0f} {'-' if one.impedance.imag < 0 else '+'} j{abs(one.impedance.imag):.0f} ohm",
                *(f"{100 * share:.0f} %" for share in (*one.power[:2], one.power.dielectric + one.power.conductor)),
                shares_text(one.shares),
            ]
            for one in self.dips
        ]
        return Display(
            f"{self.antenna.name}: predicted from {format_band(*self.frequency_hz[[0, -1]])} (full wave, "
            f"{self._solver.operator.size} unknowns)",
            ["Mode", "Frequency", "Return loss", "Impedance", "Radiated", "Surface wave", "Heat", "Current"],
            rows,
            range(1, 7),
            ["There is no dip in this band."] * (not rows)
            + ["± is the change on a finer mesh."] * bool(self._finer and rows),
        )

    def plot(self) -> "Figure":
        from labkit.board.predict_figure import prediction_figure

        return prediction_figure(self.trace, self.impedance, [(one.dip, one.label, one.impedance) for one in self.dips])


def _impedance(s11: Complexes) -> Complexes:
    return REFERENCE_OHM * (1 + s11) / (1 - s11)


def predict(
    antenna: Antenna | PathLike, start: float | str, stop: float | str, points: int = 1001, *, errors: bool = False
) -> Prediction:
    """S11 and input impedance at the connector. `errors` gives each dip's change on a finer mesh."""
    antenna, band = as_antenna(antenna), (to_si(start, FREQUENCY), to_si(stop, FREQUENCY))
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"{points} points cannot be predicted. Give 2 to {MOST_POINTS:,}.")
    finer = FedPatch(antenna, *band, FINER) if errors else None
    solver = FedPatch(antenna, *band)
    doubts = tuple(range_warnings(antenna, Model("fullwave"), band[1]))
    warn(doubts)
    return Prediction(
        antenna, np.linspace(*band, points), doubts, solver, solver.response(), finer.response() if finer else None
    )
