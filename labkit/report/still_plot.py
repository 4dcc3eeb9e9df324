"""Plots against frequency as plain SVG: for paper, for a page without JavaScript, and for the file beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Reals
from analysis.dips.datasheet import MATCHED_DB
from analysis.fed.polarisation import CircularBand
from analysis.fullwave.ellipse import CIRCULAR_DB
from labkit.files.units import frequency_unit
from labkit.report.labels import LETTER, Dot, labelled
from labkit.report.plot_data import PlotData
from labkit.report.templating import render, svg_points


@dataclass(frozen=True)
class _Frame:
    """`hz` and `db` are the axes' ends."""

    hz: tuple[float, float]
    db: tuple[float, float]
    right: int
    top: int
    bottom: int
    left: int = 56

    def x(self, hz: ArrayLike) -> Any:
        return self.left + np.clip((np.asarray(hz) - self.hz[0]) / np.ptp(self.hz), -1, 2) * (self.right - self.left)

    def y(self, db: ArrayLike) -> Any:
        return self.top + np.clip((self.db[1] - np.asarray(db)) / np.ptp(self.db), -1, 2) * (self.bottom - self.top)

    def pixels(self, hz: ArrayLike, db: ArrayLike) -> Reals:
        return np.column_stack((self.x(hz), self.y(db)))

    def points(self, hz: ArrayLike, db: ArrayLike) -> str:
        return svg_points(self.x(hz), self.y(db))

    def axes(self) -> dict[str, Any]:
        unit, size = frequency_unit(self.hz[1])
        most = (self.right - self.left) // 95
        across = [(self.x(value * size), text) for value, text in _ticks(self.hz[0] / size, self.hz[1] / size, most)]
        down = [(self.y(value), text) for value, text in _ticks(*self.db, 8)]
        return {"frame": self, "unit": unit, "across": across, "down": down}


def _ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= rough)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return [(value, f"{value:z.{decimals}f}") for value in values]


def still_plot(data: PlotData) -> str:
    curves, band = data["curves"], data["band"]
    frame = _frame_of(data)
    keys = [(curve["name"], curve["style"]) for curve in curves]
    limits = None
    if curves and "low" in (trace := curves[0]):
        limits = frame.points(trace["hz"] + trace["hz"][::-1], trace["high"] + trace["low"][::-1])
        keys.append(("worst-case error", "bandkey"))
    starts = np.cumsum([0, *(52 + LETTER * len(name) for name, _ in keys)])
    return render(
        "plot.svg",
        **frame.axes(),
        curves=[(curve["style"], frame.points(curve["hz"], curve["db"])) for curve in curves[::-1]],
        limits=limits,
        matched=MATCHED_DB,
        band=band,
        modes=_mode_rows(frame, data["modes"]),
        dips=data["dips"],
        dots=_dots(frame, data),
        keys=[(frame.left + start, *key) for start, key in zip(starts, keys, strict=False)],
    )


def _frame_of(data: PlotData) -> _Frame:
    hz = [one["hz"] for one in (*data["dips"], *data["modes"])]
    hz += [end for curve in data["curves"][:1] for end in (curve["hz"][0], curve["hz"][-1])]
    spare = (0.01 if data["curves"] else 0.08) * (max(hz) - min(hz) or max(hz) or 1)
    across = min(hz) - spare, max(hz) + spare
    if not data["curves"]:
        return _Frame(across, (-1, 0.5), 890, 72, 170)
    db = data["curves"][0]["db"]
    top = max(*db, 0 if max(db) > MATCHED_DB else MATCHED_DB)
    depth = top - min(max(min(db), top - 70), MATCHED_DB) or 1
    return _Frame(across, (top - 1.22 * depth, top + 0.06 * depth), 890, 72, 430)


def _mode_rows(frame: _Frame, modes: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each label goes in the lowest of three rows that has room, or in none."""
    last_in_row, found = [-math.inf] * 3, []
    for mode in modes:
        x = frame.x(mode["hz"])
        row = next((row for row, last in enumerate(last_in_row) if x - last > 38), None)
        if row is not None:
            last_in_row[row] = x
        found.append(mode | {"x": x, "row": row})
    return found


def _dots(frame: _Frame, data: PlotData) -> list[Dot]:
    curves = [frame.pixels(curve["hz"], curve["db"]) for curve in data["curves"]]
    dots = [
        (
            frame.pixels(dip["hz"], max(dip["db"] or 0, frame.db[0]))[0],
            [line for line in (dip["label"].replace("none", "no mode"), dip["text"]) if line],
        )
        for dip in sorted(data["dips"], key=lambda dip: dip["db"] or 0)
    ]
    return labelled(frame.pixels(frame.hz, frame.db), [*curves, frame.pixels(frame.hz, [MATCHED_DB] * 2)], dots)


def axial_ratio_plot(band: CircularBand) -> str:
    hz = band.frequency_hz
    frame = _Frame((float(hz[0]), float(hz[-1])), (0, 20), 430, 10, 190)
    return render(
        "axial_ratio.svg", **frame.axes(), points=frame.points(hz, band.axial_ratio_db), band=band, limit=CIRCULAR_DB
    )
