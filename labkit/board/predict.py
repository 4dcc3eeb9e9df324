"""A predicted trace."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.anchor import run_of, unanchored
from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import REFERENCE_OHM
from analysis.dips.dip import Dip
from analysis.fed.model import FedModel, fed_model
from analysis.fed.more_loss import metal_warnings
from analysis.fed.nearby import BlendedModel, nearby
from analysis.fed.polarisation import CircularBand, confirmed_bands
from analysis.fullwave.modes import FINER
from analysis.fullwave.radiation import PowerBudget
from analysis.fullwave.reduced import check_job
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model, Share
from analysis.trace import Trace
from analysis.variation import full_name, is_length
from labkit.display.dip_text import impedance, matched_band, return_loss, vswr
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.quantities import value_for
from labkit.files.text import PathLike
from labkit.files.traces.options import MOST_POINTS
from labkit.files.units import FREQUENCY, format_band, format_frequency, to_si
from labkit.identify.band import BandCheck, BandLike, band_edges, optional_check
from labkit.identify.circular import circular_fields, circular_sentences, curve_lines
from labkit.identify.wording import shares_text, shoulder_notes
from labkit.openems.settings import SolverLike
from labkit.openems.solve import solver_fields, with_solver

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOWEST_HZ, _DOUBTFUL_START_HZ = 1e6, 1e3
_BAND_POINTS = 2001
_NO_POWERS = PowerBudget(*[math.nan] * 4)  # openEMS gives only the trace
_MOVED = ", and moved by the moment method"
_OF_OPENEMS = "The names are the moment method's, by the likeness of the currents."


class PredictedDip(NamedTuple):
    dip: Dip
    label: str | None
    shares: tuple[Share, ...]
    impedance: complex
    power: PowerBudget
    numerical_error_hz: float | None


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Result):
    """The table lists the dips. `trace` and `impedance` hold the whole curve, and `band` the worst match in a band."""

    antenna: Antenna
    frequency_hz: Reals
    warnings: tuple[str, ...]
    _model: FedModel
    _finer: FedModel | None = None
    band: BandCheck | None = None

    columns = (
        *("frequency_hz", "label", "s11_db", "loaded_q", "bandwidth_10db_hz", "resistance_ohm", "reactance_ohm"),
        *PowerBudget._fields,
        *("numerical_error_hz", "low_10db_hz", "high_10db_hz", "vswr", "efficiency"),
    )

    @property
    def model(self) -> FedModel:
        return self._model

    @cached_property
    def s11(self) -> Complexes:
        return self._model.s11(self.frequency_hz)

    @property
    def impedance(self) -> Complexes:
        """At the connector, in ohms."""
        return REFERENCE_OHM * (1 + self.s11) / (1 - self.s11)

    @cached_property
    def trace(self) -> Trace:
        run = run_of(self._model.antenna)
        method = "the full-wave model" if run is None else "openEMS" + _MOVED * (run.antenna != self.antenna)
        source = f"{self.antenna.name}, predicted by {method}"
        return Trace.from_complex(self.frequency_hz, self.s11, source=source, simulated=True, warnings=self.warnings)

    @cached_property
    def dips(self) -> tuple[PredictedDip, ...]:
        finer = [one.frequency_hz for one in self._finer.dips] if self._finer else []
        return tuple(
            PredictedDip(
                *one,
                _NO_POWERS if run_of(self._model.antenna) else self._model.solution.power_budget(one.frequency_hz),
                min((abs(hz - one.frequency_hz) for hz in finer), default=None),
            )
            for one in self._model.dips
        )

    @cached_property
    def polarisation(self) -> tuple[CircularBand, ...]:
        """Each place where the antenna has a split pair, or comes near circular polarisation."""
        return () if run_of(self._model.antenna) else confirmed_bands(self._model)

    def with_permittivity(self, permittivity: float) -> "Prediction":
        """The same geometry on another board, for a fraction of the cost. Keep within about 20 % of the first."""
        board = self.antenna.substrate
        in_plane = board.permittivity_in_plane and board.permittivity_in_plane * permittivity / board.permittivity
        board = replace(board, permittivity=permittivity, permittivity_in_plane=in_plane)
        return self._of(self._model.changed(replace(self._model.antenna, substrate=board)))

    def varied(self, values: Mapping[str, float | str]) -> "Prediction":
        """With other values of the quantities that `sweep` varies, such as {"length": "29.2 mm"}, on the same mesh.

        Within 3 % of a size, the first call for a set of names costs a few traces, and each later one next to nothing.
        """
        if not isinstance(values, Mapping):
            raise InputError('Give the changes as a dictionary, such as {"length": "29.2 mm"}.')
        given = {(full := full_name(self.antenna, name)): _value(full, value) for name, value in values.items()}
        if len(given) < len(values):
            raise InputError(f"{', '.join(values)}: two of these name one quantity. Give each once.")
        model = nearby(self._model, given)
        if isinstance(model, BlendedModel):  # so small a change leaves the doubts much as they are
            return self._of(model)
        doubts = _doubts(model)
        if len(doubts) > len(self.warnings):  # otherwise only their figures have changed
            warn(doubts)
        return replace(self._of(model), warnings=tuple(doubts))

    def _of(self, model: FedModel) -> "Prediction":
        band = self.band
        check = band and band_check(model, (band.low_hz, band.high_hz), band.min_return_loss_db)
        return replace(self, antenna=unanchored(model.antenna), _model=model, _finer=None, band=check)

    def rows(self) -> list[Row]:
        return [
            {column: getattr(one.dip, column, None) for column in self.columns}
            | {"label": one.label}
            | one.power._asdict()
            | {"efficiency": _efficiency(one), "numerical_error_hz": one.numerical_error_hz, "shares": dict(one.shares)}
            | dict.fromkeys((*PowerBudget._fields, "efficiency") if one.power is _NO_POWERS else ())
            for one in self.dips
        ]

    def to_dict(self) -> dict[str, Any]:
        hz = self.frequency_hz
        band = {"points": len(hz), "start_hz": float(hz[0]), "stop_hz": float(hz[-1])}
        return {
            "antenna": self.antenna.name,
            **band,
            "unknowns": self._model.unknowns,
            **solver_fields(self._model.antenna),
            "dips": self.rows(),
            "polarisation": [circular_fields(one) for one in self.polarisation],
            "band": self.band and self.band.to_dict(),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        rows = [
            [
                one.label or "none",
                format_frequency(one.dip.frequency_hz, one.numerical_error_hz),
                *(text(one.dip) for text in (return_loss, vswr, impedance, matched_band)),
                *(f"{100 * share:z.0f} %" for share in (_efficiency(one), one.power.surface_waves, sum(one.power[2:]))),
            ]
            for one in self.dips
        ]
        notes = ["There is no dip in this band."] * (not rows)
        notes += ["± is the change on a finer mesh."] * bool(self._finer and rows)
        notes += shoulder_notes((one.label, one.dip) for one in self.dips)
        notes += [
            f"The current at {format_frequency(one.dip.frequency_hz)} is {shares_text(one.shares)}."
            for one in self.dips
            if _is_mixed(one)
        ]
        for one in self.polarisation:
            notes += [*circular_sentences(one), *curve_lines(one)]
        headings = ["Mode", "Frequency", "Return loss", "VSWR", "Impedance", "-10 dB band"]
        if run := run_of(self._model.antenna):
            notes += [_OF_OPENEMS] * any(one.label for one in self.dips)
        else:
            headings += ["Efficiency", "Surface wave", "Heat"]
        method = f"openEMS, {run.cells:,} cells" if run else f"full wave, {self._model.unknowns} unknowns"
        method += _MOVED * (run is not None and run.antenna != self.antenna)
        return Display(
            f"{self.antenna.name}: predicted from {format_band(*self.frequency_hz[[0, -1]])} ({method})",
            headings,
            [row[: len(headings)] for row in rows],
            range(1, len(headings)),
            notes + ([self.band.sentence()] if self.band else []),
        )

    def plot(self) -> "Figure":
        from labkit.board.predict_figure import prediction_figure

        return prediction_figure(self.trace, self.impedance, self._model.dips, self.polarisation, self.band)


def _value(name: str, given: float | str) -> float:
    try:
        return value_for(name, given)
    except (ValueError, TypeError) as error:
        example = '"1.5 mm"' if is_length(name) else "1.5"
        raise InputError(f"{name}: {str(error).rstrip('.')}. Give one value, such as {example}.") from None


def _doubts(model: FedModel) -> list[str]:
    run, (low, high) = run_of(model.antenna), model.band_hz
    doubts = list(run.warnings) if run else range_warnings(model.antenna, Model("fullwave"), high)
    doubts += metal_warnings(model)
    if not run and model.solver.is_coarsened:
        doubts.append(
            "The mesh is coarser than usual, to keep within the limit of unknowns, so the dips are less certain. "
            "Lower the stop frequency, or leave out copper that is no part of the antenna."
        )
    if low < _DOUBTFUL_START_HZ:
        doubts.append(f'The band starts at {low:g} Hz. For another unit, give text such as "{low:g} GHz".')
    return doubts


def _efficiency(dip: PredictedDip) -> float:
    return min(dip.power.radiated, 1.0)


def _is_mixed(dip: PredictedDip) -> bool:
    return bool(dip.shares) and (dip.shares[0].label != dip.label or dip.shares[0].fraction < 0.8)


def band_check(model: FedModel, band: BandLike | None, limit: float | str | None) -> BandCheck | None:
    """On points of its own, so that the verdict does not depend on how many the trace has."""
    if band is None and limit is None:
        return None
    low, high = np.clip(band_edges(band), *model.band_hz) if band is not None else model.band_hz
    hz = np.linspace(low, high, _BAND_POINTS) if low < high else np.array(model.band_hz)
    return optional_check(Trace.from_complex(hz, model.s11(hz)), band, limit)


def radio_frequency(given: float | str) -> float:
    """A bare number is in Hz, and a small one was meant in GHz or MHz."""
    if (hz := to_si(given, FREQUENCY)) < _LOWEST_HZ:
        raise InputError(f'{hz:g} Hz is too low for a patch. Give it in Hz, or as text such as "2.45 GHz".')
    return hz


def predict(
    antenna: Antenna | PathLike,
    start: float | str,
    stop: float | str,
    points: int = 1001,
    *,
    errors: bool = False,
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
    solver: SolverLike = "mom",
) -> Prediction:
    """S11 and input impedance at the connector. `errors` gives each dip's change on a finer mesh.

    With `band`, such as "2.4GHz:2.4835GHz", the result's `band` has the worst return loss in it, and with
    `min_return_loss`, such as "10 dB", whether that passes. `solver` may be "openems", or an `OpenEms`.
    """
    antenna, low, high = as_antenna(antenna), to_si(start, FREQUENCY), radio_frequency(stop)
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"{points} points cannot be predicted. Give 2 to {MOST_POINTS:,}.")
    check_job(antenna, low, high)
    finer = fed_model(with_solver(antenna, solver, high, FINER), low, high, FINER) if errors else None
    model = fed_model(with_solver(antenna, solver, high), low, high)
    doubts = _doubts(model)
    warn(doubts)
    check = band_check(model, band, min_return_loss)
    return Prediction(unanchored(antenna), np.linspace(low, high, points), tuple(doubts), model, finer, check)
