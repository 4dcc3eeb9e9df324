"""What all stand-in analysers share: an imperfect test port, a calibration of their own, and a front panel."""

import numpy as np

from tests.support.benches import dip_at

ANTENNA = dip_at(0.7e9)
PANEL = (0.4e9, 1.0e9, 101)


def error_terms(hz):
    return 0.08j * np.exp(-1j * hz / 2e8), 0.15 * np.exp(-1j * hz / 1e8), 0.6 * np.exp(-1j * hz / 5e7)


class Peer:
    """Holds the last sweep until told to take another.

    `spoil` changes the next trace that it sends, and `on_sweep` is called once, as the next sweep begins.
    """

    ending = b"\n"

    def __init__(self):
        self.device, self.rf_on, self.spoil, self.on_sweep = ANTENNA, True, None, None
        self.start, self.stop, self.points = self.calibrated = PANEL
        self.power, self.correction, self.live = -12.0, True, True
        self.held, self.pending, self.heard = np.zeros(self.points, complex), b"", []

    @property
    def hz(self):
        return np.linspace(self.start, self.stop, self.points)

    @property
    def is_within_calibration(self):
        return self.calibrated[0] <= self.start and self.stop <= self.calibrated[1]

    def panel(self):
        """All that its owner would notice."""
        return {name: getattr(self, name) for name in ("start", "stop", "points", "power", "correction", "live")}

    def take_sweep(self):
        hook, self.on_sweep = self.on_sweep, None
        if hook:
            hook()
        gamma = self.device(self.hz) * self.rf_on
        directivity, match, tracking = error_terms(self.hz)
        self.held = directivity + tracking * gamma / (1 - match * gamma)
        if self.correction:  # beyond the calibrated band, with the end point's terms
            directivity, match, tracking = error_terms(np.clip(self.hz, *self.calibrated[:2]))
            self.held = (self.held - directivity) / (tracking + match * (self.held - directivity))

    def sent(self, trace):
        spoil, self.spoil = self.spoil or (lambda data: data), None
        return spoil(trace)

    def feed(self, data):
        *lines, self.pending = (self.pending + data).split(self.ending)
        self.heard += (texts := [line.decode("latin-1").strip() for line in lines])
        return b"".join(map(self.line, texts))
