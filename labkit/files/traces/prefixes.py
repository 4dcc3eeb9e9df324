"""Units with a prefix, such as kOhm, mS and mU. Case tells milli from mega, so they are found before it is folded."""

import re

SIZES = {"": 1.0, "k": 1e3, "K": 1e3, "к": 1e3, "M": 1e6, "М": 1e6, "G": 1e9, "m": 1e-3, "м": 1e-3}
SIZES |= dict.fromkeys("uµμ", 1e-6) | {"kilo": 1e3, "kil": 1e3, "mega": 1e6, "meg": 1e6, "milli": 1e-3, "micro": 1e-6}
_PREFIX = "(?i:kilo?|mega?|milli|micro)|[kKкMМGmмuµμ]"
_OHM, _SIEMENS, _OTHER = "(?i:ohms?|Ω|Ω|ом)", "(?i:siemens|sie|mhos?)|См", "dB|(?i:deg|rad)|°"
UNIT = rf"(?:(?:{_PREFIX})?(?:{_OHM}|{_SIEMENS}|[SU])|m?(?:{_OTHER})|(?i:grad))"
_IN_HEADING = re.compile(
    r"=\s*'[^']*'"  # a design variable's unit is not the column's
    rf"|(?:(?<![^\W_])|(?<=[RXZ]))(?P<prefix>{_PREFIX}|)[ -]??"
    rf"(?:(?P<ohm>{_OHM})|(?P<siemens>{_SIEMENS}|(?<=[muµμ])S)"
    rf"|(?P<lin>(?<=[mMuµμ])U|(?<=[mM])u)|(?<![kKGM])(?P<other>{_OTHER}))(?![^\W_]|\(\d)"
    r"|(?<=[(\[])(?P<bare>[kK])(?=[)\]])"
)
_PLAIN_SIEMENS = re.compile(r"^(\W*[GBY]\W*[(\[/] ?)S(?=\W*$)")  # "G (S)", but not "dB(S)"
_IN_OHMS = re.compile(r"(?<![a-z])(?:[rxz](?:[sp]|in)?|resistance|reactance|impedance)(?![a-z])", re.IGNORECASE)
_AFTER_NUMBER = re.compile(r"(?:^|[^\w.,]|_)\d+(?:[.,]\d+)? ?$")


def size_of(prefix: str) -> float:
    return SIZES[prefix.lower() if len(prefix) > 1 else prefix]


def without_prefix(text: str) -> tuple[str, float]:
    """The heading with plain units, and the size of its last unit. That of "1 kOhm load" is part of a name."""
    size, text = 1.0, _PLAIN_SIEMENS.sub(r"\1siemens", text)

    def plain(found: re.Match[str]) -> str:
        nonlocal size
        kind = found.lastgroup
        if kind is None or _AFTER_NUMBER.search(text[: found.start()]):
            return found[0]
        if kind == "bare" and ("db" in text.lower() or not _IN_OHMS.search(text)):  # kelvin, perhaps
            return found[0]
        prefix = found["bare"] or found["prefix"]
        size = size_of("m" if prefix == "M" and kind != "ohm" else prefix)  # some instruments write only capitals
        if kind in ("ohm", "other") and not prefix:
            return found[0]
        return " " + {"other": found["other"], "bare": ""}.get(kind, kind)

    return _IN_HEADING.sub(plain, text), size
