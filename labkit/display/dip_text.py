"""Traces and dips in words, the same in every table and figure."""

import math
import re

from analysis.dips.datasheet import vswr_of
from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.files.units import format_frequency, frequency_unit


def source_of(trace: Trace) -> str:
    return trace.source + " (SIMULATED)" * trace.simulated


def dip_frequency(dip: Dip) -> str:
    return format_frequency(dip.frequency_hz, dip.frequency_sigma_hz, digits=5)


def short_frequency(dip: Dip) -> str:
    """The same digits, without the error bar."""
    return re.sub(r" ± \S+", "", dip_frequency(dip))


def label_frequency(dip: Dip, digits: int) -> str:
    """For a plot: no more digits than these, unless the dip is so narrow that it needs them."""
    needed = math.ceil(math.log10(dip.loaded_q or 1)) + 2
    return min(short_frequency(dip), format_frequency(dip.frequency_hz, digits=max(digits, needed)), key=len)


def return_loss(dip: Dip) -> str:
    if dip.return_loss_at_least_db is not None:
        return f"at least {int(dip.return_loss_at_least_db)} dB"
    return "" if dip.s11_db is None else f"{-dip.s11_db:.1f} dB"


def matched_band(dip: Dip) -> str:
    """The edges at −10 dB, with enough digits to tell them apart."""
    low, high = dip.low_10db_hz, dip.high_10db_hz
    if low is None and high is None:
        return ""
    if low is None or high is None:
        return f"{'from' if low else 'up to'} {format_frequency(low or high or 0)}"
    unit, size = frequency_unit(high)
    decimals = max(3 - math.floor(math.log10(high / size)), 1 - math.floor(math.log10((high - low) / size or 1)))
    return f"{low / size:.{decimals}f} to {high / size:.{decimals}f} {unit}"


def vswr(dip: Dip) -> str:
    if dip.return_loss_at_least_db is not None and (most := vswr_of(-dip.return_loss_at_least_db)):
        return f"at most {most:.2f}"
    return "" if dip.vswr is None else f"{dip.vswr:.{2 if dip.vswr < 10 else 0}f}"


def impedance(dip: Dip) -> str:
    if dip.resistance_ohm is None or dip.reactance_ohm is None:
        return "unknown" if dip.impedance_doubt_ohm else ""
    doubt = dip.impedance_doubt_ohm or 0
    decimals = int(math.hypot(dip.resistance_ohm, dip.reactance_ohm) < 100 and doubt < 1)
    bar = f" ± {max(doubt, 10**-decimals):.{decimals}f}" if doubt else ""
    sign = "-" if round(dip.reactance_ohm, decimals) < 0 else "+"
    return f"{dip.resistance_ohm:.{decimals}f} {sign} j{abs(dip.reactance_ohm):.{decimals}f}{bar} ohm"
