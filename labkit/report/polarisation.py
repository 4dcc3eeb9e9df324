"""The report's part on circular polarisation."""

from functools import lru_cache
from typing import NamedTuple

from analysis.antenna import Antenna
from analysis.fed.polarisation import confirmed_bands
from analysis.verdict.hypotheses import model_over
from labkit.display.result import Row
from labkit.identify.circular import circular_fields, circular_sentences
from labkit.report.still_plot import axial_ratio_plot


class Circular(NamedTuple):
    svg: str
    sentences: list[str]
    fields: Row


@lru_cache(8)
def circular_parts(antenna: Antenna, band_hz: tuple[float, float]) -> tuple[Circular, ...]:
    """One for each split pair in the band, as `predict` gives them."""
    model = model_over(antenna, band_hz)
    bands = confirmed_bands(model, band_hz) if model else ()
    return tuple(Circular(axial_ratio_plot(band), circular_sentences(band), circular_fields(band)) for band in bands)
