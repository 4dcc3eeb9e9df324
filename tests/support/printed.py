"""Whether what the manual shows is what a command prints.

Only words count, so the manual may wrap a long line. `...` stands for any words or lines.
"""

import re

_WORD = re.compile(r"\.\.\.|[+-]?\d+(?:,\d{3})*(?:\.\d+)?|[^\W\d]\w*|\S")
_RULE = re.compile(r"-{2,}(?![\w-])")
_NUMBER = re.compile(r"[+-]?\d")


def _words(text):
    return _WORD.findall(_RULE.sub(" ", text))


def _agree(shown, printed, is_error_bar):
    if not (_NUMBER.match(shown) and _NUMBER.match(printed)):
        return shown == printed
    want, got = (float(word.replace(",", "")) for word in (shown, printed))
    decimals = len(shown.partition(".")[2])
    last_digit = 10.0**-decimals if decimals or abs(want) >= 10 or is_error_bar else 0  # a small count is exact
    return abs(got - want) <= max(2.01 * last_digit, abs(want) * (0.5 if is_error_bar else 0.01))


def first_difference(shown, printed):
    """None if they agree. Otherwise the words of the manual from where the two part."""
    want, got = _words(shown), _words(printed)
    places = {0}
    for at, word in enumerate(want):
        if word == "...":
            places = set(range(min(places), len(got) + 1))
        else:
            is_error_bar = want[at - 1] == "±"
            places = {place + 1 for place in places if place < len(got) and _agree(word, got[place], is_error_bar)}
        if not places:
            return " ".join(want[at : at + 12])
    return None if len(got) in places else "(its end: more is printed)"
