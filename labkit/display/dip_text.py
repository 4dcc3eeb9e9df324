"""Traces and dips in words, the same in every table and figure."""

import re

from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.files.units import format_frequency


def source_of(trace: Trace) -> str:
    return trace.source + " (SIMULATED)" * trace.simulated


def dip_frequency(dip: Dip) -> str:
    return format_frequency(dip.frequency_hz, dip.frequency_sigma_hz, digits=5)


def short_frequency(dip: Dip) -> str:
    """The same digits, without the error bar."""
    return re.sub(r" ± \S+", "", dip_frequency(dip))


def return_loss(dip: Dip) -> str:
    if dip.return_loss_at_least_db is not None:
        return f"at least {int(dip.return_loss_at_least_db)} dB"
    return "" if dip.s11_db is None else f"{-dip.s11_db:.1f} dB"
