"""The words of a heading, and how closely each is tied to its quantity."""

import itertools
import re
from enum import IntEnum
from typing import NamedTuple

from labkit.files.traces.vocabulary import MEANINGS, parts_of, spelled_plainly

VARIABLE = re.compile(
    r"\w+\s*=\s*'[^']*'|[^\W_]+\s*=\s*[-+]?\d[\d.]*(?:e[-+]?\d+)?(?:\s?(?:deg|rad|°|ohms?|[kmg]?hz|mm)|(?!db)[a-z]*)"
)
_WORD = re.compile(r"db[12]0(?!\.?\d|mm|mil|deg|[kmg]hz)|z0|\^2|[a-z]+|[^\W\d_a-z]+|\d+(?:\.\d+)?|[°%∠]")
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNITS = ("degrees", "radians", "ohm", "hertz", "other-unit", "percent")
_IN_NAMES = ("power", "foreign", "about", "time", "other-unit")  # "power divider", "gain horn"


class Tie(IntEnum):
    """How a word is tied to the quantity, closest first."""

    FUNCTION = 0  # dB(S11)
    UNIT = 1  # S11 of patch 2 (dB)
    BESIDE = 2  # S11 dB
    APART = 3  # S11 of patch 2, dB
    SETTING = 4  # S11 at 45 deg


class Word(NamedTuple):
    text: str
    meaning: str | None
    start: int
    end: int


def words_of(text: str, parameters: list[re.Match[str]]) -> list[Word]:
    for found in parameters:
        text = text[: found.start()] + " " * len(found[0]) + text[found.end() :]
    words = []
    for found in _WORD.finditer(text):
        start = found.start()
        for part in parts_of(found[0]):
            words.append(Word(part, MEANINGS.get(part), start, start := start + len(part)))
    if any(word.meaning in ("db", "db10", "dbm") for word in words):
        # R and X have no decibels, so these letters are names. Z has, if it is all that is named.
        is_named = bool(parameters) or any(word.meaning is None for word in words)
        letters = ("r", "x", "i", *["z"] * is_named)
        words = [word._replace(meaning=None) if word.text in letters else word for word in words]
    return words


def ties_of(text: str, words: list[Word], start: int, end: int) -> dict[str, Tie]:
    """The closest tie of each meaning to the quantity that stands from `start` to `end`."""
    unknown = [word.start for word in words if word.meaning is None]
    left = max((place for place in unknown if place < start), default=-1)
    right = min((place for place in unknown if place >= end), default=len(text))
    units = [
        range(*found.span(1))
        for found in _BRACKET.finditer(text)
        if not found.start() < start < found.end() and not any(found.start() < at < found.end() for at in unknown)
    ]
    ties = {"linear": Tie.BESIDE} if "|" in text[:start] and "|" in text[end:] else {}
    for word, following in itertools.zip_longest(words, words[1:]):
        if word.meaning is None or word.start == start < end:
            continue
        between = text[word.end : start]
        if re.match(r"\s?[(\[]", between) and _stays_open(between.lstrip()):
            tie = Tie.FUNCTION
        elif any(word.start in unit for unit in units) or between.startswith(":"):
            tie = Tie.UNIT
        elif left < word.start < right:
            starts_name = following and following.start == right and following.text.isalpha()
            tie = Tie.APART if starts_name and word.meaning in _IN_NAMES else Tie.BESIDE
        elif word.meaning in _UNITS and re.search(r"(?<![a-z\d])\d+[ _]?$", text[: word.start]):
            tie = Tie.SETTING
        else:
            tie = Tie.APART
        meaning = "real" if word.text == "r" and word.start != start else word.meaning
        if len(word.text) > 1 or not word.text.isalpha() or tie <= Tie.BESIDE:
            ties[meaning] = min(tie, ties.get(meaning, tie))
    return {meaning: tie for meaning, tie in ties.items() if tie < Tie.SETTING}


def _stays_open(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if not depth:
            return False
    return True


def hertz_unit(text: str) -> str | None:
    """The frequency unit that a heading or a setting names. A bare one beats that of "2.4 GHz patch"."""
    text = VARIABLE.sub(" ", spelled_plainly(text[:300]))
    units = [word for word in words_of(text, []) if word.meaning == "hertz"]
    bare = [word for word in units if not re.search(r"(?<![a-z\d.])[\d.]+ ?$", text[: word.start])]
    units = bare or [word for word in units if re.search(r"[ _]\d $", text[: word.start]) and word.end == len(text)]
    return units[-1].text.upper().replace("HZ", "Hz").replace("K", "k") if units else None
