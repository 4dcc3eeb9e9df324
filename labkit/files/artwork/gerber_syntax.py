"""A Gerber file as commands, and its numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from labkit.errors import InputError
from labkit.files.artwork.limits import MOST_VERTICES, past

_START = re.compile(r"\S")
_FORMAT = re.compile(r"FS([LTD]?)([AI]?)[NG\d]*X(\d)(\d)Y(\d)(\d)[DM\d]*")
_FUNCTION = re.compile(r"FileFunction[,:] ?([^*%\n]{1,100})")
_PROSE = re.compile(r"(?=[^\n%]{0,200}[a-z])(?![* ]{0,200}G04)[^\n%]{1,200}\n")
_MOST_COMMANDS = 2 * MOST_VERTICES


def is_gerber(text: str) -> bool:
    return re.search(r"[%*]\s{0,4}FS[LTD]?[AI]?[NG\d]{0,6}X\d\dY\d\d", text[:100_000]) is not None


def file_function(text: str) -> list[str]:
    """What the file says it is for, in an X2 attribute or a comment, such as ["copper", "l1", "top"]."""
    found = _FUNCTION.search(text[:100_000])
    return [word.strip() for word in found[1].lower().split(",")] if found else []


def commands(text: str) -> Iterator[tuple[int, bool, str]]:
    """Each with its line, and whether it stood between per cent signs. A macro comes whole."""
    if text.count("*") > _MOST_COMMANDS:
        raise past("commands", _MOST_COMMANDS)
    at, counted, line = 0, 0, 1
    while found := _START.search(text, at):
        extended = found[0] == "%"
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        end = text.find("%" if extended else "*", found.start() + extended)
        if end < 0:
            if re.match(r"M0?[02]\b", text[found.start() : found.start() + 4]):  # the end mark, without its star
                yield line, False, "M02"
            return
        if text.startswith("G04", found.start()):
            end = _comment_end(text, found.start(), end)
        body, at = text[found.start() + extended : end].strip(), end + 1
        if re.match(r"G0?4(?!\d)|G04", body):
            # Programs hide attributes in comments, for old readers' sake.
            if hidden := re.match(r"G04 #@! %?(T[FAOD].*)", body):
                yield line, True, hidden[1]
                at += text.startswith("%", at) and "%" in body
        elif extended and not body.startswith("AM"):
            yield from ((line, True, part) for part in re.sub(r"\s", "", body).split("*") if part)
        elif extended:
            yield line, True, re.sub(r"\s", "", re.sub(r"\*\s{0,20}0 [^*]*", "", body))
        elif body:
            yield line, False, re.sub(r"\s", "", body)


def _comment_end(text: str, start: int, star: int) -> int:
    """Some programs leave out a comment's closing star, and some put stars in it."""
    if (unclosed := text.find("\n%", start, star)) >= 0:
        return unclosed
    rest = _PROSE.match(text, star)
    return rest.end() - 1 if rest else star


@dataclass(frozen=True)
class NumberFormat:
    whole_digits: int
    decimals: int
    trailing_zeros_omitted: bool = False

    def read(self, text: str) -> float:
        if "." in text:
            return float(text)
        if self.trailing_zeros_omitted:
            return int(text) / 10.0 ** (len(text.lstrip("+-")) - self.whole_digits)
        return int(text) / 10.0**self.decimals


def number_format(command: str) -> tuple[NumberFormat, bool]:
    """From the FS command, with whether coordinates are incremental."""
    found = _FORMAT.fullmatch(command)
    if not found or found.group(3, 4) != found.group(5, 6):
        raise InputError("its format (FS) cannot be read. Export the file again, as RS-274X.")
    return NumberFormat(int(found[3]), int(found[4]), found[1] == "T"), found[2] == "I"
