"""One mode in one of several traces."""

from typing import NamedTuple


class Sighting(NamedTuple):
    """Shifts are from the first trace that shows it. "Predicted" is the bare resonance, and "expected" the dip."""

    number: int
    source: str
    label: str
    measured_hz: float
    predicted_hz: float | None
    shift_percent: float
    predicted_shift_percent: float | None
    expected_hz: float | None = None
    expected_shift_percent: float | None = None
    s11_db: float | None = None

    def since(self, first: "Sighting") -> "Sighting":
        def shift(now: float | None, then: float | None) -> float | None:
            return 100 * (now / then - 1) if now and then else None

        return self._replace(
            shift_percent=100 * (self.measured_hz / first.measured_hz - 1),
            predicted_shift_percent=shift(self.predicted_hz, first.predicted_hz),
            expected_shift_percent=shift(self.expected_hz, first.expected_hz),
        )
