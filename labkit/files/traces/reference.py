"""The impedance that a trace is measured against: where a table states it, and how a trace is moved to another."""

import re
from dataclasses import replace

import numpy as np

from analysis.trace import Trace
from labkit.files.traces.block import Block
from labkit.files.traces.raw import polar
from labkit.files.traces.vocabulary import spelled_plainly
from labkit.files.traces.words import VARIABLE

_OHMS = r"(?:ohms?|[ΩΩ]|ом)"
_VALUE = r"\+?(\d{1,4}(?:[.,]\d+)?(?:e[-+]?\d{1,2})?)(?![.,]?\d)"
_IS = rf"""(?:\s*[(\[]{_OHMS}[)\]])?(?:\s+(?:is|of))?[\s:=,;"]+"""
_NO_UNIT = r"(?! ?[^\W\d]+\b(?! ?[=:]))"  # a word may follow if it starts the next setting
_NAMED = r"(?:ref(?:erence|\.)?|system|port ?\d?|normali[sz]\w+)[ _]*(?:imp(?:edance|\.)?|resistance|z[0o]?)"
_STATED = re.compile(
    r"(?<!\w)(?<!alt )"  # EZNEC's "Alt Z0" is for a second column of SWR
    rf"(?:(?:{_NAMED}|(?-i:Z_?[0oO₀])|z_?ref|bezugsimpedanz){_IS}{_VALUE}(?: ?{_OHMS}|{_NO_UNIT})"
    rf"|(?:z_?[0o]|ref(?:erence)?|(?:(?:re)?normali[sz]ed|referenced|referred) to){_IS}{_VALUE} ?{_OHMS}"
    rf"|{_VALUE}[ -]?{_OHMS} (?:system|reference))",
    re.IGNORECASE,
)
_DESIGN_VARIABLES = re.compile(r"\W*parameters\s*=", re.IGNORECASE)
_REFERENCE_COLUMN = re.compile(r"(?<![a-z])(?:(refimp|z_?ref)|z[0o]|portz)(?![a-z])")
_IMAGINARY = re.compile(r"(?<![a-z])(?:im|imag|imaginary|phase|ang|deg)(?![a-z])")
_STEADY = 0.02


def stated_reference(block: Block, column: int, titles: list[str], name: str) -> tuple[float | None, list[str]]:
    """By a column of its own, else by the heading of `column` or the text above. Also any doubt about it."""
    ohms, doubts = _in_columns(block, column, name)
    texts = [block.names[column], *block.notes[::-1], *titles[::-1]]
    found = (_STATED.search(text[:500]) for text in texts if not _DESIGN_VARIABLES.match(text))
    said = (float((one[1] or one[2] or one[3]).replace(",", ".")) for one in found if one)
    return ohms or next(filter(None, said), None), doubts


def _in_columns(block: Block, column: int, name: str) -> tuple[float | None, list[str]]:
    """Of several, the first after the trace is its own."""
    others = [other for other, heading in enumerate(block.headings) if heading.role == "other"]
    texts = {other: VARIABLE.sub("", spelled_plainly(block.names[other][:300])) for other in others}
    named = [other for other in others if _REFERENCE_COLUMN.search(texts[other]) and len(block.numbers(other))]
    named.sort(key=lambda other: other < column)
    real = next((other for other in named if not _IMAGINARY.search(texts[other])), None)
    if real is None:
        return None, []
    values, what = block.numbers(real) * block.headings[real].scale, block.describe(real)
    ohms = float(np.median(values))
    if not 0 < ohms < np.inf:
        return None, []
    is_steady = np.ptp(values) == 0
    if not is_steady and not re.search(r"ref", block.names[real], re.IGNORECASE):
        # Solvers give a port's own impedance whether or not they have renormalised S.
        doubt = f"{name}: {what} was not taken as the reference impedance. If it is, give --reference {ohms:.4g}."
        return None, [doubt] * (abs(ohms / 50 - 1) > _STEADY)
    reactive = block.numbers(real + 1) if real + 1 in named and _IMAGINARY.search(texts[real + 1]) else np.zeros(1)
    doubt = (
        f"{name}: the reference impedance in {what} varies or is complex, and was taken as {ohms:.4g} ohm, so "
        "impedances are rough. Export it renormalised to 50 ohm."
    )
    return ohms, [doubt] * bool(max(np.ptp(values), np.abs(reactive).max()) > _STEADY * ohms)


def renormalised(trace: Trace, ohms: float) -> Trace | None:
    """The same load against another impedance. None without phase, which that needs."""
    if (s11 := trace.s11) is None:
        return None
    offset = (ohms - trace.reference_ohm) / (ohms + trace.reference_ohm)
    db, phase = polar((s11 - offset) / (1 - offset * s11))
    stretch = (1 - offset**2) / np.abs(1 - offset * s11) ** 2
    uncertainty = None if trace.uncertainty is None else trace.uncertainty * stretch
    change = f", renormalised to {ohms:g} ohm"
    details = tuple((key, text + change * (key == "Read as")) for key, text in trace.details)
    return replace(trace, s11_db=db, phase_deg=phase, reference_ohm=ohms, uncertainty=uncertainty, details=details)


def as_asked(trace: Trace, ohms: float | None) -> tuple[Trace, list[str]]:
    """For `--reference`, where the source states another. The warning is in the trace too."""
    if ohms is None or ohms == trace.reference_ohm:
        return trace, []
    moved = renormalised(trace, ohms)
    unused = f"It has no phase, so --reference {ohms:g} was not used"
    outcome = unused if moved is None else f"It was renormalised to {ohms:g} ohm"
    warning = f"{trace.source} states a reference of {trace.reference_ohm:g} ohm. {outcome}."
    return replace(trace if moved is None else moved, warnings=(*trace.warnings, warning)), [warning]
