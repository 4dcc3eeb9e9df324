"""A new patch for a target frequency."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna, ProbeFeed, Rectangle, Substrate
from analysis.inverse.synthesis import REQUIRED_DB, design_patch, target_labels
from analysis.trace import to_db
from labkit.board.fabrication import outline_dxf, outline_svg
from labkit.board.predict import Prediction, predict
from labkit.board.specification import specification
from labkit.board.tolerance import Spread, tolerance
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError, quietly
from labkit.files.antenna_file import antenna_document, as_antenna, save_antenna
from labkit.files.output import write_file
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, LENGTH, format_frequency, to_si

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USABLE_DB = -10.0


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result):
    """`prediction` is the check. `spread` is there if the board has tolerances."""

    antenna: Antenna
    targets_hz: Sequence[float]
    prediction: Prediction
    spread: Spread | None

    columns = ("label", "frequency_hz", "s11_db")

    @property
    def expected_yield(self) -> float | None:
        """The share of boards that are still under −10 dB at every target. Each dip is moved, with its shape kept."""
        if self.spread is None:
            return None
        labels, passes = [mode.label for mode in self.spread.modes], []
        for row in self.rows():
            column = labels.index(row["label"])
            shifts = self.spread.frequency_hz[:, column] / self.spread.modes[column].frequency_hz
            passes.append(self._db_at(row["frequency_hz"] / shifts) <= _USABLE_DB)
        return float(np.all(passes, axis=0).mean())

    def _db_at(self, hz: Any) -> Any:
        return to_db(np.abs(np.interp(hz, self.prediction.frequency_hz, self.prediction.s11)))

    def rows(self) -> list[Row]:
        return [
            {"label": label, "frequency_hz": hz, "s11_db": float(self._db_at(hz))}
            for label, hz in zip(target_labels(self.targets_hz), self.targets_hz, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        spread = None if self.spread is None else self.spread.rows()
        return {
            "antenna": antenna_document(self.antenna),
            "targets": self.rows(),
            "spread": spread,
            "yield": self.expected_yield,
        }

    def display(self) -> Display:
        notes = [
            f"{row['label']} at {format_frequency(row['frequency_hz'])}: {row['s11_db']:.0f} dB by the full-wave model."
            for row in self.rows()
        ]
        if self.spread is not None:
            spreads = [
                f"{row['label']} by {100 * row['sigma_hz'] / row['frequency_hz']:.2f} %" for row in self.spread.rows()
            ]
            notes += [
                f"Within the tolerances, one sigma moves {listed(spreads)}.",
                f"Expected yield: {100 * (self.expected_yield or 0):.0f} % are under -10 dB at the target.",
            ]
        notes.append("The model is good to about 1 %, and a data sheet often less: build one, then fit and trim.")
        return Display(self.antenna.name, ["Part", "Size"], specification(self.antenna), notes=notes)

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
    keep_out: tuple[float | str, float | str] | None = None,
    name: str | None = None,
    executor: Executor | None = None,
) -> Design:
    """A rectangular patch with WL01 matched at `frequency`, by an "inset" or a "probe" `feed`.

    An antenna as `board` lends its substrate, cover, metal, tolerances and the feed's fixed sizes. `second` puts WL10
    at another frequency, and `keep_out` is a band that no other excited mode may enter.
    """
    targets = [to_si(hz, FREQUENCY) for hz in (frequency, second) if hz is not None]
    if min(targets) < 1e7:
        raise InputError(f'{min(targets):g} Hz is too low for a patch. Give it in Hz, or as text such as "2.45 GHz".')
    if feed not in (None, "inset", "probe"):
        raise InputError(f"There is no feed {feed!r}. Choose inset or probe.")
    template = Antenna(board, Rectangle(1, 1)) if isinstance(board, Substrate) else as_antenna(board)
    template = replace(template, name=name or f"Patch for {listed([format_frequency(hz) for hz in targets])}")
    is_probe = feed == "probe" or (feed is None and (second is not None or isinstance(template.feed, ProbeFeed)))
    band = None if keep_out is None else (to_si(keep_out[0], FREQUENCY), to_si(keep_out[1], FREQUENCY))
    antenna = design_patch(template, targets, is_probe, None if width is None else to_si(width, LENGTH), band)
    prediction = predict(antenna, 0.85 * min(targets), 1.15 * max(targets), 6001)
    has_tolerances = antenna.tolerance is not None and antenna.tolerance.sigmas()
    with quietly():
        spread = tolerance(antenna, 1.7 * max(targets), executor=executor) if has_tolerances else None
    result = Design(antenna, targets, prediction, spread)
    if (worst := max(row["s11_db"] for row in result.rows())) > REQUIRED_DB:
        raise InputError(
            f"This design cannot be reached: its check gives only {worst:.1f} dB. Try the other kind of feed."
        )
    return result
