"""Choosing the reader for a text. The contents decide, since suffixes are often wrong."""

from analysis.trace import Trace
from labkit.files.traces.citi import is_citi, read_citi
from labkit.files.traces.damage import check_length
from labkit.files.traces.foreign import check_kind
from labkit.files.traces.kc901 import is_kc901, read_kc901
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.qucs import is_qucs, read_qucs
from labkit.files.traces.remarks import lifted, restored
from labkit.files.traces.table import read_table
from labkit.files.traces.touchstone import is_touchstone, read_touchstone
from labkit.files.traces.wipld import is_wipld, read_wipld

_READERS = ((is_citi, read_citi), (is_qucs, read_qucs), (is_kc901, read_kc901), (is_wipld, read_wipld))


def read_text(text: str, name: str, options: ReadOptions) -> Trace:
    text, remarks = lifted(text)
    check_length(text, name)
    reader = next((reader for is_it, reader in _READERS if is_it(text)), None)
    if reader is None and is_touchstone(text, name, options):
        reader = read_touchstone
    if reader is None:
        check_kind(text, name)
    return restored((reader or read_table)(text.split("\n"), name, options), remarks)
