"""An antenna that carries a run of openEMS with it, so that whatever asks the fed model gets that run's answer."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Protocol

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals

_NEAR_SIZE, _NEAR_BOARD = 0.2, 1.0  # in the logs of the patch's sides, and of the board's thickness and permittivity


class Run(Protocol):
    """One antenna, solved with its real ground from 0 to `reach_hz`."""

    @property
    def antenna(self) -> Antenna: ...

    @property
    def reach_hz(self) -> float: ...

    @property
    def cells(self) -> int: ...

    @property
    def staircase_error(self) -> float:
        """The most that slanted edges may add to the error in ln f."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def __hash__(self) -> int: ...

    def s11(self, hz: Reals) -> Complexes: ...

    def currents(self, hz: float) -> tuple[Reals, Complexes]:
        """Some places on the patch, and Jx and Jy there, to any scale."""


@dataclass(frozen=True)
class Anchored(Antenna):
    """The run stays with it through `replace` and `varied`."""

    run: Run = field(kw_only=True, repr=False)


def anchored(run: Run) -> Anchored:
    return Anchored(**{one.name: getattr(run.antenna, one.name) for one in fields(Antenna)}, run=run)


def unanchored(antenna: Antenna) -> Antenna:
    if not isinstance(antenna, Anchored):
        return antenna
    return Antenna(**{one.name: getattr(antenna, one.name) for one in fields(Antenna)})


def endless(antenna: Antenna) -> Antenna:
    """What the moment method can see of it."""
    return replace(unanchored(antenna), ground=None, enclosure=None)


def run_of(antenna: Antenna) -> Run | None:
    """None if it has none, or has been changed too much for the run to say anything of it."""
    if not isinstance(antenna, Anchored):
        return None
    new, old = antenna, antenna.run.antenna
    if (new.ground, new.enclosure, type(new.patch), type(new.feed)) != (
        old.ground,
        old.enclosure,
        type(old.patch),
        type(old.feed),
    ):
        return None
    ratios = (
        (new.patch.width / old.patch.width, _NEAR_SIZE),
        (new.patch.length / old.patch.length, _NEAR_SIZE),
        (new.substrate.thickness / old.substrate.thickness, _NEAR_BOARD),
        (new.substrate.permittivity / old.substrate.permittivity, _NEAR_BOARD / 2),
    )
    return antenna.run if all(abs(math.log(ratio)) < most for ratio, most in ratios) else None
