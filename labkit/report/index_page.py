"""The page that lists a batch's reports, under the spread of its boards."""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.verdict.causes import PERMITTIVITY
from labkit.display.result import listed
from labkit.files.units import format_frequency, with_error
from labkit.report.lot import Board, Lot, Spread
from labkit.report.templating import render

_MOST_MODES = 4  # in the table of boards
_BINS, _WIDTH, _HEIGHT, _BORDER = 40, 440, 70, 20


def index_page(lot: Lot) -> str:
    modes = [spread for spread in lot.spreads if spread.name != PERMITTIVITY]
    commonest = {spread.name for spread in sorted(modes, key=lambda spread: -len(spread.known))[:_MOST_MODES]}
    labels = [spread.name for spread in modes if spread.name in commonest]
    has_band, is_odd = any(board.band for board in lot.boards), np.array(list(map(bool, lot.oddities)), bool)
    names = [Path(board.source).name for board in lot.boards]
    if len(set(names)) < len(names):
        names = [board.source for board in lot.boards]
    return render(
        "index.html",
        lot=lot,
        spreads=lot.display(),
        histograms=[_histogram(spread, is_odd) for spread in lot.spreads if len(spread.known) > 1],
        headings=[*labels, "Permittivity", *["Worst in band"] * has_band],
        boards=[
            (board, name, _cells(board, labels, has_band), listed(odd))
            for board, name, odd in zip(lot.boards, names, lot.oddities, strict=True)
        ],
    )


def _cells(board: Board, labels: list[str], has_band: bool) -> list[list[str]]:
    """Each is its lines."""
    dips = [board.dip(label) for label in labels]
    cells = [[format_frequency(dip.measured_hz, digits=5), f"{-dip.s11_db:.1f} dB"] if dip else [] for dip in dips]
    cells.append([with_error(board.permittivity, board.permittivity_sigma or 0)] if board.permittivity else [])
    if has_band:
        worst, passed = (board.band.worst_text(), board.band.passed) if board.band else ("", None)
        cells.append([worst, {None: "", True: "PASS", False: "FAIL"}[passed]])
    return cells


def _histogram(spread: Spread, is_odd: np.ndarray) -> dict[str, Any]:
    """In pixels. Odd boards are stacked on the others, and one is always tall enough to see."""
    known = spread.known
    low, high = min(known.min(), spread.drawn or np.inf), max(known.max(), spread.drawn or 0)
    spare = max(0.03 * (high - low), 1e-3 * high)
    edges, pixels = np.linspace(low - spare, high + spare, _BINS + 1), np.linspace(_BORDER, _WIDTH - _BORDER, _BINS + 1)
    counts = np.array(
        [np.histogram(spread.values[np.isfinite(spread.values) & part], edges)[0] for part in (~is_odd, is_odd)]
    )
    heights = np.where(counts, np.maximum(counts * _HEIGHT / counts.sum(axis=0).max(), 4), 0)
    return {
        "name": spread.name,
        "bars": [bar for bar in zip(pixels, *heights, strict=False) if bar[1] or bar[2]],
        "bar_width": pixels[1] - pixels[0] - 1,
        "drawn": spread.drawn and float(np.interp(spread.drawn, edges, pixels)),
        "ends": [spread.text(edges[0], 4), spread.text((low + high) / 2, 4), spread.text(edges[-1], 4)],
    }
