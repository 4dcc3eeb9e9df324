"""What the standards of a calibration kit really reflect (docs/standards.md)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.constants import REFERENCE_OHM
from analysis.errors import InputError

IDEAL = {"open": 1.0, "short": -1.0, "load": 0.0}


@dataclass(frozen=True)
class Offset:
    """The line between the connector's reference plane and the termination. Delay is one way, and loss is at 1 GHz."""

    delay_s: float = 0.0
    loss_ohm_per_s: float = 0.0
    impedance_ohm: float = REFERENCE_OHM


@dataclass(frozen=True)
class Modelled:
    """A data sheet's model. Capacitance and inductance are polynomials in frequency, lowest power first.

    A `resistance_ohm` of None is an open. The inductance is in series with the resistance, and the capacitance across.
    """

    resistance_ohm: float | None
    capacitance: tuple[float, ...] = (0.0,)
    inductance: tuple[float, ...] = (0.0,)
    offset: Offset = Offset()

    def reflection(self, hz: Reals) -> Complexes:
        omega, offset = 2 * np.pi * hz, self.offset
        # The termination as a voltage and a current, so that neither an open nor a short divides by zero.
        if self.resistance_ohm is None:
            volts, amps = np.ones(len(hz), complex), np.zeros(len(hz))
        else:
            volts, amps = self.resistance_ohm + 1j * omega * np.polyval(self.inductance[::-1], hz), np.ones(len(hz))
        amps = amps + 1j * omega * np.polyval(self.capacitance[::-1], hz) * volts
        skin = offset.loss_ohm_per_s * np.sqrt(hz / 1e9) / 2
        line_ohm = offset.impedance_ohm + (1 - 1j) * skin / omega
        travel = offset.delay_s * (1j * omega + (1 + 1j) * skin / offset.impedance_ohm)
        volts, amps = volts + line_ohm * amps * np.tanh(travel), amps + volts / line_ohm * np.tanh(travel)
        return (volts - REFERENCE_OHM * amps) / (volts + REFERENCE_OHM * amps)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A standard that was measured, against 50 Ω."""

    frequency_hz: Reals
    s11: Complexes
    source: str

    def reflection(self, hz: Reals) -> Complexes:
        low, high = self.frequency_hz[[0, -1]]
        if hz[0] < low - 1 or hz[-1] > high + 1:
            raise InputError(
                f"{self.source} covers {low / 1e9:g} to {high / 1e9:g} GHz, and the sweep is {hz[0] / 1e9:g} to "
                f"{hz[-1] / 1e9:g} GHz. Narrow the sweep, or give a file of that standard over the whole band."
            )
        if np.abs(self.s11).min() < 0.5:  # a load, whose angle is mostly noise
            return np.interp(hz, self.frequency_hz, self.s11)
        return in_size_and_angle(hz, self.frequency_hz, self.s11)


@dataclass(frozen=True, eq=False)
class Kit:
    name: str
    standards: Mapping[str, Modelled | Tabulated]

    def reflections(self, hz: Reals) -> dict[str, Complexes]:
        return {name: standard.reflection(hz) for name, standard in self.standards.items()}


def in_size_and_angle(hz: Reals, known_hz: Reals, values: Complexes) -> Complexes:
    """Interpolation for what turns with a delay, where a straight line would cut across the circle."""
    angle = np.interp(hz, known_hz, np.unwrap(np.angle(values)))
    return np.interp(hz, known_hz, np.abs(values)) * np.exp(1j * angle)
