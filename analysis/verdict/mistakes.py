"""Slips in writing an antenna file: swapped sides and wrong units."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import NamedTuple

from analysis.antenna import Antenna, Disc, LineFeed, Rectangle
from analysis.constants import SPEED_OF_LIGHT
from analysis.errors import InputError
from analysis.modes.predict import lowest_hz
from analysis.variation import value_of, varied

# Between cm and mm, mil and mm, inch and mm, m and mm, and inch and cm.
_FACTORS = tuple(factor**power for factor in (10, 1 / 0.0254, 25.4, 1000, 2.54) for power in (1, -1))
_USUAL_THICKNESS = (0.12e-3, 6.5e-3)
_LONGEST_ASPECT = 5.0


class Slip(NamedTuple):
    """`antenna` is without it. `key` is the first quantity that it changes, and `what` names all of them."""

    cause: str
    antenna: Antenna
    key: str
    what: str
    chance: float


def swapped(antenna: Antenna) -> Slip | None:
    patch = antenna.patch
    if not isinstance(patch, Rectangle) or abs(math.log(patch.width / patch.length)) < 0.03:
        return None
    try:
        mended = varied(antenna, {"patch.width": patch.length, "patch.length": patch.width})
    except InputError:
        return None
    return Slip("swapped", mended, "patch.width", "width and length", 0.02)


def is_unlikely(antenna: Antenna, first_dip_hz: float) -> bool:
    """Whether nobody would build this antenna to dip here."""
    patch, thickness, feed = antenna.patch, antenna.substrate.thickness, antenna.feed
    return (
        not 0.5 < first_dip_hz / lowest_hz(antenna) < 6
        or not 1e-3 < thickness * lowest_hz(antenna) / SPEED_OF_LIGHT * math.sqrt(antenna.substrate.permittivity) < 0.2
        or (isinstance(feed, LineFeed) and not 0.08 < feed.width / thickness < 12)
        or abs(math.log(patch.width / patch.length)) > math.log(_LONGEST_ASPECT)
    )


def wrong_units(antenna: Antenna, first_dip_hz: float) -> Iterator[Slip]:
    """Those that leave a likely antenna. They are far likelier themselves if the drawn one is not."""
    patch = ["patch.radius"] if isinstance(antenna.patch, Disc) else ["patch.width", "patch.length"]
    feed = [f"feed.{field.name}" for field in fields(antenna.feed)] if antenna.feed and antenna.is_plain else []
    thickness = ["substrate.thickness"]
    groups = {
        "the thickness": thickness,
        "the patch's sizes": patch,
        "the sizes of patch and feed": patch + feed,
        "all lengths": patch + feed + thickness,
    } | {f"the {key.removeprefix('patch.')}": [key] for key in patch if isinstance(antenna.patch, Rectangle)}
    chance = 0.04 if is_unlikely(antenna, first_dip_hz) else 0.002
    for what, keys in groups.items():
        for factor in _FACTORS if chance > 0.01 or keys == thickness else ():
            try:
                mended = varied(antenna, {key: float(f"{factor * value_of(antenna, key):.6g}") for key in keys})
            except InputError:
                continue
            is_usual = (
                keys[-1] not in thickness or _USUAL_THICKNESS[0] < mended.substrate.thickness < _USUAL_THICKNESS[1]
            )
            if is_usual and not is_unlikely(mended, first_dip_hz) and first_dip_hz < 4 * lowest_hz(mended):
                yield Slip(
                    "units", mended, keys[0], what, chance / (5 if math.isclose(max(factor, 1 / factor), 2.54) else 1)
                )
