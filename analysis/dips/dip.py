"""A resonance found in a trace."""

from dataclasses import dataclass
from typing import Literal

Flag = Literal["edge", "undersampled", "shoulder", "overlapping", "fit failed"]
Coupling = Literal["under", "over", "critical"]


@dataclass(frozen=True)
class Dip:
    """`s11_db` is the trace's value at the dip, and `depth_db` how far the resonance alone pulls it down.

    Sigmas are one standard deviation. A figure that the trace cannot give is None, and `flags` says why.
    `unloaded_q_candidates` holds the values for under- and over-coupling, between which only phase can decide.
    `return_loss_at_least_db` is set where the dip is deeper than the bench can resolve.
    The −10 dB edges are those of the whole matched band that holds the dip. The impedance needs phase.
    `impedance_doubt_ohm` is how far an estimated port extension may have moved it. Where that is far, it is None.
    """

    frequency_hz: float
    s11_db: float | None = None
    depth_db: float | None = None
    loaded_q: float | None = None
    frequency_sigma_hz: float | None = None
    loaded_q_sigma: float | None = None
    bandwidth_10db_hz: float | None = None
    unloaded_q_candidates: tuple[float, float] | None = None
    coupling: Coupling | None = None
    coupling_factor: float | None = None
    flags: tuple[Flag, ...] = ()
    return_loss_at_least_db: float | None = None
    low_10db_hz: float | None = None
    high_10db_hz: float | None = None
    vswr: float | None = None
    resistance_ohm: float | None = None
    reactance_ohm: float | None = None
    impedance_doubt_ohm: float | None = None

    @property
    def bandwidth_hz(self) -> float | None:
        """Width between the points where half the resonance's power is absorbed: f / loaded Q."""
        return None if self.loaded_q is None else self.frequency_hz / self.loaded_q

    @property
    def unloaded_q(self) -> float | None:
        if self.loaded_q is None or self.coupling_factor is None:
            return None
        return self.loaded_q * (1 + self.coupling_factor)


@dataclass(frozen=True)
class Artefact:
    """Something in the trace that is not counted as a resonance.

    "unresolved" is a lone low sample, too narrow to judge, and "spike" a lone high one. "step" is a jump, as at a
    band switch. "edge" is the flank of a dip whose bottom lies outside the band.
    """

    kind: Literal["unresolved", "spike", "step", "edge"]
    frequency_hz: float
    size_db: float
