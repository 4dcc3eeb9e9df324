"""Touchstone's option line, such as "# GHz S DB R 50", as opposed to a remark that starts with "#"."""

import re
from dataclasses import dataclass, replace

from labkit.errors import InputError
from labkit.files.traces.dialect import Dialect
from labkit.files.units import FREQUENCY

FORMATS = {"db": "dB and angle", "ma": "magnitude and angle", "ri": "real and imaginary"}
_UNITS = {unit.lower(): unit for unit in FREQUENCY.units}
_KEYWORDS = {*FORMATS, *_UNITS, *"szyhgr"}


@dataclass(frozen=True)
class OptionLine:
    """The defaults are the standard's."""

    unit: str = "GHz"
    parameter: str = "s"
    format: str = "ma"
    resistances: tuple[float, ...] = (50.0,)


def likeness(line: str) -> int:
    """How many of the unit, parameter, format and resistance a line gives, or 0 if it is a remark.

    An option line starts with two keywords, or has nothing else. A misspelt one counts, so that it is reported.
    """
    words = [token for token in _tokens(line) if token.isalpha()]
    known = [word in _KEYWORDS for word in words]
    is_misspelt = known.count(False) == 1 and len(words) > 3 and {"s", "r"} <= set(words)
    kinds = (_UNITS.keys(), set("szyhg"), FORMATS.keys(), {"r"})
    return sum(not kind.isdisjoint(words) for kind in kinds) if all(known[:2]) or is_misspelt else 0


def read_option_line(line: str, place: str) -> OptionLine:
    options, tokens = OptionLine(), _tokens(line)
    resistances: list[float] = []
    for token in tokens:
        if token in _UNITS:
            options = replace(options, unit=_UNITS[token])
        elif token in ("s", "z", "y"):
            options = replace(options, parameter=token)
        elif token in FORMATS:
            options = replace(options, format=token)
        elif token in ("h", "g"):
            raise InputError(f"{place}: {token.upper()}-parameters are not read. Export S-parameters.")
        elif not token.isalpha() and ("r" in tokens or token == tokens[-1]):
            resistances.append(Dialect(None, ".").number(token))
        elif resistances and FORMATS.keys() & tokens[: tokens.index(token)] and _UNITS.keys() & tokens:
            break  # all is said, and the rest is a remark
        elif token not in ("r", "ohm", "ohms"):
            raise InputError(f"{place}: {token!r} does not belong in the option line. Write, say, '# GHz S DB R 50'.")
    return replace(options, resistances=tuple(resistances) or options.resistances)


def _tokens(line: str) -> list[str]:
    text = re.sub(r"(?<=\d),(?=\d)", ".", line[1:].partition("#")[0].lower())
    text = re.sub(r"(?<=\bs)11\b|[-+]0\.?0*j", "", text)  # "S11" for "S", and scikit-rf's "(50+0j)"
    text = re.sub(r"\bz[0o]\b", "r", text)
    return re.findall(r"[a-z]+|[-+]?[\d.]+(?:e[-+]?\d+)?", text)
