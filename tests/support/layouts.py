"""One resonance, and a way to write it out as any program might."""

import numpy as np

from labkit.files.load_trace import read_trace_bytes
from labkit.files.traces.options import ReadOptions

HZ = np.linspace(0.9e9, 1.1e9, 41)
OHMS = 40 * (HZ / 1e9) ** 2 + 800j * (HZ / 1e9 - 1e9 / HZ)
S11 = (OHMS - 50) / (OHMS + 50)
_SIZE = np.abs(S11)
DB = 20 * np.log10(_SIZE)
COLUMNS = {
    "hz": HZ,
    "mhz": HZ / 1e6,
    "ghz": HZ / 1e9,
    "n": np.arange(len(HZ)),
    "s": S11,
    "re": S11.real,
    "im": S11.imag,
    "mag": _SIZE,
    "db": DB,
    "rl": -DB,
    "other": DB[::-1] / 2 - 3,
    "power": _SIZE**2,
    "percent": 100 * _SIZE**2,
    "swr": (1 + _SIZE) / (1 - _SIZE),
    "deg": np.angle(S11, deg=True),
    "rad": np.angle(S11),
    "z": OHMS,
    "r": OHMS.real,
    "x": OHMS.imag,
    "zmag": np.abs(OHMS),
    "zdeg": np.angle(OHMS, deg=True),
}


def rows(template):
    """A line for each frequency, from a template such as "{ghz},{db:.3f}"."""
    return [template.format(**{key: values[row].item() for key, values in COLUMNS.items()}) for row in range(len(HZ))]


def table(head, template, foot=""):
    return "\n".join([*[head] * bool(head), *rows(template), foot])


def read(text, name="t.txt", **options):
    with np.errstate(all="ignore"):
        return read_trace_bytes(text if isinstance(text, bytes) else text.encode(), name, ReadOptions(**options))
