"""A calibration as a program sees it: stored, drawn and tabulated."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.trace import to_db
from labkit.display.result import Display, Result, Row
from labkit.files.stored import calibrations as stored
from labkit.files.text import PathLike
from labkit.files.units import format_band, frequency_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS = ("directivity", "source_match", "tracking")


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(stored.Calibration, Result):
    """`path` is its file, if `calibrate` stored it."""

    path: Path | None = None

    __repr__ = Result.__repr__

    @property
    def summary(self) -> str:
        kit = f' with the kit "{self.kit}"' if self.kit else ""
        extent = f"{format_band(*self.band_hz)}, {len(self.standards.frequency_hz)} points"
        return f"{self.method}{kit}, {extent}{' (SIMULATED)' * self.simulated}"

    def _curves(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The standards' readings, and what they say of the bench. Each is complex, or in dB."""
        standards = self.standards
        if standards.is_vector:
            return dict(standards.readings), dict(zip(_TERMS, standards.error_terms(), strict=True))
        leakage = standards.measured_leakage()
        found = {"reference": standards.reference_db} | ({} if leakage is None else {"directivity": to_db(leakage)})
        return dict(standards.readings), found

    def _table(self) -> dict[str, Any]:
        readings, terms = self._curves()
        columns = {"frequency_hz": self.standards.frequency_hz}
        for name, values in (readings | terms).items():
            columns[f"{name}_db"] = _in_db(values)
            if np.iscomplexobj(values):
                columns[f"{name}_deg"] = np.angle(values, deg=True)
        return columns

    def column_names(self) -> list[str]:
        return list(self._table())

    def rows(self) -> list[Row]:
        """A row for each frequency: each standard as read and each error term, in dB, and in degrees if known."""
        table = self._table()
        return [dict(zip(table, row, strict=True)) for row in np.column_stack(list(table.values())).tolist()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "kit": self.kit,
            "created": self.created.isoformat(),
            "simulated": self.simulated,
            "instruments": dict(self.instruments),
            "warnings": list(self.warnings),
            "points": self.rows(),
        }

    def display(self) -> Display:
        ranges = [
            [name.replace("_", " ").capitalize(), *(f"{end(_in_db(values)):.1f} dB" for end in (np.min, np.max))]
            for name, values in self._curves()[1].items()
        ]
        return Display(f"Calibration: {self.summary}", ["Term", "Lowest", "Highest"], ranges, (1, 2), self.warnings)

    def plot(self) -> "Figure":
        """The standards as they were read, above the bench's errors that follow from them."""
        from labkit.display.canvas import PALETTE, drawn_points, literal, new_figure, styled

        unit, size = frequency_unit(self.band_hz[1])
        figure = new_figure(6.2)
        above, below = figure.subplots(2, sharex=True)
        above.set_title(literal(f"Calibration: {self.summary}", 110), loc="left", fontsize=10)
        styled(above, "", "Standards as read (dB)").set_prop_cycle(color=PALETTE)
        styled(below, f"Frequency ({unit})", "Error terms (dB)").set_prop_cycle(color=PALETTE[3:])
        for axes, curves in zip((above, below), self._curves(), strict=True):
            for name, values in curves.items():
                db = np.maximum(_in_db(values), -100)
                shown = drawn_points(db)
                axes.plot(self.standards.frequency_hz[shown] / size, db[shown], lw=1.2, label=name.replace("_", " "))
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
        return figure


def _in_db(values: Any) -> Any:
    return to_db(np.abs(values)) if np.iscomplexobj(values) else values


def load_calibration(path: PathLike = stored.DEFAULT_FOLDER) -> Calibration:
    """Read a calibration file, or the newest one in a folder."""
    loaded = stored.load_calibration(path)
    return Calibration(*(getattr(loaded, field.name) for field in fields(loaded)))
