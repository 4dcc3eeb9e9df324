"""Each named mode's current on the real copper, beside its radiation."""

import base64
import struct
import zlib
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.fed.radiation import fed_pattern
from analysis.fullwave.pattern import Pattern
from analysis.verdict.hypotheses import model_over
from labkit.board.pattern import PatternResult, patterns
from labkit.display.current_picture import current_picture
from labkit.display.pattern_cuts import RANGE_DB, cuts_of, top_dbi
from labkit.errors import InputError, SolverError
from labkit.files.units import format_frequency
from labkit.identify.match import MatchResult
from labkit.report.drawing import View, metal_of
from labkit.report.templating import render, svg_points

_MOST_PICTURES = 12
_HUB, _RADIUS = (315, 148), 108
_SHADES = ((255, 245, 235), (253, 208, 162), (253, 141, 60), (217, 72, 1), (127, 39, 4))


class Picture(NamedTuple):
    label: str
    hz: float
    svg: str
    caption: str


def pictures_of(result: MatchResult, antenna: Antenna) -> tuple[list[Picture], list[str]]:
    """Of `antenna`, for the result's labels, and why any is missing."""
    found: list[Picture] = []
    reasons = []
    for label in [match.mode.label for match in result if match.mode][:_MOST_PICTURES]:
        try:
            found += _pictures(antenna, result.matching.band_hz, label)
        except (InputError, SolverError) as error:
            reasons.append(f"Not every mode has a picture. {error}")
    return found, reasons[:1]


@lru_cache(4 * _MOST_PICTURES)
def _pictures(antenna: Antenna, band_hz: tuple[float, float], label: str) -> tuple[Picture, ...]:
    """One, or none if the mode does not converge. It comes from the solution that the tables come from."""
    model = model_over(antenna, band_hz)
    if model and (dip := model.dip_of(label)):
        listed = 10 ** ((dip.dip.s11_db or 0) / 20)  # the fitted depth, which the tables give
        found = [PatternResult(antenna, replace(fed_pattern(model, dip.frequency_hz), s11=listed), dip.shares)]
    else:
        found = patterns(antenna, [label], model)
    return tuple(
        Picture(label, one.pattern.frequency_hz, _svg(antenna, label, one.pattern), " ".join(one.display().notes))
        for one in found
    )


def _svg(antenna: Antenna, label: str, pattern: Pattern) -> str:
    is_fed = pattern.s11 is not None
    antenna = antenna if is_fed else replace(antenna, feed=None)
    metal = metal_of(antenna)
    current = current_picture(pattern.current, metal)
    view = View.fitted(current.low, current.high, (92, 112), (172, 165))
    top, theta = top_dbi(pattern), np.radians(pattern.theta_deg)

    def polar(dbi: Reals) -> str:
        reach = _RADIUS * np.maximum(1 + (dbi - top) / RANGE_DB, 0)
        return svg_points(_HUB[0] + reach * np.sin(theta), _HUB[1] - reach * np.cos(theta))

    return render(
        "picture.svg",
        name=f"metal-{zlib.crc32(label.encode()):x}",
        title=f"{label}{', bare' * (not is_fed)} at {format_frequency(pattern.frequency_hz)}",
        metal=view.path(metal),
        corners=view.pixels((current.low, current.high)),
        shade=_png(current.shade.T[::-1]),
        arrows=_arrows(view, current.arrows),
        pins=view.pins(antenna),
        hub=_HUB,
        radius=_RADIUS,
        rings=[(_RADIUS * (1 - down / RANGE_DB), top - down) for down in range(0, RANGE_DB, 10)],
        spokes=[(angle, np.sin(np.radians(angle)), np.cos(np.radians(angle))) for angle in range(-60, 61, 30)],
        cuts=[(cut, polar(cut.dbi)) for cut in cuts_of(pattern)],
    )


def _arrows(view: View, arrows: Reals) -> str:
    middle, along = view.pixels(arrows[:, :2]) @ (1, 1j), view.zoom * arrows[:, 2:] @ (1, -1j)
    shape = np.array([-0.5, 0.5, 0.15 + 0.17j, 0.15 - 0.17j, 0.5])
    drawn = (middle[:, None] + along[:, None] * shape)[np.abs(along) > 1.5]
    return "".join(f"M{svg_points(arrow.real, arrow.imag)}" for arrow in drawn)


def _png(shade: Reals) -> str:
    """In base 64. The browser smooths it."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    levels = np.linspace(0, len(_SHADES) - 1, 256)
    palette = np.column_stack([np.interp(levels, range(len(_SHADES)), part) for part in zip(*_SHADES, strict=True)])
    rows = np.pad((255 * shade).astype(np.uint8), ((0, 0), (1, 0)))  # each starts with its filter, which is none
    chunks = (
        chunk(b"IHDR", struct.pack(">IIBBBBB", *shade.shape[::-1], 8, 3, 0, 0, 0)),
        chunk(b"PLTE", palette.astype(np.uint8).tobytes()),
        chunk(b"IDAT", zlib.compress(rows.tobytes())),
        chunk(b"IEND", b""),
    )
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(chunks)).decode()
