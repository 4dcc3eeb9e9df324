"""A design, and what to expect of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna, LineFeed, ProbeFeed, Substrate
from analysis.dips.datasheet import MATCHED_DB, with_data_sheet
from analysis.dips.dip import Dip
from analysis.features import least_feature
from analysis.fed.model import FedModel
from analysis.fed.polarisation import CircularBand
from analysis.fed.production import Production, across
from analysis.fed.radiation import broadside_field
from analysis.fullwave.ellipse import ellipse_of
from analysis.fullwave.pattern import Pattern
from analysis.inverse.lines import line_impedance
from analysis.inverse.synthesis import Found, Goal
from analysis.parts.laminates import laminate
from analysis.trace import to_db
from labkit.board.fabrication import write_board_files
from labkit.board.house.layout import layout_of
from labkit.board.predict import Prediction
from labkit.board.specification import specification
from labkit.board.tolerance import Spread, fixed_layers, percent
from labkit.display.dip_text import impedance, matched_band, vswr
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError
from labkit.files.antenna_file import antenna_document, save_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_band, format_frequency, format_length
from labkit.identify.band import BandCheck
from labkit.identify.circular import circular_band_sentence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATA_SHEET = ("low_10db_hz", "high_10db_hz", "bandwidth_10db_hz", "vswr", "resistance_ohm", "reactance_ohm")
_RADIATION = ("efficiency", "gain_dbi", "realised_gain_dbi", "surface_wave_share", "axial_ratio_db", "hand")
_CIRCULAR = ("low_3db_hz", "high_3db_hz", "bandwidth_3db_hz")
_DEEPEST_PROMISE_DB = 25
_FULL_SPREAD = "That still assumes the laminate's full spread. Boards from the first one's batch will do better."


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result):
    """`prediction` is the check, and `patterns` are at the targets.

    `remarks` say what a measured first board has changed, and `first_ordered` is what that board was ordered on.
    """

    _goal: Goal
    _found: Found
    prediction: Prediction
    patterns: Sequence[Pattern]
    _spread: Callable[[], Spread | None]
    _batch: Production | None
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    first_ordered: Substrate | None = None

    columns = ("label", "frequency_hz", "s11_db", "expected_hz", *_DATA_SHEET, *_RADIATION, *_CIRCULAR)

    @property
    def antenna(self) -> Antenna:
        return self._found.model.antenna

    @property
    def targets_hz(self) -> Sequence[float]:
        return list(self._goal.targets_hz)

    @property
    def band(self) -> BandCheck | None:
        return self.prediction.band

    @cached_property
    def spread(self) -> Spread | None:
        """Of every mode nearby, as `tolerance` gives it, if the board has tolerances."""
        return self._spread()

    @cached_property
    def least_feature_m(self) -> float:
        """The narrowest copper or gap."""
        return round(least_feature(self.antenna), 9)

    @cached_property
    def board_size_m(self) -> list[float]:
        """Of the board in the Gerber files. The model takes it as endless."""
        left, bottom, right, top = layout_of(self.antenna).board.bounds
        return [round((right - left) / 1e3, 7), round((top - bottom) / 1e3, 7)]

    @property
    def line_impedance_ohm(self) -> float | None:
        feed = self._found.feed
        return line_impedance(self.antenna, feed.width) if isinstance(feed, LineFeed) else None

    @property
    def transformer_impedance_ohm(self) -> float | None:
        width = self._found.feed.transformer_width if isinstance(self._found.feed, LineFeed) else 0
        return line_impedance(self.antenna, width) if width else None

    @property
    def circular(self) -> CircularBand | None:
        """Of a design for circular polarisation."""
        bands = self.prediction.polarisation if self._goal.hand else ()
        return min(bands, key=lambda one: abs(one.best_hz - self.targets_hz[0]), default=None)

    @property
    def expected_yield(self) -> float | None:
        """The share of boards that are matched, and circular if they should be: all over the band, if there is one."""
        return self._share(self.band, self._goal.hand is not None)

    @property
    def target_yield(self) -> float | None:
        """The same at the targets, whatever the band."""
        return self._share(None, self._goal.hand is not None)

    @property
    def match_yield(self) -> float | None:
        """As `expected_yield`, whatever the axial ratio."""
        return self._share(self.band, False)

    def _share(self, band: BandCheck | None, is_circular: bool) -> float | None:
        if self._batch is None:
            return None
        hz = across(band.low_hz, band.high_hz) if band else self.targets_hz
        return self._batch.share(hz, _limit_db(band), is_circular)

    @cached_property
    def band_axial_ratio_db(self) -> float | None:
        """The worst in the band, of a design for circular polarisation."""
        return _worst_axial_ratio(self.prediction.model, self.band) if self.band and self._goal.hand else None

    def rows(self) -> list[Row]:
        """One for each target, with the figures there. `expected_hz` is the nearest dip."""
        low, high = (self.circular.low_3db_hz, self.circular.high_3db_hz) if self.circular else (None, None)
        found = []
        for label, pattern in zip(self._goal.labels, self.patterns, strict=True):
            sheet, dips = sheet_at(self.prediction, pattern), self.prediction.model.dips
            dip = min(dips, key=lambda one: abs(one.frequency_hz - sheet.frequency_hz), default=None)
            found.append(
                {"label": label if self._found.feed else dip and dip.label, "expected_hz": dip and dip.frequency_hz}
                | {name: getattr(sheet, name) for name in ("frequency_hz", "s11_db", *_DATA_SHEET)}
                | {name: getattr(pattern, name) for name in _RADIATION}
                | dict(zip(_CIRCULAR, (low, high, high - low if low and high else None), strict=True))
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        figures = "least_feature_m", "line_impedance_ohm", "transformer_impedance_ohm", "band_axial_ratio_db"
        return {
            "antenna": antenna_document(self.antenna),
            "targets": self.rows(),
            **{name: getattr(self, name) for name in figures},
            "board_size_m": self.board_size_m,
            "corner_cut_m": self._found.cut or None,
            "spread": self.spread and self.spread.rows(),
            "band": self.band and self.band.to_dict(),
            "yield": self.expected_yield,
            "target_yield": self.target_yield,
            "match_yield": self.match_yield,
            "remarks": list(self.remarks),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        notes = [*self.remarks]
        for row, pattern in zip(self.rows(), self.patterns, strict=True):
            notes += self._target_sentences(row["label"], pattern)
        notes += [circular_band_sentence(self.circular)] if self.circular else []
        if self.band:
            worst = self.band_axial_ratio_db
            notes.append(self.band.sentence() + (f" The worst axial ratio is {worst:.1f} dB." if worst else ""))
        notes += self._yield_sentences()
        if not self.remarks:
            notes += _caution(self.antenna)
            notes.append(
                "The model is good to about 1 % in frequency, and a data sheet often less. "
                "Measure the first board, and give its trace to --measured."
            )
        return Display(self.antenna.name, ["Part", "Size"], self._sizes(), notes=notes)

    def _sizes(self) -> list[tuple[str, str]]:
        found, rows = self._found, dict(specification(self.antenna))
        if found.cut and found.patch:
            rows |= specification(Antenna(self.antenna.substrate, found.patch, found.feed))[:2]
            corners = "upper right and lower left" if self._goal.hand == "right" else "upper left and lower right"
            rows["Patch"] += f", with {format_length(found.cut)} cut off the {corners} corners"
        if math.isinf(self.antenna.substrate.margin):
            del rows["Margin"]
        rows["Board size"] = " × ".join(f"{1e3 * side:.1f} mm" for side in self.board_size_m)
        if self.line_impedance_ohm:
            matching = self.transformer_impedance_ohm
            rows["Line"] = f"{self.line_impedance_ohm:.1f} ohm" + f", transformer {matching or 0:.1f} ohm" * bool(
                matching
            )
        if isinstance(found.feed, ProbeFeed):
            room = self.antenna.patch.edge_distance(found.feed.x, found.feed.y) - found.feed.diameter / 2
            rows["Pin to edge"] = format_length(round(room, 5))
        else:
            rows["Least feature"] = format_length(round(self.least_feature_m, 6))
        return list(rows.items())

    def _target_sentences(self, label: str | None, pattern: Pattern) -> list[str]:
        sheet, at = sheet_at(self.prediction, pattern), format_frequency(pattern.frequency_hz)
        loss = -(sheet.s11_db or 0)
        match = f"over {_DEEPEST_PROMISE_DB}" if loss > _DEEPEST_PROMISE_DB else f"{int(loss)}"
        words = f"{label} at {at}" if label and not self._goal.hand else f"At {at}"
        words += f": return loss {match} dB, VSWR {vswr(sheet)}, {impedance(sheet)}"
        words += f", axial ratio {pattern.axial_ratio_db:.1f} dB." if self._goal.hand else "."
        words += f" The -10 dB band is {matched_band(sheet) or 'wider than the check'}." * (loss > -MATCHED_DB)
        gains = f"Gain {pattern.gain_dbi:z.1f} dBi and realised gain {pattern.realised_gain_dbi:z.1f} dBi"
        return [words, f"{gains}, with an efficiency of {100 * pattern.efficiency:.0f} %."]

    def _yield_sentences(self) -> list[str]:
        batch, band = self._batch, self.band
        if batch is None or self.expected_yield is None or self.match_yield is None:
            cure = "Name the laminate with --board, or give an antenna file with the table [tolerance]."
            return [f"There is no yield without tolerances. {cure}"] * bool(band and not self.antenna.tolerance)
        moves = listed([*dict.fromkeys(f"{100 * batch.moved(hz).std():.2f} %" for hz in self.targets_hz)])
        where = (
            f"from {format_band(band.low_hz, band.high_hz)}"
            if band
            else "at the target" + "s" * (len(self.patterns) > 1)
        )
        words = f"have a return loss of {_limit_db(band):g} dB or more"
        if self._goal.hand:
            words += f" and an axial ratio under 3 dB {where}. The match alone passes on {percent(self.match_yield)}"
        else:
            words += f" {where}"
        return [
            f"Within the tolerances, one sigma moves the frequency by {moves}.",
            f"Expected yield: {percent(self.expected_yield)} {words}.",
            *fixed_layers(self.antenna),
            *[_FULL_SPREAD] * bool(self.remarks),
        ]

    def plot(self) -> "Figure":
        return self.prediction.plot()

    def save(self, out: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write antenna.toml, and the files that the board is made from (docs/board-files.md)."""
        if not overwrite:
            check_is_free(Path(out))
        return [
            save_antenna(self.antenna, Path(out) / "antenna.toml", overwrite=overwrite),
            *write_board_files(self.antenna, out, first_ordered=self.first_ordered),
        ]


def check_is_free(folder: Path) -> None:
    """An earlier design whose antenna file was removed may be replaced. Board files from elsewhere may not."""
    is_a_design = (folder / "outline.dxf").exists() and (folder / "outline.svg").exists()
    for name in ("antenna.toml", *(() if is_a_design else ("gerbers.zip", "antenna.kicad_mod", "drawing.svg"))):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Choose another --out, or give --force.")


def sheet_at(prediction: Prediction, pattern: Pattern) -> Dip:
    """At the target itself, which for two close modes is no dip."""
    return with_data_sheet(prediction.trace, Dip(pattern.frequency_hz, float(to_db(np.abs(pattern.s11 or 0)))))


def _caution(antenna: Antenna) -> list[str]:
    named = laminate(antenna.laminate) if antenna.laminate else None
    return [named.caution] if named and named.caution and named.permittivity == antenna.substrate.permittivity else []


def _limit_db(band: BandCheck | None) -> float:
    return (band and band.min_return_loss_db) or -MATCHED_DB


def _worst_axial_ratio(model: FedModel, band: BandCheck) -> float:
    return max(ellipse_of(broadside_field(model, hz)).axial_ratio_db for hz in across(band.low_hz, band.high_hz))
