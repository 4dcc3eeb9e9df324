"""Signs that a file is cut off, or too long to read."""

import itertools
import re

from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.dialect import Dialect, starts_with_number
from labkit.files.traces.options import MOST_POINTS

_SAVE_AGAIN = "Save or copy the file again"
_ROW_START = re.compile(r"\n[ \t\"]*[-+.]?\d")
_MOST_LINES = 5 * MOST_POINTS


def cut_off(place: str, sign: str) -> InputError:
    return InputError(f"{place}: {sign}, so the file is cut off or damaged. {_SAVE_AGAIN}.")


def too_many_points(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MOST_POINTS:,} points. Export fewer points, or split the band.")


def check_length(text: str, name: str) -> None:
    """Refuse before any number is parsed."""
    lines = text.count("\n")
    spare = 1000  # header lines may start with a digit too
    if lines > _MOST_LINES or (
        lines > MOST_POINTS + spare
        and next(itertools.islice(_ROW_START.finditer(text), MOST_POINTS + spare, None), None)
    ):
        raise too_many_points(name)


def check_last_number(lines: list[str], dialect: Dialect, name: str) -> list[str]:
    """A file without a final line end may stop inside a number. The rows before it tell. Returns warnings."""
    if not starts_with_number(lines[-1]) or lines[-1][-1] in ' \t"':
        return []
    if lines[-1][-1] in ",;":
        if len(lines) > 1 and starts_with_number(lines[-2]) and lines[-2][-1] not in ",;":
            raise cut_off(f"{name}, line {len(lines)}", "the last row stops at a separator")
        return []
    *before, last = [dialect.cells(line)[-1].strip() for line in lines[-30:] if starts_with_number(line)]
    if len(before) < 4:
        return []

    def form(cell: str) -> tuple[int, int]:
        mantissa, _, exponent = cell.lower().partition("e")
        return len(mantissa.replace(",", ".").partition(".")[2]), len(exponent)

    place = f"{name}, line {len(lines)}"
    decimals, exponents = zip(*map(form, before), strict=True)
    is_fixed = len(set(decimals)) == 1 and (decimals[0] > 2 or any(cell.endswith("0") for cell in before))
    if form(last)[1] < min(exponents) or (is_fixed and form(last)[0] < decimals[0]):
        raise InputError(
            f"{place}: the last number, {excerpt(last)}, is shorter than all before it, so the file is cut off. "
            f"{_SAVE_AGAIN}. If the number is right, end the line with Enter."
        )
    if len(last.lstrip("+-")) < min(len(cell.lstrip("+-")) for cell in before):
        return [f"{place}: the file may be cut off, as it ends in the short number {excerpt(last)} with no line end."]
    return []
