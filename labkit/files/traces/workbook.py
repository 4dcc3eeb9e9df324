"""Excel workbooks (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterable

from analysis.trace import Trace
from labkit.errors import InputError, warn
from labkit.files.traces.formats import read_text
from labkit.files.traces.options import LARGEST_FILE, MOST_POINTS, ReadOptions

_WIDEST_SHEET = 256


def read_workbook(data: bytes, name: str, options: ReadOptions) -> Trace:
    """The named sheet, or the first that holds a trace."""
    refusals = []
    sheets = _sheets(data, name)
    wanted = [title for title in sheets if options.sheet is None or title.casefold() == options.sheet.casefold()]
    if not wanted:
        raise InputError(f"{name} has no sheet {options.sheet!r}. Give --sheet with one of: {', '.join(sheets)}.")
    for title in wanted:
        try:
            trace = read_text("\n".join(sheets[title]), f"{name}, sheet {title!r}", options)
        except InputError as error:
            refusals.append((len(sheets[title]), error))
            continue
        if any(len(sheets[other]) > 5 for other in wanted if other != title):
            warn([f"{name} has several sheets, and {title!r} was read. Choose another with --sheet."])
        return trace
    raise max(refusals, key=lambda refusal: refusal[0])[1]


def _sheets(data: bytes, name: str) -> dict[str, list[str]]:
    """Each sheet as tab-separated lines, numbered like its rows."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_FILE:
                raise InputError(f"{name} unpacks to over {LARGEST_FILE / 1e6:g} MB. Save the one sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and charts, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state a wrong size, which would drop rows
            return {sheet.title: _lines(sheet.iter_rows(values_only=True), name) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own schema through
        raise InputError(
            f"{name} is no whole .xlsx workbook ({error}). Unpack it, or save it again as .xlsx or CSV."
        ) from None


def _lines(rows: Iterable[tuple[object, ...]], name: str) -> list[str]:
    table: list[list[str]] = []
    for row in rows:
        table.append(["" if cell is None else " ".join(str(cell).split("\n")) for cell in row[:_WIDEST_SHEET]])
        if len(table) > MOST_POINTS:
            raise InputError(f"{name} has a sheet of over {MOST_POINTS:,} rows. Save the trace alone as CSV.")
    width = max(map(len, table), default=0)
    return [*("\t".join(cells) + "\t" * (width - len(cells)) if cells else "" for cells in table), ""]
