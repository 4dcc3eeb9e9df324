"""What a run recorded, the trace that follows from it, and when it is long enough."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import REFERENCE_OHM
from analysis.fdtd.edges import slanted_share
from analysis.fdtd.job import BEYOND, Job, in_series
from analysis.fdtd.ringing import Ringing
from analysis.metal import skin_depth

SETTLED = 0.004
"""The change in S11, from one length of record to the next, below which a run may stop."""

_DIED_AWAY_DB = 70
_STAIRCASE_ERROR = 0.02  # where no edge lies along an axis
_LONGER = 1.2
_FIRST_PERIODS = 2.5
_CHECKED_POINTS, _POINTS_AT_A_TIME = 400, 20_000


class Record(NamedTuple):
    """A row every `step_s` from t = 0. `port` holds the voltage, and the current `lag_s` later.

    `spots` holds Hx and Hy under the patch, by time and by the job's spot.
    """

    step_s: float
    lag_s: float
    port: Reals
    spots: Reals

    @property
    def duration_s(self) -> float:
        return len(self.port) * self.step_s

    def until(self, seconds: float) -> "Record":
        count = math.ceil(seconds / self.step_s)
        return self._replace(port=self.port[:count], spots=self.spots[:count])


def checkpoints_s(job: Job) -> list[float]:
    """The lengths at which a record is judged. They are fixed, so no result depends on the computer's speed."""
    first = _FIRST_PERIODS / job.first_hz
    count = int(math.log((job.longest_s - job.pulse_s) / first, _LONGER)) + 1
    return [job.pulse_s + first * _LONGER**step for step in range(count)]


@dataclass(frozen=True, eq=False)
class Response:
    antenna: Antenna
    job: Job
    record: Record

    @cached_property
    def _ringing(self) -> Ringing:
        step_s = self.record.step_s
        return Ringing(self.record.port * (1, REFERENCE_OHM), step_s, math.ceil(self.job.pulse_s / step_s))

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω."""
        parts = np.array_split(np.asarray(hz, float), len(hz) // _POINTS_AT_A_TIME + 1)
        s11 = np.concatenate([self._s11(part) for part in parts])
        return np.asarray(s11 / np.maximum(np.abs(s11), 1))

    def _s11(self, hz: Reals) -> Complexes:
        """A small change of ε or µ throughout is a change of frequency and of impedance. So the losses that the run
        lacks are put in by reading its signals at a complex frequency."""
        electric, magnetic = self._missing_losses(np.maximum(hz, self.job.first_hz / 100))
        at = hz * electric * magnetic
        voltage, current = self._ringing.spectra(at).T
        voltage = voltage * np.exp(2j * math.pi * at * self.record.lag_s) * magnetic / electric
        return np.asarray((voltage - current) / (voltage + current))

    def _missing_losses(self, hz: Reals) -> tuple[Complexes, Complexes]:
        """As the roots of factors on ε and µ. The run's metal is perfect, and its loss tangent falls as 1 / f."""
        antenna = self.antenna
        (permittivity, loss), width = in_series(antenna), min(antenna.patch.width, antenna.patch.length)
        filling = (1 + (1 + 10 * antenna.height / width) ** -0.5) / 2
        loss *= permittivity * filling / (1 + (permittivity - 1) * filling)  # the board's share of the energy
        depth = skin_depth(hz, antenna.conductor.conductivity)
        # Far below the first resonance nothing is stored, and undoing the loss would only raise the noise.
        lacking = np.maximum(1 - self.job.first_hz / hz, -2)
        return np.sqrt(1 - 1j * loss * lacking), np.sqrt(1 + (1 - 1j) * depth / antenna.height)

    @cached_property
    def change(self) -> float:
        """The most that S11 differs from what the last two shorter records give."""
        job = self.job
        shorter = [time for time in checkpoints_s(job) if time < self.record.duration_s / math.sqrt(_LONGER)][-2:]
        if len(shorter) < 2:
            return math.inf
        hz = np.append(np.linspace(0.2 * job.first_hz, job.top_hz, _CHECKED_POINTS), self._ringing.resonances_hz)
        hz = hz[(0.2 * job.first_hz <= hz) & (hz <= job.top_hz)]
        others = [Response(self.antenna, job, self.record.until(time)).s11(hz) for time in shorter]
        return float(np.abs(np.array(others) - self.s11(hz)).max())

    @property
    def fall_db(self) -> float:
        """How far the voltage's last period lies below its peak."""
        voltage = np.abs(self.record.port[:, 0])
        last = voltage[-math.ceil(1 / (self.job.first_hz * self.record.step_s)) :].max()
        return 20 * math.log10(voltage.max() / max(last, 1e-9 * voltage.max()))

    @property
    def reach_hz(self) -> float:
        return BEYOND * self.job.top_hz

    @property
    def cells(self) -> int:
        return self.job.grid.cells

    @cached_property
    def staircase_error(self) -> float:
        return _STAIRCASE_ERROR * slanted_share(self.job.scene.sheets[0].region, self.job.grid.edge_cell)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.change < SETTLED or self.fall_db > _DIED_AWAY_DB:
            return self.job.grid.warnings
        doubt = f"{self.change:.2g}" if self.change < 1 else "any amount"
        return (
            *self.job.grid.warnings,
            f"The energy had not died away when openEMS stopped: after {self.record.duration_s * 1e9:.3g} ns the port "
            f"still rang {self.fall_db:.0f} dB below its peak. S11 may be off by {doubt}, most of all in sharp dips. "
            "If the antenna file leaves out the loss tangent, give it.",
        )

    def currents(self, hz: float) -> tuple[Reals, Complexes]:
        """The job's spots, and Jx and Jy there to any scale, in the antenna's own coordinates."""
        times = np.arange(len(self.record.spots)) * self.record.step_s
        window = np.cos(math.pi / 2 * times / self.record.duration_s)
        field = np.tensordot(window * np.exp(-2j * math.pi * hz * times), self.record.spots, 1)
        frame, spots, current = self.job.scene.frame, self.job.spots, field[:, ::-1] * (1, -1)
        if self.job.scene.is_mirrored:
            spots, current = (np.vstack((half, half * (-1, 1))) for half in (spots, current))
        return frame.drawn(spots), current @ frame.axes
