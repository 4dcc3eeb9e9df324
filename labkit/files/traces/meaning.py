"""What one column heading means.

The quantity is found first: S11, VSWR, an impedance. Other words count by how closely they are tied to it, so that a
design variable or a project's name cannot change what the column holds.
"""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from labkit.files.traces.vocabulary import MEANINGS, parts_of, spelled_plainly

ANGLES = ("phase", "degrees", "radians")
AXES = ("frequency", "direction", "time")

_LEVELS = ("db10", "db", "dbm", "squared", "linear")
_FORMS = (*_LEVELS[:3], *ANGLES[::-1], "real", "imaginary", *_LEVELS[3:])  # in a tie, the first wins
_QUANTITIES = ("swr", "return-loss", "resistance", "reactance", "impedance", "reflection")
_VARIABLE = re.compile(
    r"\w+\s*=\s*'[^']*'|[^\W_]+\s*=\s*[-+]?\d[\d.]*(?:e[-+]?\d+)?(?:\s?(?:deg|rad|°|ohms?|[kmg]?hz|mm)|(?!db)[a-z]*)"
)
_PORT = r"[\w:.+-]+(?:\(\d+\))?"
_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=db)|(?<=re)|(?<=im)|(?<=mag)|(?<=ang)|(?<=abs)|(?<=real)|(?<=phase)|(?<=active))"
    rf"([szy])(?:t|dd)?[ _-]?(?:[(\[{{]\s*({_PORT})\s*[,;]\s*({_PORT})\s*[)\]}}]"
    r"|(\d+)(?:\(\d+\))?[,_](\d{1,2})(?:\(\d+\))?(?![\d.])(?<![1-9][1-9]_\d)(?<![1-9][1-9]_\d\d)"
    r"|[({]?([1-9])([1-9])(?!\d)(?:(?<=[({]\d\d)[)}])?)"
    r"|(s)-parameter(?=.*\b([1-9])([1-9]) component)"
)
_WORD = re.compile(r"db[12]0|z0|\^2|[a-z]+|[^\W\d_a-z]+|\d+(?:\.\d+)?|[°%∠]")
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_COMPLEMENT = re.compile(r"(?<![\w,.])1\s*-\s*(?:\||mag|abs|\()")  # 1 − |S11|² is what the antenna accepts


class Heading(NamedTuple):
    """`role` is a quantity of `--quantity`, a part of one, an angle, an axis, "other", or None if nothing is said.

    `parameter` is, say, "s11", or empty. `label` is what was set aside, which tells one trace from the next.
    """

    role: str | None = None
    parameter: str = ""
    port: int | None = None
    label: str = ""
    scale: float = 1.0
    is_doubtful: bool = False

    @property
    def says_something(self) -> bool:
        return bool(self.role or self.parameter)


class _Tie(IntEnum):
    """How a word is tied to the quantity, closest first."""

    FUNCTION = 0  # dB(S11)
    UNIT = 1  # S11 of patch 2 (dB)
    BESIDE = 2  # S11 dB
    APART = 3  # S11 of patch 2, dB
    SETTING = 4  # S11 at 45 deg


class _Word(NamedTuple):
    text: str
    meaning: str | None
    start: int
    end: int


@lru_cache(maxsize=4096)
def understand(name: str) -> Heading:
    text = spelled_plainly(name[:300])
    variables = _VARIABLE.findall(text)
    text = _VARIABLE.sub(" 0 ", text)
    parameters = list(_PARAMETER.finditer(text))
    words = _words(text, parameters)
    label = " ".join([word.text for word in words if word.meaning is None] + variables)
    if parameters:
        return _of_parameters(text, parameters, words)._replace(label=label)
    named = [word for word in words if word.meaning in _QUANTITIES]
    # A lone R or X is a quantity only where nothing else is, and not in "Gain X" or "patch R (dB)".
    if any(word.meaning in (*_LEVELS[:3], *AXES, "foreign", "hertz") for word in words):
        named = [word for word in named if word.meaning not in ("resistance", "reactance") or len(word.text) > 4]
    quantity = min(named, key=lambda word: _QUANTITIES.index(word.meaning or ""), default=None)
    if quantity is None:
        return _of_no_quantity(text, words)._replace(label=label)
    ties = _ties(text, words, quantity.start, quantity.end)
    port = re.match(r"\((?:port)?(\d+)[):]", text[quantity.end :]) if quantity.meaning == "swr" else None
    parameter = "z" if quantity.meaning == "impedance" else ""
    heading = _in_its_form(quantity.meaning or "", ties, text)
    return heading._replace(parameter=parameter, port=int(port[1]) if port else None, label=label)


def _words(text: str, parameters: list[re.Match[str]]) -> list[_Word]:
    for found in parameters:
        text = text[: found.start()] + " " * len(found[0]) + text[found.end() :]
    words = []
    for found in _WORD.finditer(text):
        start = found.start()
        for part in parts_of(found[0]):
            words.append(_Word(part, MEANINGS.get(part), start, start := start + len(part)))
    return words


def _ties(text: str, words: list[_Word], start: int, end: int) -> dict[str, _Tie]:
    """The closest tie of each meaning to the quantity that stands from `start` to `end`."""
    unknown = [word.start for word in words if word.meaning is None]
    left = max((place for place in unknown if place < start), default=-1)
    right = min((place for place in unknown if place >= end), default=len(text))
    units = [
        range(*found.span(1))
        for found in _BRACKET.finditer(text)
        if not found.start() < start < found.end() and not any(found.start() < at < found.end() for at in unknown)
    ]
    ties = {"linear": _Tie.BESIDE} if "|" in text[:start] and "|" in text[end:] else {}
    for word in words:
        if word.meaning is None or word.start == start < end:
            continue
        between = text[word.end : start]
        if re.match(r"\s?[(\[]", between) and _stays_open(between.lstrip()):
            tie = _Tie.FUNCTION
        elif any(word.start in unit for unit in units) or between.startswith(":"):
            tie = _Tie.UNIT
        elif left < word.start < right:
            tie = _Tie.BESIDE
        elif word.meaning in ("degrees", "radians", "ohm", "hertz", "other-unit", "percent") and re.search(
            r"(?<![a-z\d])\d+[ _]?$", text[: word.start]
        ):
            tie = _Tie.SETTING
        else:
            tie = _Tie.APART
        meaning = "real" if word.text == "r" and word.start != start else word.meaning
        if len(word.text) > 1 or not word.text.isalpha() or tie <= _Tie.BESIDE:
            ties[meaning] = min(tie, ties.get(meaning, tie))
    return {meaning: tie for meaning, tie in ties.items() if tie < _Tie.SETTING}


def _stays_open(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if not depth:
            return False
    return True


def _of_parameters(text: str, parameters: list[re.Match[str]], words: list[_Word]) -> Heading:
    """Of several, as in "S21_board: dB(S11)", the quantity is the one that has its form closest."""

    def closeness(found: re.Match[str]) -> tuple[int, int]:
        ties = _ties(text, words, *found.span())
        gaps = [max(word.start - found.end(), found.start() - word.end) for word in words if word.meaning in _FORMS]
        return min((ties[form] for form in _FORMS if form in ties), default=_Tie.SETTING), min(gaps, default=0)

    found = min(parameters, key=closeness) if len(parameters) > 1 else parameters[0]
    letter, first, second = filter(None, found.groups())
    if first != second or letter == "y":
        return Heading("other", f"{letter}{first}{second}")
    ties = _ties(text, words, *found.span())
    reach = _Tie.BESIDE if any(ties.get(form, _Tie.APART) < _Tie.APART for form in _FORMS) else _Tie.APART
    if any(ties.get(form) == _Tie.FUNCTION for form in _FORMS):
        reach = _Tie.FUNCTION
    named = (quantity for quantity in _QUANTITIES[:-1] if ties.get(quantity, _Tie.SETTING) <= reach)
    heading = _in_its_form(next(named, "impedance" if letter == "z" else "reflection"), ties, text)
    digits = re.search(r"\d+", first)
    return heading._replace(
        parameter=f"{letter}{first}{second}",
        port=int(digits[0]) if digits else None,
        is_doubtful=heading.is_doubtful or len({one[0] for one in parameters}) > 1,
    )


def _of_no_quantity(text: str, words: list[_Word]) -> Heading:
    """An axis, something else, or a bare form such as "Magnitude (dB)"."""
    ties = _ties(text, words, 0, 0)
    if words and words[0].text == "f":
        ties["frequency"] = _Tie.BESIDE
    is_level = any(level in ties for level in _LEVELS)
    is_value = is_level or any(angle in ties for angle in ANGLES)
    if ("frequency" in ties) + ("hertz" in ties) > is_value:
        return Heading("frequency", is_doubtful="frequency" not in ties)
    if "foreign" in ties or "about" in ties:
        return Heading("other")
    for axis in ("direction", "time"):
        if axis in ties and not is_level:
            return Heading(axis)
    if "power" in ties and not any(unit in ties for unit in ("db", "dbm")):
        return Heading("other")
    return _in_its_form("", ties, text)


def _in_its_form(quantity: str, ties: dict[str, _Tie], text: str) -> Heading:
    near = {meaning for meaning, tie in ties.items() if tie < _Tie.APART}
    forms = sorted((form for form in _FORMS if form in ties), key=lambda form: ties[form])
    if quantity in ("swr", "return-loss"):
        forms = [form for form in forms if form in near or form in _LEVELS]
    parts = [form for form in forms if form in near and form not in _LEVELS]
    if parts and forms[0] == "linear" and ties["linear"] != _Tie.FUNCTION:  # "Real (linear)"
        forms = parts
    form = forms[0] if forms else None
    is_level = form in _LEVELS and form in near
    if "about" in near or _COMPLEMENT.search(text):
        return Heading("other")
    if not is_level and near & {"frequency", "hertz"} and form not in parts:
        return Heading("frequency", is_doubtful=True)
    if not is_level and near & {"foreign", "other-unit", "time"} and not (form and ties[form] == _Tie.FUNCTION):
        return Heading("other")
    is_torn = form is not None and ties[form] != _Tie.FUNCTION and is_level and bool(parts)
    if form in ANGLES:
        return Heading(
            next((one for one in forms if one in ("degrees", "radians")), "phase"), is_doubtful=form not in near
        )
    if "normalised" in near and quantity in ("resistance", "reactance", "impedance"):
        return Heading("other")
    if quantity in ("resistance", "reactance"):
        return Heading(quantity, is_doubtful="linear" in near and quantity == "reactance")  # |X| has lost its sign
    if quantity == "impedance" or ("ohm" in near and form not in ("db", "db10") and quantity in ("", "reflection")):
        in_ohms = {"real": "resistance", "imaginary": "reactance", "linear": "impedance", None: "impedance"}
        return Heading(in_ohms.get(form, "other"))
    if form in ("real", "imaginary"):
        return Heading(form, is_doubtful=form not in near)
    return _as_level(quantity, form, ties, near, is_torn)


def _as_level(quantity: str, form: str | None, ties: dict[str, _Tie], near: set[str], is_doubtful: bool) -> Heading:
    decibels = next((unit for unit in _LEVELS[:3] if unit in near or unit == form), None)
    if not decibels and form == "linear" and "db" in ties and ties["linear"] != _Tie.FUNCTION:
        decibels = "db"
    is_squared = "squared" in ties or ("power" in near and not decibels)
    if quantity == "swr":
        if decibels == "db10":
            return Heading("other")
        return Heading("swr-db", is_doubtful=ties[decibels] != _Tie.FUNCTION) if decibels else Heading("swr")
    if decibels == "db10" and not is_squared:
        return Heading("db10")
    if quantity == "return-loss" and (decibels or form is None):
        return Heading("return-loss")
    if decibels:
        is_squared_twice = is_squared and ties.get("db") == _Tie.FUNCTION
        return Heading("db", is_doubtful=is_doubtful or decibels == "dbm" or is_squared_twice)
    scale = 0.01 if "percent" in near else 0.001 if "milli" in near else 1.0
    if is_squared:
        return Heading("power", scale=scale)
    if form or scale != 1:
        return Heading("linear", scale=scale, is_doubtful=is_doubtful or "percent" in near)
    return Heading("reflection" if quantity else None)


def hertz_unit(text: str) -> str | None:
    """The frequency unit that a heading or a setting names. One in brackets, or the last, beats "2.4 GHz patch"."""
    text = _VARIABLE.sub(" ", spelled_plainly(text[:300]))
    units = [word for word in _words(text, []) if word.meaning == "hertz"]
    units = [word for word in units if not re.search(r"(?<![a-z\d.])[\d.]+ ?$", text[: word.start])]
    return units[-1].text.upper().replace("HZ", "Hz").replace("K", "k") if units else None
