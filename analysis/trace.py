"""A reflection trace."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Complexes, Reals
from analysis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FLOOR_DB = -400.0  # stands for a magnitude of exactly zero
_PLOTTED_BY = "labkit"  # looked up by name, as pandas does its backend: this package has no plots of its own


def to_db(magnitude: Reals) -> Reals:
    return 20 * np.log10(np.maximum(magnitude, 10 ** (FLOOR_DB / 20)))


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """S11 against rising frequency. `phase_deg` is None where only the magnitude is known.

    `source` says where it came from, `details` lists what else is known of that as (name, value) pairs, and
    `warnings` holds every doubt about it. `uncertainty` is the bench's worst-case error in |Γ|, where known.
    `delay_doubt_s` is how far an estimated port extension may be off, one way.
    """

    frequency_hz: Reals
    s11_db: Reals
    phase_deg: Reals | None = None
    reference_ohm: float = 50.0
    source: str = "arrays"
    simulated: bool = False
    details: tuple[tuple[str, str], ...] = ()
    warnings: tuple[str, ...] = ()
    uncertainty: Reals | None = None
    delay_doubt_s: float = 0.0

    def __post_init__(self) -> None:
        for name in ("frequency_hz", "s11_db", "phase_deg", "uncertainty"):
            if getattr(self, name) is None:
                continue
            if np.iscomplexobj(getattr(self, name)):
                raise InputError(f"{name} is complex. Use Trace.from_complex for complex S11.")
            values = np.array(getattr(self, name), float)
            if values.ndim != 1 or len(values) != len(self.frequency_hz) or not len(values):
                raise InputError(f"{name} has the shape {values.shape}. Give one value for each frequency.")
            if not np.isfinite(values).all():
                raise InputError(f"{name} is not a number at index {np.argmin(np.isfinite(values))}. Drop that point.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.frequency_hz[0] < 0 or (np.diff(self.frequency_hz) <= 0).any():
            raise InputError("frequency_hz must rise from 0 Hz or above. Sort it, or pass it to labkit.load_trace.")

    @classmethod
    def from_complex(cls, frequency_hz: ArrayLike, s11: ArrayLike, **fields: Any) -> Self:
        values = np.asarray(s11, complex)
        return cls(np.asarray(frequency_hz), to_db(np.abs(values)), np.angle(values, deg=True), **fields)

    def __repr__(self) -> str:
        band = f"{self.frequency_hz[0] / 1e9:.6g} to {self.frequency_hz[-1] / 1e9:.6g} GHz"
        return (
            f"<Trace {self.source!r}{' (SIMULATED)' * self.simulated}: {len(self)} points, {band}, "
            f"down to {self.s11_db.min():.1f} dB>"
        )

    def __len__(self) -> int:
        return len(self.frequency_hz)

    @property
    def magnitude(self) -> Reals:
        return 10 ** (self.s11_db / 20)

    @property
    def s11(self) -> Complexes | None:
        return None if self.phase_deg is None else self.magnitude * np.exp(1j * np.radians(self.phase_deg))

    def limits_db(self) -> tuple[Reals, Reals] | None:
        """Lowest and highest S11 that the readings allow."""
        if self.uncertainty is None:
            return None
        return to_db(self.magnitude - self.uncertainty), to_db(self.magnitude + self.uncertainty)

    def plot(self) -> Any:
        """A matplotlib `Figure` of the trace, with its dips marked."""
        return import_module(_PLOTTED_BY).dips(self).plot()

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        columns = {"frequency_hz": self.frequency_hz, "s11_db": self.s11_db, "phase_deg": self.phase_deg}
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})

    def to_network(self) -> Any:
        """A one-port `skrf.Network`. Needs scikit-rf, and a trace with phase."""
        if self.s11 is None:
            raise InputError(f"{self.source} has no phase, which a Network needs. Use to_frame() instead.")
        try:
            import skrf
        except ModuleNotFoundError:
            raise ModuleNotFoundError(
                'to_network() needs scikit-rf. Install labkit with its extra: pip install ".[skrf]".', name="skrf"
            ) from None

        frequency = skrf.Frequency.from_f(self.frequency_hz, unit="Hz")
        return skrf.Network(frequency=frequency, s=self.s11, z0=self.reference_ohm)
