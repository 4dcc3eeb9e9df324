"""The limits of each analyser with the NanoVNA's shell, from what it says it is."""

import re
from typing import NamedTuple


class Board(NamedTuple):
    name: str
    band_hz: tuple[float, float]
    point_counts: range
    may_take_mask: bool = False


# By what `info` contains. A name that is the start of another comes after it.
_BOARDS = {
    "NanoVNA-H 4": Board("NanoVNA-H4", (10e3, 2.7e9), range(2, 102), True),
    "NanoVNA-H": Board("NanoVNA-H", (10e3, 2.7e9), range(2, 102), True),
    "NanoVNA-F_V2": Board("NanoVNA-F V2", (50e3, 3e9), range(11, 302)),
    "NanoVNA-F_V3": Board("NanoVNA-F V3", (1e6, 6.3e9), range(11, 802)),
    "NanoVNA-F": Board("NanoVNA-F", (10e3, 1.5e9), range(11, 102), True),
    "SV4401A": Board("SV4401A", (50e3, 4.4e9), range(101, 1002)),
    "SV6301A": Board("SV6301A", (1e6, 6.3e9), range(101, 1002)),
    "JNCRadio_VNA_3G": Board("JNCRadio VNA 3G", (50e3, 3e9), range(11, 1002)),
    "": Board("NanoVNA", (10e3, 2.7e9), range(2, 102), True),
}


def version_of(text: str) -> tuple[int, ...]:
    found = re.search(r"(\d+)\.(\d+)(?:\.(\d+))?", text)
    return tuple(int(part or 0) for part in found.groups()) if found else ()


def board_of(info: str, version: str) -> Board:
    board = next(board for mark, board in _BOARDS.items() if mark in info)
    most, firmware = board.point_counts[-1], version_of(version)
    if stated := re.search(r"\[p:(\d{2,4})\b", info):
        most = int(stated[1])
    elif board.name == "NanoVNA-H4" and firmware >= (1, 0, 0):
        most = 401
    elif board.name == "NanoVNA-F V2" and firmware < (0, 5, 0):
        most = 201 if firmware >= (0, 2, 0) else 101
    return board._replace(point_counts=range(board.point_counts[0], most + 1))
