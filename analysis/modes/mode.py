"""A predicted mode, and the choice of model that predicts it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from analysis.dips.dip import Dip
from analysis.errors import InputError

MODEL_NAMES = ("mtrt", "trt", "cavity", "fullwave")
DISC_METHODS = ("edge", "thesis")
_WEAKEST_COUPLING = 0.04

Indices = tuple[int, int]
DegeneracyKind = Literal["exact", "overlapping", "ambiguous", "split"]


@dataclass(frozen=True)
class Model:
    """A solver and its named options.

    `horno` first replaces a uniaxial board by Horno's isotropic equivalent. `disc` is "edge" (the strip's edge
    extension added to the radius) or "thesis" (an equivalent square or rectangle).
    """

    name: str = "mtrt"
    horno: bool = False
    disc: str = "edge"

    def __post_init__(self) -> None:
        if self.name not in MODEL_NAMES:
            raise InputError(f"There is no model {self.name!r}. Choose one of {', '.join(MODEL_NAMES)}.")
        if self.name == "fullwave" and (self.horno or self.disc == "thesis"):
            raise InputError(
                "The full-wave model solves the real board and the real disc. Leave out --horno and --disc."
            )
        if self.disc not in DISC_METHODS:
            raise InputError(f"There is no disc method {self.disc!r}. Choose one of {', '.join(DISC_METHODS)}.")

    def __str__(self) -> str:
        options = ["Horno's equivalent"] * self.horno + ["equivalent rectangle"] * (self.disc == "thesis")
        return ", ".join([{"cavity": "cavity", "fullwave": "full wave"}.get(self.name, self.name.upper()), *options])


class Share(NamedTuple):
    """How much of a computed current is one cavity mode."""

    label: str
    fraction: float


class FedDip(NamedTuple):
    """A dip of the antenna as drawn. `label` is the mode that its current is most like, and `impedance` is in ohms."""

    dip: Dip
    label: str | None
    shares: tuple[Share, ...]
    impedance: complex

    @property
    def frequency_hz(self) -> float:
        return self.dip.frequency_hz


class Degeneracy(NamedTuple):
    """Another mode that is hard to tell from this one, and why."""

    label: str
    kind: DegeneracyKind


@dataclass(frozen=True)
class Mode:
    """A bare resonance. `q` is the unloaded Q, with all losses.

    `coupling` is the mode's field at the feed, from 0 (a null) to 1. `multiplicity` is 2 for the cosine and
    sine twins of a disc. Only the full-wave model gives `shares`. Where it has included the feed, `makes_dip` is
    set, and if true the frequency is the dip's.

    `fed` is the dip that the antenna as drawn makes of this mode, whatever the model. `radiated` solves the
    full-wave efficiency, at that dip if there is one. `partner` is the other of a computed pair.
    """

    label: str
    m: int
    n: int
    frequency_hz: float
    radiation_q: float
    dielectric_q: float
    conductor_q: float
    coupling: float = 1.0
    multiplicity: int = 1
    numerical_error_hz: float | None = None
    degeneracies: tuple[Degeneracy, ...] = ()
    shares: tuple[Share, ...] = ()
    makes_dip: bool | None = None
    fed: FedDip | None = None
    radiated: Callable[[], float | None] | None = field(default=None, compare=False, repr=False)
    partner: Degeneracy | None = None

    @property
    def q(self) -> float:
        loss = 1 / self.radiation_q + 1 / self.dielectric_q + 1 / self.conductor_q
        return 1 / loss if loss else float("inf")

    @property
    def is_of_feed(self) -> bool:
        """Whether this only stands for a dip of the fed model that is no mode of the patch."""
        return self.label.startswith("feed")

    @property
    def is_silent(self) -> bool:
        """Whether the feed as drawn leaves it alone. A probe near its null may still make a faint dip."""
        return not self.excited and self.fed is None

    @property
    def expected_hz(self) -> float | None:
        return None if self.fed is None else self.fed.frequency_hz

    @property
    def expected_s11_db(self) -> float | None:
        return None if self.fed is None else self.fed.dip.s11_db

    @property
    def efficiency(self) -> float:
        """Share of the accepted power that is radiated into space, or failing that `bare_efficiency`."""
        share = self.radiated() if self.radiated else None
        return self.bare_efficiency if share is None else share

    @property
    def efficiency_basis(self) -> Literal["fed", "bare", "strips"]:
        """The full-wave model at the dip, the full-wave model without the feed, or this mode's own Q."""
        return "strips" if self.radiated is None or self.radiated() is None else "fed" if self.fed else "bare"

    @property
    def bare_efficiency(self) -> float:
        """By this model's own Q, with surface waves counted as radiated."""
        return 0.0 if self.radiation_q == float("inf") else min(self.q / self.radiation_q, 1.0)

    @property
    def line_width_hz(self) -> float:
        return self.frequency_hz / self.q

    @property
    def excited(self) -> bool:
        return self.coupling > _WEAKEST_COUPLING

    @property
    def degenerate_with(self) -> tuple[str, ...]:
        return tuple(other.label for other in self.degeneracies)


def mode_label(family: str, m: int, n: int) -> str:
    """WL21, or WL12,1 where an index has two digits."""
    return f"{family}{m}{n}" if max(m, n) < 10 else f"{family}{m},{n}"


def indices_in(label: str) -> Indices | None:
    """None for a resonance that is only numbered."""
    found = re.fullmatch(r"(?:WL|TM)(\d+(?=,)|\d),?(\d+)'?", label)
    return (int(found[1]), int(found[2])) if found else None
