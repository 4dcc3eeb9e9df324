"""Where to sweep again, narrowly, so that every dip gets enough points."""

from dataclasses import replace

import numpy as np

from analysis.dips.detect import detect
from analysis.trace import Trace
from instruments.sweep import SweepPlan

ROUNDS = 3
_POINTS = 201
_ENOUGH_POINTS = 25  # across a line width
_MOST_ZOOMS = 16


def zoom_plans(trace: Trace, wide: SweepPlan) -> list[SweepPlan]:
    """Lone low samples are looked at too: a high Q in a wide sweep is no more than that."""
    found = detect(trace)
    targets = [
        (dip.frequency_hz, dip.bandwidth_hz or 0.0) for dip in found.dips if dip.loaded_q or "undersampled" in dip.flags
    ]
    targets += [(artefact.frequency_hz, 0.0) for artefact in found.artefacts if artefact.kind == "unresolved"]
    hz, plans = trace.frequency_hz, []
    for centre, width in targets[:_MOST_ZOOMS]:
        step = float(np.diff(hz)[np.clip(np.searchsorted(hz, centre) - 1, 0, len(hz) - 2)])
        reach = max(2.5 * width, 2.5 * step, _POINTS)
        if width < _ENOUGH_POINTS * step and step > 10:
            start, stop = max(round(centre - reach), wide.start_hz), min(round(centre + reach), wide.stop_hz)
            plans.append(replace(wide, start_hz=start, stop_hz=stop, points=_POINTS))
    return plans
