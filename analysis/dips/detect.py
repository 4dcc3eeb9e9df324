"""The resonance detector. It has no settings: noise, baseline and ripple are measured from the trace."""

from dataclasses import dataclass

import numpy as np

from analysis.dips.conditioning import condition
from analysis.dips.datasheet import with_data_sheet
from analysis.dips.dip import Artefact, Dip
from analysis.dips.figures import measured
from analysis.dips.minima import CLEAR
from analysis.dips.survey import MOST_DIPS, survey
from analysis.trace import Trace, to_db

FEWEST_POINTS = 9


@dataclass(frozen=True)
class Detection:
    """`noise` and `ripple` are in |Γ|, relative to the top of the trace: an rms and an amplitude."""

    dips: tuple[Dip, ...]
    artefacts: tuple[Artefact, ...] = ()
    noise: float | None = None
    ripple: float | None = None
    warnings: tuple[str, ...] = ()
    ripple_period_hz: float | None = None


def detect(trace: Trace) -> Detection:
    if len(trace) < FEWEST_POINTS:
        return _too_short(trace)
    curve, artefacts = condition(trace)
    found = survey(curve)
    results = measured(trace, curve, found)
    dips = [with_data_sheet(trace, one) for one in results if isinstance(one, Dip)]
    artefacts += [one for one in results if isinstance(one, Artefact)]
    cut_short = (
        f"The list is cut short: it has the {MOST_DIPS} most prominent dips, and leaves out {found.left_out:,} more. "
        "Sweep a narrower band to see them."
    )
    return Detection(
        tuple(sorted(dips, key=lambda dip: dip.frequency_hz)),
        tuple(sorted(artefacts, key=lambda artefact: artefact.frequency_hz)),
        float(np.median(curve.noise)),
        float(sum(np.median(tone.size) for tone in found.ripple.tones)),
        (cut_short,) * bool(found.left_out),
        found.ripple.tones[0].period_hz if found.ripple.tones else None,
    )


def _too_short(trace: Trace) -> Detection:
    """Too few points to fit: a clear minimum is still reported, without a Q."""
    place, level = int(np.argmin(trace.s11_db)), trace.magnitude
    rim = min(level[: place + 1].max(), level[place:].max())
    dips = []
    if level[place] < (1 - CLEAR) * rim:
        hz, db = trace.frequency_hz, float(trace.s11_db[place])
        sigma = float(hz[place + 1] - hz[place - 1]) / 4
        dips.append(
            Dip(
                float(hz[place]),
                db,
                float(to_db(rim)) - db,
                frequency_sigma_hz=sigma,
                flags=("undersampled",),
            )
        )
    return Detection(
        tuple(with_data_sheet(trace, dip) for dip in dips),
        warnings=(f"With fewer than {FEWEST_POINTS} points, no dip can be fitted.",),
    )
