"""Correcting a reflectometer's readings with those of known standards (docs/bench.md, "Calibration")."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from analysis.arrays import Complexes, Reals
from analysis.constants import MAD_TO_SIGMA
from analysis.errors import InputError
from analysis.kit import IDEAL, in_size_and_angle
from analysis.trace import to_db

Readings = Reals | Complexes
"""dB from a scalar analyser, or complex ratios from a vector one."""

_DETECTOR_ERROR = 0.012  # in |Γ|, for 0.1 dB
_VECTOR_LOAD_ERROR = 0.018  # a 35 dB load, taken as perfect
_VECTOR_MATCH_ERROR = 0.02


@dataclass(frozen=True)
class Coupler:
    """Data-sheet limits, each as (up to this frequency, value) steps. The defaults are the HP 772D's."""

    directivity_db: tuple[tuple[float, float], ...] = ((2e9, 39.0), (12.4e9, 30.0), (18e9, 27.0))
    swr: tuple[tuple[float, float], ...] = ((12.4e9, 1.28), (18e9, 1.40))
    band_hz: tuple[float, float] = (2e9, 18e9)

    def leakage(self, hz: Reals) -> Reals:
        return 10 ** (-_stepped(self.directivity_db, hz) / 20)

    def source_match(self, hz: Reals) -> Reals:
        swr = _stepped(self.swr, hz)
        return (swr - 1) / (swr + 1)


def _stepped(steps: tuple[tuple[float, float], ...], hz: Reals) -> Reals:
    ends, values = np.array(steps).T
    return values[np.minimum(np.searchsorted(ends, hz), len(values) - 1)]


@dataclass(frozen=True, eq=False)
class Standards:
    """Readings of "open" and "short", and of "load" (optional on a scalar bench), on one grid.

    `definitions` holds what each standard really reflects there. Without it they are taken as ideal.
    """

    frequency_hz: Reals
    readings: Mapping[str, Readings]
    definitions: Mapping[str, Complexes] | None = None

    @property
    def is_vector(self) -> bool:
        return np.iscomplexobj(self.readings["open"])

    @property
    def reference_db(self) -> Reals:
        """Open and short are 180° apart, so their first-order ripples cancel in the mean."""
        return np.real(self.readings["open"] + self.readings["short"]) / 2

    def error_terms(self) -> tuple[Complexes, Complexes, Complexes]:
        """Directivity D, source match S and tracking T of Γm = D + TΓ / (1 − SΓ)."""
        # Γm = D + S ΓΓm + (T − DS) Γ is linear in three unknowns. Less the load's equation, it has two.
        actual = self.definitions or IDEAL
        load, load_read = actual["load"], self.readings["load"]
        (a, b, p), (c, d, q) = (
            (
                actual[name] * self.readings[name] - load * load_read,
                actual[name] - load,
                self.readings[name] - load_read,
            )
            for name in ("open", "short")
        )
        with np.errstate(all="ignore"):
            match, rest = (p * d - b * q) / (a * d - b * c), (a * q - p * c) / (a * d - b * c)
            directivity = load_read - (match * load_read + rest) * load
            return directivity, match, rest + directivity * match

    def measured_leakage(self) -> Reals | None:
        """The scalar coupler's directivity as |Γ|: the crests of the load's ripple."""
        if self.is_vector or "load" not in self.readings:
            return None
        leakage = 10 ** ((np.real(self.readings["load"]) - self.reference_db) / 20)
        return maximum_filter1d(leakage, max(len(leakage) // 20, 1))

    def covers(self, start_hz: float, stop_hz: float) -> bool:
        return bool(self.frequency_hz[0] - 1 <= start_hz and stop_hz <= self.frequency_hz[-1] + 1)

    def has_grid(self, hz: Reals) -> bool:
        return len(hz) == len(self.frequency_hz) and bool(np.abs(hz - self.frequency_hz).max() <= 1)

    def correct(self, hz: Reals, values: Readings) -> Readings:
        """The device's own S11, in the form that `values` has."""
        if not self.covers(hz[0], hz[-1]):
            raise InputError("The sweep is outside the calibration's band. Calibrate over the whole band.")
        if not self.is_vector:
            return values - np.interp(hz, self.frequency_hz, self.reference_db)
        directivity, match, tracking = self.error_terms()
        tracking = in_size_and_angle(hz, self.frequency_hz, tracking)
        net = values - np.interp(hz, self.frequency_hz, directivity)
        return net / (tracking + np.interp(hz, self.frequency_hz, match) * net)

    def interpolation_error(self) -> float:
        """Roughly the error in Γ between the points, from how well every other point predicts the rest."""
        if not self.is_vector or len(self.frequency_hz) < 5:
            return 0.0
        odd = len(self.frequency_hz) - 1 | 1
        kept, left_out = slice(0, odd, 2), slice(1, odd - 1, 2)
        half = Standards(
            self.frequency_hz[kept],
            {name: values[kept] for name, values in self.readings.items()},
            self.definitions and {name: values[kept] for name, values in self.definitions.items()},
        )
        hz, opened = self.frequency_hz[left_out], self.readings["open"][left_out]
        return float(np.median(np.abs(half.correct(hz, opened) - self.correct(hz, opened)))) / 4

    def uncertainty(self, hz: Reals, size: Reals, coupler: Coupler) -> Reals:
        """Worst-case error in |Γ|: A + Bρ + Cρ²."""
        if self.is_vector:
            return vector_uncertainty(size)
        measured = self.measured_leakage()
        leakage = coupler.leakage(hz) if measured is None else np.interp(hz, self.frequency_hz, measured)
        return leakage + _DETECTOR_ERROR * size + coupler.source_match(hz) * size**2

    def faults(self, coupler: Coupler) -> list[str]:
        """Why these readings cannot be of the standards that they are said to be."""
        return self._vector_faults() if self.is_vector else self._scalar_faults(coupler)

    def _scalar_faults(self, coupler: Coupler) -> list[str]:
        hz, difference = self.frequency_hz, np.real(self.readings["open"] - self.readings["short"])
        noise = float(np.median(np.abs(np.diff(difference, 2)))) * MAD_TO_SIGMA / np.sqrt(6)
        found = []
        # A true pair differs by twice the coupler's ripple. The same device twice differs by noise and drift.
        smooth = uniform_filter1d(difference, 5)
        if np.median(np.abs(smooth)) < max(0.6 * noise, 0.005) or (
            np.ptp(hz) > 2e9 and np.std(smooth) < max(0.7 * noise, 0.01)
        ):
            # Unless the points are so far apart that the ripple itself looks like noise: it then swings both ways.
            opened, shorted = (np.diff(np.real(self.readings[name]), 2) for name in ("open", "short"))
            if opened @ shorted >= -0.4 * np.linalg.norm(opened) * np.linalg.norm(shorted):
                found.append(
                    "open and short read the same, so the standard was not changed, or the antenna was left on for both"
                )
        spread = coupler.leakage(hz) + coupler.source_match(hz)
        excess = np.abs(median_filter(difference, 3)) - to_db((1 + spread) / (1 - spread)) - 0.5 - 5 * noise
        worst = int(np.argmax(excess))
        is_lopsided = np.ptp(hz) > 2e9 and abs(difference.mean()) > 0.6
        if excess[worst] > 0 or is_lopsided:
            found.append(
                f"the {'open' if difference[worst] < 0 else 'short'} reads {abs(difference[worst]):.1f} dB low at "
                f"{hz[worst] / 1e9:.4g} GHz, so the antenna or a load was on the port, or the connector is loose"
            )
        if "load" in self.readings:
            load_db = np.real(self.readings["load"]) - self.reference_db
            if np.quantile(load_db, 0.9) > -15:
                found.append(f"the load reflects up to {load_db.max():.1f} dB, so something else was on the port")
        return found

    def _vector_faults(self) -> list[str]:
        opened, shorted, load = (self.readings[name] for name in ("open", "short", "load"))
        size = np.maximum(np.abs(opened), np.abs(shorted))
        for first, second, names in (
            (opened, shorted, "open and short"),
            (opened, load, "open and load"),
            (shorted, load, "short and load"),
        ):
            if np.median(np.abs(first - second) / size) < 0.1:
                return [f"{names} read the same, so the standard was not changed, or the antenna was left on"]
        match = median_filter(np.abs(self.error_terms()[1]), 3)
        if not match.max() < 0.6:
            at = self.frequency_hz[np.argmax(np.nan_to_num(match, nan=np.inf))]
            return [
                f"at {at / 1e9:.4g} GHz the readings fit no open, short and load, "
                "so two were swapped or the antenna was on"
            ]
        return []


def vector_uncertainty(size: Reals) -> Reals:
    """Typical residual errors of a vector analyser calibrated with an economy kit."""
    return _VECTOR_LOAD_ERROR + _DETECTOR_ERROR * size + _VECTOR_MATCH_ERROR * size**2
