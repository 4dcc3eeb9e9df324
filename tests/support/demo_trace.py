"""What the demo measures, without the wait."""

import numpy as np

from analysis.calibration import Coupler, Standards
from analysis.trace import Trace
from instruments.simulator.faults import Faults
from instruments.simulator.test_set import TestSet
from labkit.bench.planning import DEFAULT_POINTS
from labkit.bench.simulation import device_for


def demo_trace(seed: int | None = None) -> Trace:
    """The demo's calibration and sweep, straight from the simulator's detectors: its socket takes far longer."""
    device = device_for(None)
    hz, test_set = np.linspace(*device.band_hz, DEFAULT_POINTS), TestSet(device, Faults(), seed)

    def reading(connected: str) -> np.ndarray:
        test_set.connected = connected
        inputs = test_set.detect(hz, np.zeros(len(hz)), True)
        return inputs["A"] - inputs["R"]

    standards = Standards(hz, {name: reading(name) for name in ("open", "short")})
    db = standards.correct(hz, reading("antenna"))
    return Trace(hz, db, uncertainty=standards.uncertainty(hz, 10 ** (db / 20), Coupler()))
