"""Faults that the simulated bench can be told to have."""

import math
from collections import Counter

FAULTS = {
    "silence": "the analyser does not send its trace",
    "drop": "the adapter closes the connection",
    "short": "the trace stops early",
    "garbled": "the trace holds rubbish",
    "stale": "the analyser says done, and keeps its old trace",
    "early-done": "the analyser says done once more, straight after the trigger",
    "unlevelled": "the sweeper's power sags",
    "wrong-address": "the sweeper is at another address",
    "unplugged-a": "detector A is unplugged",
    "unplugged-r": "detector R is unplugged",
    "no-modulation": "the RF is not chopped",
    "drift": "detector A drifts by 0.05 dB with each sweep",
}
_NANOVNA_ONLY = ("uncalibrated",)


class Faults:
    def __init__(self) -> None:
        self._left: dict[str, float] = {}
        self.struck: Counter[str] = Counter()

    def inject(self, name: str, times: float = math.inf) -> None:
        """Have the fault at its next `times` chances."""
        if name not in (*FAULTS, *_NANOVNA_ONLY):
            raise ValueError(f"There is no fault {name!r}. Choose one of {', '.join(FAULTS)}.")
        self._left[name] = times

    def clear(self) -> None:
        self._left.clear()

    def is_present(self, name: str) -> bool:
        return self._left.get(name, 0) > 0

    def strikes(self, name: str) -> bool:
        if not self.is_present(name):
            return False
        self._left[name] -= 1
        self.struck[name] += 1
        return True
