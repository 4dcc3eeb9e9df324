"""The RF path: a 772D coupler, two detectors, and whatever is on the test port."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.simulator.faults import Faults

Reals = NDArray[np.float64]
Device = Callable[[Reals], NDArray[Any]]

STANDARDS = {"open": 1.0, "short": -1.0, "load": 0.003, "mismatch": 0.2}
_FLOOR_DBM = -62.0
_NOISE_DB = 0.015
_DRIFT_DB = 0.05
_TYPICAL = 0.4  # a healthy coupler's errors, as a share of its data sheet's limits


class TestSet:
    """Γm = D + TΓ / (1 − SΓ), seen through detectors that add their floor in power."""

    __test__ = False  # the name is the trade's, and means nothing to pytest

    def __init__(self, antenna: Device, faults: Faults, seed: int | None) -> None:
        self.antenna, self.connected = antenna, "antenna"
        self._faults, self._random = faults, np.random.default_rng(seed)
        self._drift_db = 0.0

    def reflection(self, hz: Reals) -> NDArray[Any]:
        """What a perfect receiver would see at the coupler's arms."""
        gamma = (
            self.antenna(hz) if self.connected == "antenna" else np.full(len(hz), STANDARDS[self.connected], complex)
        )
        ghz = hz / 1e9
        directivity_db = np.interp(ghz, [1.5, 2.5, 12.4, 13.4], [39, 30, 30, 27])
        directivity = _TYPICAL * 10 ** (-directivity_db / 20) * np.exp(2j * np.pi * ghz * 1.9)
        swr = np.interp(ghz, [12.4, 13.4], [1.28, 1.40])
        source_match = _TYPICAL * (swr - 1) / (swr + 1) * ghz / np.hypot(ghz, 4) * np.exp(-2j * np.pi * ghz * 2.7)
        tracking = 10 ** (-(0.4 + 0.35 * np.sqrt(ghz) + 0.15 * np.sin(ghz)) / 20)
        return directivity + tracking * gamma / (1 - source_match * gamma)

    def detect(self, hz: Reals, source_dbm: Reals, is_seen: bool) -> dict[str, Reals]:
        """Each input's reading in dBm. `is_seen` is False if RF is off, or unchopped under AC detection."""
        coupling_db = 20 + 10 * np.log10(1 + (1e9 / hz) ** 2)
        incident = 10 ** ((source_dbm - coupling_db) / 10) * is_seen
        self._drift_db += _DRIFT_DB * self._faults.strikes("drift")
        powers = {
            "R": incident * (not self._faults.is_present("unplugged-r")),
            "A": incident
            * np.abs(self.reflection(hz)) ** 2
            * 10 ** (self._drift_db / 10)
            * (not self._faults.is_present("unplugged-a")),
            "B": np.zeros(len(hz)),
        }
        return {name: self._reading(power) for name, power in powers.items()}

    def _reading(self, milliwatts: Reals) -> Reals:
        floor = 10 ** (_FLOOR_DBM / 10) * np.abs(self._random.normal(0, 1, len(milliwatts)))
        dbm = 10 * np.log10(milliwatts + floor + 1e-12) + self._random.normal(0, _NOISE_DB, len(milliwatts))
        return np.clip(dbm, -70, 20)
