"""The shipped tables, as antennas with their measured dips. data/README.md gives the sources."""

import csv
import itertools
import math
from typing import NamedTuple

from analysis.antenna import Antenna, Disc, LineFeed, Rectangle, Substrate
from analysis.strips.strip import Stack, Strip
from labkit.files.shipped import DATA


class Resonance(NamedTuple):
    """`indices` is None where the published label is one that the patch cannot have."""

    indices: tuple[int, int] | None
    measured_hz: float
    published_hz: float


class Measurement(NamedTuple):
    antenna: Antenna
    resonances: list[Resonance]


class ReferenceCutoff(NamedTuple):
    strip: Strip
    m: int
    frequency_hz: float
    radiation_q: float


def rows_of(name: str) -> list[dict[str, str]]:
    with (DATA / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _metres(row: dict[str, str], name: str) -> float:
    return float(row.get(f"{name}_mm", math.inf)) / 1e3


def _antenna(row: dict[str, str]) -> Antenna:
    normal = float(row.get("eps_normal") or row["eps_r"])
    board = Substrate(normal, _metres(row, "h"), float(row.get("eps_inplane", normal)), margin=_metres(row, "margin"))
    patch = Disc(_metres(row, "radius")) if "radius_mm" in row else Rectangle(_metres(row, "W"), _metres(row, "L"))
    feed = LineFeed(_metres(row, "feed_width"), _metres(row, "feed_length")) if "feed_width_mm" in row else None
    return Antenna(board, patch, feed, f"table {row['table']}")


def _resonance(row: dict[str, str]) -> Resonance:
    m, n = row.get("m", "1"), row.get("n", "1")  # the discs' rows are all TM11
    return Resonance(
        (int(m), int(n)) if m else None,
        1e9 * float(row["measured_ghz"]),
        1e9 * float(row["published_mtrt_ghz"]),
    )


def measurements(table: str) -> list[Measurement]:
    """`table` is "edge_fed", "rectangular" or "disc"."""
    groups = itertools.groupby(rows_of(f"{table}_patches.csv"), _antenna)
    return [Measurement(antenna, [_resonance(row) for row in rows]) for antenna, rows in groups]


def reference_cutoffs() -> list[ReferenceCutoff]:
    return [
        ReferenceCutoff(
            Strip(
                Stack(
                    _metres(row, "h"),
                    float(row["eps_normal"]),
                    float(row["eps_inplane"]),
                    _metres(row, "margin"),
                ),
                _metres(row, "width"),
            ),
            int(row["m"]),
            1e9 * float(row["frequency_ghz"]),
            float(row["radiation_q"]),
        )
        for row in rows_of("strip_cutoffs.csv")
    ]
