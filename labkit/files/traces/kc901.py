"""The .ini files of Deepace's KC901 analysers: settings, then rows such as "F:2450000000,1.19"."""

import re

from analysis.trace import Trace
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.table import read_table

_ROW = re.compile(r"^\s*F\s*[:=]\s*(?=\d)", re.IGNORECASE)
_MODE = re.compile(r"\s*Name\s*=\s*(\w+)", re.IGNORECASE)
_CURVE = re.compile(r"^[ \t]*\[Curve\]", re.IGNORECASE | re.MULTILINE)


def is_kc901(text: str) -> bool:
    return _CURVE.search(text[:5000]) is not None


def read_kc901(lines: list[str], name: str, options: ReadOptions) -> Trace:
    """As a table whose heading is the mode's name, such as S11_SWR. The lines keep their numbers."""
    mode = next((found[1] for line in lines[:200] if (found := _MODE.match(line))), "value")
    table = [f"Frequency (Hz),{mode}" if _CURVE.match(line) else _ROW.sub("", line) for line in lines]
    return read_table(table, name, options)
