"""Circular polarisation in words and in JSON."""

import numpy as np

from analysis.fed.polarisation import CircularBand
from analysis.fed.split_pair import RIGHT_SPLIT, SplitPair
from analysis.fullwave.ellipse import CIRCULAR_DB
from labkit.display.result import Row, listed
from labkit.files.units import format_frequency

_EVEN_DRIVE = 0.8
_POINTS_SHOWN = 9


def circular_fields(band: CircularBand) -> Row:
    names = ("best_hz", "best_axial_ratio_db", "hand", "s11_db", "low_3db_hz", "high_3db_hz")
    curve = zip(band.frequency_hz.tolist(), band.axial_ratio_db.tolist(), strict=True)
    return {name: getattr(band, name) for name in names} | {
        "shares": dict(band.shares),
        "pair": band.pair and _pair_fields(band.pair),
        "curve": [{"frequency_hz": hz, "axial_ratio_db": db} for hz, db in curve],
    }


def _pair_fields(pair: SplitPair) -> Row:
    derived = ("split_hz", "ideal_split_hz", "needed_split_hz", "split_ratio")
    return pair._asdict() | {name: getattr(pair, name) for name in derived}


def circular_sentences(band: CircularBand) -> list[str]:
    is_circular = band.best_axial_ratio_db < CIRCULAR_DB
    words = (
        f"{band.hand.capitalize()}-hand {'circular' if is_circular else 'elliptical'} at "
        f"{format_frequency(band.best_hz)}: the axial ratio at broadside is {band.best_axial_ratio_db:.1f} dB at best, "
        f"and the return loss there is {-band.s11_db:.1f} dB."
    )
    words += f" It is under 3 dB {_reach(band)}." * is_circular
    return [words, *([_pair_sentence(band, band.pair)] if band.pair else [])]


def circular_band_sentence(band: CircularBand) -> str:
    if band.best_axial_ratio_db >= CIRCULAR_DB:
        return f"The wave is {band.hand}-hand elliptical, with an axial ratio of over 3 dB."
    return f"The wave is {band.hand}-hand circular, with an axial ratio under 3 dB {_reach(band)}."


def _reach(band: CircularBand) -> str:
    low, high = (_fine(hz) if hz else "the end of the band" for hz in (band.low_3db_hz, band.high_3db_hz))
    width = band.high_3db_hz - band.low_3db_hz if band.low_3db_hz and band.high_3db_hz else None
    return f"from {low} to {high}" + (f" ({format_frequency(width, digits=3)})" if width else "")


def _fine(hz: float) -> str:
    return format_frequency(hz, digits=5)


def _pair_sentence(band: CircularBand, pair: SplitPair) -> str:
    names = listed(band.pair_labels)
    split, ideal, needed = (
        format_frequency(hz, digits=3) for hz in (pair.split_hz, pair.ideal_split_hz, pair.needed_split_hz)
    )
    ratio = pair.split_ratio
    verdict = "too narrow" if ratio < RIGHT_SPLIT[0] else "too wide" if ratio > RIGHT_SPLIT[1] else "about right"
    words = (
        f"A split pair{f' of {names}' * bool(names)} lies at {format_frequency(pair.lower_hz)} and "
        f"{format_frequency(pair.upper_hz)}, with a Q of {pair.q:.0f}. "
        f"The split is {split}, against an ideal f/Q of {ideal}"
    )
    if pair.balance is not None and pair.balance < _EVEN_DRIVE:
        words += f". The feed drives one mode only {100 * pair.balance:.0f} % as hard, and so needs {needed}"
    return f"{words}: it is {verdict}."


def curve_lines(band: CircularBand) -> list[str]:
    """A short table of the axial ratio against frequency, evenly spaced about the best."""
    hz, best = band.frequency_hz, band.best_hz
    step = max(best - hz[0], hz[-1] - best) / (_POINTS_SHOWN + 1) * 2
    shown = [at for at in best + step * (np.arange(_POINTS_SHOWN) - _POINTS_SHOWN // 2) if hz[0] <= at <= hz[-1]]
    return [f"{'Frequency':>12}  Axial ratio"] + [
        f"{_fine(at):>12}  {np.interp(at, hz, band.axial_ratio_db):8.1f} dB" for at in shown
    ]
