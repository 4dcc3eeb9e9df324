"""What a saved trace says of itself besides its numbers: its correction, its cable steps and its warnings.

A remark reads "labkit correction: ...". It is a comment in Touchstone, and a column's heading in CSV (docs/traces.md).
"""

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import quote, unquote

from analysis.trace import Trace
from labkit.files.traces.raw import value_warnings

Remark = tuple[str, str]

_DETAILS = ("Correction", "Time gate", "Port extension")
_WARNING, _DELAY_DOUBT = "warning", "delay doubt in s"
_KIND = f"labkit ({'|'.join([*map(str.lower, _DETAILS), _WARNING, _DELAY_DOUBT])}):"
_REMARK = re.compile(rf'(?<=! ){_KIND}([^\n]*)|{_KIND}([^\n\t,;"]*)')
_PLAIN = " !$&'()*+/:<=>?@[]^{|}"  # in a heading, anything else could be taken for a separator or a comment
_HEAD = 1_000_000
_SAVED_WITH = "was saved with a warning:"
_UNCALIBRATED = "may not be calibrated. When it was measured, its correction was"


def as_comments(trace: Trace) -> list[str]:
    return _written(trace, _PLAIN + ',;"#')


def as_headings(trace: Trace) -> list[str]:
    return list(dict.fromkeys(_written(trace, _PLAIN)))


def _written(trace: Trace, plain: str) -> list[str]:
    return [f"labkit {kind}: {quote(' '.join(text.split()), plain, errors='replace')}" for kind, text in _of(trace)]


def _of(trace: Trace) -> list[Remark]:
    """Warnings that reading the file gives anyway are left out, so that they do not pile up."""
    remarks = [(name.lower(), text) for name, text in trace.details if name in _DETAILS]
    details = dict(trace.details)
    if "Correction" not in details and details.get("Calibration") == "none":  # a run of the first release
        remarks.append(("correction", "raw, with no calibration"))
    if trace.delay_doubt_s:
        remarks.append((_DELAY_DOUBT, f"{trace.delay_doubt_s:.6g}"))
    found_again = value_warnings(trace.frequency_hz, trace.s11_db, trace.source)
    kept = [one for one in trace.warnings if one not in found_again and _UNCALIBRATED not in one]
    return remarks + [(_WARNING, one.removeprefix(f"{trace.source} {_SAVED_WITH} ")) for one in kept]


def lifted(text: str) -> tuple[str, list[Remark]]:
    """The text with a plain word for each remark, since a reader would take their units and ohms for the file's."""
    remarks = []

    def lift(found: re.Match[str]) -> str:
        said = unquote(found[2] or found[4] or "").strip()
        remarks.append((found[1] or found[3], "".join(filter(str.isprintable, said))))
        return "remark"

    head = _REMARK.sub(lift, text[:_HEAD]) if text.find("labkit ", 0, _HEAD) >= 0 else ""
    return (head + text[_HEAD:] if remarks else text), remarks


def restored(trace: Trace, remarks: Sequence[Remark]) -> Trace:
    if not remarks:
        return trace
    details = [(kind.capitalize(), text) for kind, text in remarks if kind.capitalize() in _DETAILS]
    warnings, doubt_s = list(trace.warnings), 0.0
    for kind, text in remarks:
        if kind == "correction" and text.startswith(("raw", "extrapolated", "unknown")):
            warnings.append(f"{trace.source} {_UNCALIBRATED} {text}.")
        elif kind == _WARNING:
            warnings.append(f"{trace.source} {_SAVED_WITH} {text}")
        elif kind == _DELAY_DOUBT:
            doubt_s = math.inf  # unless it can be read
            with contextlib.suppress(ValueError):
                doubt_s = min(doubt_s, abs(float(text)))
    return replace(trace, details=(*trace.details, *details), warnings=tuple(warnings), delay_doubt_s=doubt_s)
