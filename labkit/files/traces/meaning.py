"""What one column heading means.

The quantity is found first: S11, VSWR, an impedance. Other words count by how closely they are tied to it, so that a
design variable or a project's name cannot change what the column holds.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from labkit.files.traces.prefixes import without_prefix
from labkit.files.traces.vocabulary import spelled_plainly
from labkit.files.traces.words import VARIABLE, Tie, Word, ties_of, words_of

ANGLES = ("phase", "degrees", "radians")
AXES = ("frequency", "direction", "time")

_LEVELS = ("db10", "db", "dbm", "squared", "linear")
_FORMS = (*_LEVELS[:3], *ANGLES[::-1], "real", "imaginary", *_LEVELS[3:])  # in a tie, the first wins
_QUANTITIES = ("swr", "return-loss", "resistance", "reactance", "impedance", "reflection")
_PORT = r"[\w:.+-]+(?:\(\d+\))?"
_RUN_IN = ("db", "re", "im", "mag", "ang", "abs", "real", "phase", "active")  # dBS11
_STARTS_WORD = "|".join(["(?<![a-z])", *(f"(?<={form})" for form in _RUN_IN)])
_PARAMETER = re.compile(
    rf"(?:{_STARTS_WORD})([szy])(?:t|dd)?[ _-]?(?:"
    rf"[(\[{{]\s*({_PORT})\s*[,;]\s*({_PORT})\s*[)\]}}]"  # S(1,1), St(feed_T1,feed_T1)
    r"|(?![1-9]{2}_)(\d+)(?:\(\d+\))?[,_](\d{1,2})(?:\(\d+\))?(?![\d.])"  # S1,1 and S_1_1, but not S11_2
    r"|[({]?([1-9])([1-9])(?!\d)(?:(?<=[({]\d\d)[)}])?"  # S11, S_{11}
    r")|(s)-parameter(?=.*\b([1-9])([1-9]) component)"  # COMSOL
)
_COMPLEMENT = re.compile(r"(?<![\w,.])1\s*-\s*(?:\||mag|abs|\()")  # 1 − |S11|² is what the antenna accepts
_TEN_LOG = re.compile(r"db[ _.({-]{0,2}10(?!\.?\d|[ _]?(?:mm|mil|cm|deg|°|[kmg]?hz|ohm|db))|(?<![\d.-])10 ?db\(")
_PLAINLY_SQUARED = re.compile(r"[|)\d]\s?\^2|reflectance|squared|reflected[ _]power")
_PARALLEL = re.compile(
    r"(?<![a-z])(?:(?:parallel|shunt|par)[\W_]*(?:equiv[a-z]*\W*)?(r|x|resistance|reactance)(?![a-z])"
    r"|(r|x|resistance|reactance)[ _,(\[]*(?:parallel|par|p|\|\||//)(?![a-z])(?![ _](?!ohm|in )[a-z]))"
)
# An admittance is headed like an impedance, so it is understood as its twin.
_TWIN_WORDS = {"conductance": "resistance", "g": "r", "susceptance": "reactance", "b": "x", "siemens": "ohm"}
_TWIN_WORDS |= dict.fromkeys(("admittance", "yin", "y"), "z") | {"yt": "zt", "jb": "x"}
_IN_TWIN = re.compile(rf"(?<![a-z])(?:{'|'.join(_TWIN_WORDS)})(?![a-z])")
_NAMES_ADMITTANCE = re.compile(r"conductance|susceptance|admittance|siemens|(?<![a-z])yin(?![a-z])")
_TWIN_ROLES = {"resistance": "conductance", "reactance": "susceptance", "impedance": "admittance"}


class Heading(NamedTuple):
    """`role` is a quantity of `--quantity`, a part of one, an angle, an axis, "other", or None if nothing is said.

    `parameter` is, say, "s11", or empty. `label` is what was set aside, which tells one trace from the next.
    `scale` is the size of the unit: 1000 for kOhm.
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


@lru_cache(maxsize=4096)
def understand(name: str) -> Heading:
    plain, size = without_prefix(name[:300])
    text = spelled_plainly(plain)
    heading = _understood(text)
    if heading.role == "other" and (heading.parameter.startswith("y") or _NAMES_ADMITTANCE.search(text)):
        twin = _understood(_IN_TWIN.sub(lambda word: _TWIN_WORDS[word[0]], text))
        if twin.role in (*_TWIN_ROLES, *ANGLES):
            heading = twin._replace(role=_TWIN_ROLES.get(twin.role, twin.role), parameter=heading.parameter or "y")
    elif _PARALLEL.search(text):
        twin = _understood(_PARALLEL.sub(r" \1\2 ", text))
        if twin.role in ("resistance", "reactance"):
            heading = twin._replace(role=f"parallel-{twin.role}")
    # 10 log10 of anything but one S-parameter may well be of a power, which is plain dB.
    is_loose = heading.role == "db10" and len(_PARAMETER.findall(text)) != 1
    return heading._replace(scale=heading.scale * size, is_doubtful=heading.is_doubtful or is_loose)


def hints_at_db10(text: str) -> bool:
    """Whether a heading or title speaks of 10 log10, and not plainly of a squared magnitude."""
    text = VARIABLE.sub(" ", spelled_plainly(text[:300]))
    return bool(_TEN_LOG.search(text)) and not _PLAINLY_SQUARED.search(text)


def _understood(text: str) -> Heading:
    variables = VARIABLE.findall(text)
    text = VARIABLE.sub(" 0 ", text)
    parameters = list(_PARAMETER.finditer(text))
    words = words_of(text, parameters)
    label = " ".join([word.text for word in words if word.meaning is None] + variables)
    if parameters:
        return _of_parameters(text, parameters, words)._replace(label=label)
    named = [word for word in words if word.meaning in _QUANTITIES]
    # A lone R or X is no quantity in "Gain X" or "X (GHz)".
    if any(word.meaning in (*AXES, "foreign", "hertz") for word in words):
        named = [word for word in named if word.meaning not in ("resistance", "reactance") or len(word.text) > 4]
    quantity = min(named, key=lambda word: _QUANTITIES.index(word.meaning or ""), default=None)
    if quantity is None:
        return _of_no_quantity(text, words)._replace(label=label)
    ties = ties_of(text, words, quantity.start, quantity.end)
    port = re.match(r"\((?:port)?(\d+)[):]", text[quantity.end :]) if quantity.meaning == "swr" else None
    parameter = "z" if quantity.meaning == "impedance" else ""
    heading = _in_its_form(quantity.meaning or "", ties, text)
    if heading.role == "reflection" and quantity.text in ("gamma", "γ", "rho", "ρ"):
        heading = heading._replace(role="linear")
    return heading._replace(parameter=parameter, port=int(port[1]) if port else None, label=label)


def _of_parameters(text: str, parameters: list[re.Match[str]], words: list[Word]) -> Heading:
    """Of several, as in "S21_board: dB(S11)", the quantity is the one that has its form closest."""

    def closeness(found: re.Match[str]) -> tuple[int, int]:
        ties = ties_of(text, words, *found.span())
        gaps = [max(word.start - found.end(), found.start() - word.end) for word in words if word.meaning in _FORMS]
        return min((ties[form] for form in _FORMS if form in ties), default=Tie.SETTING), min(gaps, default=0)

    found = min(parameters, key=closeness) if len(parameters) > 1 else parameters[0]
    letter, first, second = filter(None, found.groups())
    if first != second or letter == "y":
        return Heading("other", f"{letter}{first}{second}")
    ties = ties_of(text, words, *found.span())
    reach = Tie.BESIDE if any(ties.get(form, Tie.APART) < Tie.APART for form in _FORMS) else Tie.APART
    if any(ties.get(form) == Tie.FUNCTION for form in _FORMS):
        reach = Tie.FUNCTION
    named = (quantity for quantity in _QUANTITIES[:-1] if ties.get(quantity, Tie.SETTING) <= reach)
    heading = _in_its_form(next(named, "impedance" if letter == "z" else "reflection"), ties, text)
    digits = re.search(r"\d+", first)
    return heading._replace(
        parameter=f"{letter}{first}{second}",
        port=int(digits[0]) if digits else None,
        is_doubtful=heading.is_doubtful or len({one[0] for one in parameters}) > 1,
    )


def _of_no_quantity(text: str, words: list[Word]) -> Heading:
    """An axis, something else, or a bare form such as "Magnitude (dB)"."""
    ties = ties_of(text, words, 0, 0)
    if words and words[0].text == "f":
        ties["frequency"] = Tie.BESIDE
    is_level = any(level in ties for level in _LEVELS)
    is_value = is_level or any(angle in ties for angle in ANGLES)
    if ("frequency" in ties) + ("hertz" in ties) > is_value:
        return Heading("frequency", is_doubtful="frequency" not in ties)
    if "foreign" in ties:
        return Heading("other")
    for axis in ("direction", "time"):
        if axis in ties and not is_level:
            return Heading(axis)
    if "power" in ties and not any(unit in ties for unit in ("db", "dbm")):
        return Heading("other")
    return _in_its_form("", ties, text)


def _in_its_form(quantity: str, ties: dict[str, Tie], text: str) -> Heading:
    near = {meaning for meaning, tie in ties.items() if tie < Tie.APART}
    forms = sorted((form for form in _FORMS if form in ties), key=lambda form: ties[form])
    if quantity in ("swr", "return-loss"):
        forms = [form for form in forms if form in _LEVELS or (form in near and form in ANGLES and quantity != "swr")]
    parts = [form for form in forms if form in near and form not in _LEVELS]
    if parts and forms[0] == "linear" and ties["linear"] != Tie.FUNCTION:  # "Real (linear)"
        forms = parts
    form = forms[0] if forms else None
    is_level = form in _LEVELS and form in near
    if "about" in near or _COMPLEMENT.search(text):
        return Heading("other")
    if not is_level and near & {"frequency", "hertz"} and form not in parts:
        return Heading("frequency", is_doubtful=True)
    if not is_level and near & {"foreign", "other-unit", "time"} and not (form and ties[form] == Tie.FUNCTION):
        return Heading("other")
    is_torn = form is not None and ties[form] != Tie.FUNCTION and is_level and bool(parts)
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
        return Heading(form, scale=0.01 if "percent" in near else 1.0, is_doubtful=form not in near)
    return _as_level(quantity, form, ties, near, is_torn)


def _as_level(quantity: str, form: str | None, ties: dict[str, Tie], near: set[str], is_doubtful: bool) -> Heading:
    decibels = next((unit for unit in _LEVELS[:3] if unit in near or unit == form), None)
    if not decibels and form == "linear" and "db" in ties and ties["linear"] != Tie.FUNCTION:
        decibels = "db"
    is_squared = "squared" in ties or ("power" in near and not decibels)
    if quantity == "swr":
        if decibels == "db10":
            return Heading("other")
        return Heading("swr-db", is_doubtful=ties[decibels] != Tie.FUNCTION) if decibels else Heading("swr")
    if decibels == "db10" and not near & {"squared", "power"}:
        return Heading("db10", is_doubtful=is_squared)
    if quantity == "return-loss" and (decibels or form is None):
        return Heading("return-loss")
    if decibels:
        is_squared_twice = is_squared and ties.get("db") == Tie.FUNCTION
        return Heading("db", is_doubtful=is_doubtful or decibels == "dbm" or is_squared_twice)
    scale = 0.01 if "percent" in near else 1.0
    if is_squared:
        return Heading("power", scale=scale)
    if form or scale != 1:
        return Heading("linear", scale=scale, is_doubtful=is_doubtful or "percent" in near or "power" in ties)
    return Heading("reflection" if quantity else None)
