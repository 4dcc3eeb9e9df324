"""The one place where a user's file becomes text."""

import codecs
import os
import sys
from pathlib import Path

from analysis.units import excerpt as excerpt
from labkit.errors import InputError

PathLike = str | os.PathLike[str]

CODE_PAGE = "mbcs" if sys.platform == "win32" else "cp1252"  # "mbcs" is the one that this Windows saves in
_TELLTALES = {
    "cp1251": ("МГц", "ГГц", "кГц", "астота", "КСВ"),
    "cp866": ("МГц", "ГГц", "астота"),
    "gbk": ("频率", "回波损耗", "驻波"),
    "cp932": ("周波数",),
    "cp949": ("주파수",),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read() if path.is_file() else file.read(limit + 1)  # a pipe has no size to check beforehand
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it elsewhere, or check its rights."
        ) from None
    raise InputError(f"{path} is over the limit of {limit / 1e6:g} MB. Check that it is the right file, or split it.")


def decode(data: bytes, name: str) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{name} is cut off or damaged at byte {error.start}. Save it again.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(_likely_encoding(data), errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if text.endswith("\n\0"):  # some instruments end a file as C ends a string
        text = text[:-1]
    if (place := text.find("\0")) >= 0:
        line = text.count("\n", 0, place) + 1
        raise InputError(
            f"{name}, line {line}: binary data. The file is damaged, or is not text. Save it again as text."
        )
    return text


def _likely_encoding(data: bytes) -> str:
    """Digits and keywords are the same in all code pages. A heading's units are not, and give theirs away."""
    head = data[:20_000]
    letters = head.decode(errors="replace")
    if 3 * letters.count("\ufffd") < len(letters) - len(letters.encode("ascii", "ignore")):
        return "utf-8"  # with a stray byte
    pages = (page for page, words in _TELLTALES.items() if any(word.encode(page) in head for word in words))
    return next(pages, CODE_PAGE)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def plain(text: str) -> str:
    """A user's text with nothing in it that a terminal would obey."""
    return "".join(
        character if character.isprintable() or character == "\n" else " " if character.isspace() else "\ufffd"
        for character in text
    )
