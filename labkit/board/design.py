"""A new patch for a target frequency."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna, ProbeFeed, Rectangle, Substrate
from analysis.dips.datasheet import MATCHED_DB
from analysis.inverse.synthesis import REQUIRED_DB, design_band, design_patch, target_labels
from analysis.trace import to_db
from labkit.board.fabrication import outline_dxf, outline_svg
from labkit.board.predict import Prediction, predict
from labkit.board.specification import specification
from labkit.board.tolerance import Spread, percent, tolerance
from labkit.display.dip_text import impedance, matched_band, vswr
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError, quietly
from labkit.files.antenna_file import antenna_document, as_antenna, save_antenna
from labkit.files.output import write_file
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, LENGTH, format_frequency, to_si
from labkit.identify.band import BandCheck, BandLike, band_edges

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATA_SHEET = (
    "low_10db_hz",
    "high_10db_hz",
    "bandwidth_10db_hz",
    "vswr",
    "resistance_ohm",
    "reactance_ohm",
    "efficiency",
)
_BAND_POINTS = 9


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result):
    """`prediction` is the check. `spread` is there if the board has tolerances, and `band` if one was asked for."""

    antenna: Antenna
    targets_hz: Sequence[float]
    prediction: Prediction
    spread: Spread | None
    band: BandCheck | None = None

    columns = ("label", "frequency_hz", "s11_db", "expected_hz", *_DATA_SHEET)

    @property
    def expected_yield(self) -> float | None:
        """The share of boards that are still under −10 dB at every target."""
        return self._share_under(MATCHED_DB, self.targets_hz)

    @property
    def band_yield(self) -> float | None:
        """The share of boards that meet the band's limit."""
        band = self.band
        if band is None or band.min_return_loss_db is None:
            return None
        return self._share_under(
            -band.min_return_loss_db, np.linspace(band.low_hz, band.high_hz, _BAND_POINTS).tolist()
        )

    def _share_under(self, db: float, frequencies: Sequence[float]) -> float | None:
        if self.spread is None:
            return None
        dips = np.array([mode.expected_hz or np.inf for mode in self.spread.modes])
        s11 = [self.spread.scatter.s11(int(np.argmin(np.abs(dips - hz))), hz) for hz in frequencies]
        return float(np.all(np.abs(s11) <= 10 ** (db / 20), axis=0).mean())

    def _dip_at(self, hz: float) -> int:
        return int(np.argmin([abs(one.dip.frequency_hz - hz) for one in self.prediction.dips]))

    def rows(self) -> list[Row]:
        """`frequency_hz` and `s11_db` are at the target. The rest is the data sheet of the dip there."""
        prediction, found = self.prediction, []
        for label, hz in zip(target_labels(self.targets_hz), self.targets_hz, strict=True):
            db = float(to_db(np.abs(np.interp(hz, prediction.frequency_hz, prediction.s11))))
            dip = prediction.rows()[self._dip_at(hz)]
            target = {"label": label, "frequency_hz": hz, "s11_db": db, "expected_hz": dip["frequency_hz"]}
            found.append(target | {name: dip[name] for name in _DATA_SHEET})
        return found

    def to_dict(self) -> dict[str, Any]:
        spread = None if self.spread is None else self.spread.rows()
        return {
            "antenna": antenna_document(self.antenna),
            "targets": self.rows(),
            "spread": spread,
            "yield": self.expected_yield,
            "band": self.band and self.band.to_dict(),
            "band_yield": self.band_yield,
        }

    def display(self) -> Display:
        notes = [self._target_sentence(row) for row in self.rows()]
        notes += [self.band.sentence()] if self.band else []
        if self.spread is not None:
            spreads = [
                f"{row['label']} by {100 * row['sigma_hz'] / row['frequency_hz']:.2f} %"
                for row in self.spread.rows()
                if row["label"] in target_labels(self.targets_hz) and row["sigma_hz"] is not None
            ]
            in_band = "" if self.band_yield is None else f", and {percent(self.band_yield)} meet the band's limit"
            notes += [f"Within the tolerances, one sigma moves {listed(spreads)}."] * bool(spreads)
            notes.append(
                f"Expected yield: {percent(self.expected_yield or 0)} are under -10 dB at the target{in_band}."
            )
        notes.append("The model is good to about 1 %, and a data sheet often less: build one, then fit and trim.")
        return Display(self.antenna.name, ["Part", "Size"], specification(self.antenna), notes=notes)

    def _target_sentence(self, row: Row) -> str:
        dip = self.prediction.dips[self._dip_at(row["frequency_hz"])].dip
        return (
            f"{row['label']} at {format_frequency(row['frequency_hz'])}: return loss {-row['s11_db']:.0f} dB, "
            f"VSWR {vswr(dip)}, {impedance(dip)}, efficiency {100 * row['efficiency']:.0f} %. "
            f"The -10 dB band is {matched_band(dip) or 'wider than the check'}."
        )

    def plot(self) -> "Figure":
        return self.prediction.plot()

    def save(self, out: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write antenna.toml, and the metal's outline at true scale as outline.svg and outline.dxf."""
        folder = Path(out)
        return [
            save_antenna(self.antenna, folder / "antenna.toml", overwrite=overwrite),
            write_file(folder / "outline.svg", outline_svg(self.antenna)),
            write_file(folder / "outline.dxf", outline_dxf(self.antenna)),
        ]


def design(
    board: Substrate | Antenna | PathLike,
    frequency: float | str,
    *,
    feed: str | None = None,
    second: float | str | None = None,
    width: float | str | None = None,
    keep_out: BandLike | None = None,
    name: str | None = None,
    executor: Executor | None = None,
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
) -> Design:
    """A rectangular patch with WL01 matched at `frequency`, by an "inset" or a "probe" `feed`.

    An antenna as `board` lends its substrate, cover, metal, tolerances and the feed's fixed sizes. `second` puts WL10
    at another frequency, and `keep_out` is a band that no other excited mode may enter. `band` and `min_return_loss`
    check the result, as in `predict`, and do not change it.
    """
    targets = [to_si(hz, FREQUENCY) for hz in (frequency, second) if hz is not None]
    if min(targets) < 1e7:
        raise InputError(f'{min(targets):g} Hz is too low for a patch. Give it in Hz, or as text such as "2.45 GHz".')
    if feed not in (None, "inset", "probe"):
        raise InputError(f"There is no feed {feed!r}. Choose inset or probe.")
    template = Antenna(board, Rectangle(1, 1)) if isinstance(board, Substrate) else as_antenna(board)
    name = name or f"Patch for {listed([format_frequency(hz) for hz in targets])}"
    template = replace(template, name=name, vias=(), ground=None)  # those belong to the old copper
    is_probe = feed == "probe" or (feed is None and (second is not None or isinstance(template.feed, ProbeFeed)))
    clear = None if keep_out is None else band_edges(keep_out)
    edges = () if band is None else band_edges(band)
    antenna = design_patch(template, targets, is_probe, None if width is None else to_si(width, LENGTH), clear)
    checked = (*design_band(targets), *edges)
    prediction = predict(antenna, min(checked), max(checked), 6001, band=band, min_return_loss=min_return_loss)
    worst = float(to_db(np.abs(np.interp(targets, prediction.frequency_hz, prediction.s11))).max())
    if worst > REQUIRED_DB or not prediction.dips:
        raise InputError(
            f"This design cannot be reached: its check gives only {worst:.1f} dB. Try the other kind of feed."
        )
    return Design(antenna, targets, prediction, _spread(antenna, targets, executor), prediction.band)


def _spread(antenna: Antenna, targets: Sequence[float], executor: Executor | None) -> Spread | None:
    """As `tolerance` gives it. A window on each target makes sure of the dips that the yield rests on."""
    if not (antenna.tolerance and antenna.tolerance.sigmas()):
        return None
    windows = dict.fromkeys(target_labels(targets), design_band(targets))
    with quietly():
        spread = tolerance(antenna, 1.7 * max(targets), windows=windows, executor=executor)
    return replace(spread, windows={})
