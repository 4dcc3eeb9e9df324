"""Naming each dip."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.antenna import Antenna, Rectangle
from analysis.arrays import Reals
from analysis.dips.dip import Dip
from analysis.errors import InputError
from analysis.matching import priors
from analysis.matching.assignment import assign
from analysis.matching.result import Match, Matching
from analysis.modes.degeneracy import (
    MIXING_SHARE,
    MODEL_ERROR,
    are_twins,
    degeneracies_of,
    kind_between,
    within_model_error,
)
from analysis.modes.excitation import line_resonances
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Degeneracy, Mode, Model
from analysis.modes.predict import ModeSolver, highest_frequency, modes_near

MOST_DIPS = 200
_RIVAL_PROBABILITY = 0.15
_LINE_TOLERANCE = 0.04


def match_dips(
    antenna: Antenna, dips: Sequence[Dip], model: Model, band_hz: tuple[float, float] | None = None
) -> Matching:
    """Give each dip at most one mode. Without `band_hz`, the sweep is taken to span just the dips."""
    dips = sorted(dips, key=lambda dip: dip.frequency_hz)
    if len(dips) > MOST_DIPS:
        raise InputError(f"{len(dips)} dips are more than the {MOST_DIPS} that can be matched. Narrow the band.")
    band = band_hz or (0.97 * dips[0].frequency_hz, 1.03 * dips[-1].frequency_hz)
    reach = min(1.15 * band[1], highest_frequency(antenna))
    modes = [
        mode for mode in modes_near(ModeSolver(antenna, model), reach, band[1]) if mode.frequency_hz > band[0] / 1.4
    ]
    if model.name == "fullwave" and antenna.feed and isinstance(antenna.patch, Rectangle):
        from analysis.fed.model import fed_model

        wider = max(band[0] / 1.2, reach / 200), reach
        dips_of = {one.label: one for one in fed_model(antenna, *wider).dips}
        modes = [
            replace(
                mode, frequency_hz=one.frequency_hz, shares=one.shares, coupling=max(mode.coupling, 0.3), makes_dip=True
            )
            if (one := dips_of.get(mode.label))
            else replace(mode, makes_dip=False)
            for mode in modes
        ]
    # Of two twins, the one that the feed drives comes first and lends the dip its name.
    modes.sort(key=lambda mode: (round(mode.frequency_hz, 1), not mode.excited))
    found = assign(
        np.array([dip.frequency_hz for dip in dips]),
        priors.expectation(antenna, modes),
        priors.allowed_pairs(dips, modes),
        band,
        priors.log_scale(antenna),
    )
    named = [modes[place] for place in found.mode_of if place is not None]
    ratios = [
        dip.frequency_hz / modes[j].frequency_hz for dip, j in zip(dips, found.mode_of, strict=True) if j is not None
    ]
    scale = math.exp(np.mean(np.log(ratios))) if ratios else 1.0

    matches: list[Match] = []
    for dip, place, chances in zip(dips, found.mode_of, found.probability, strict=True):
        if place is None:
            matches.append(_unnamed(antenna, dip, modes, scale, 1 - chances.sum(), matches))
        else:
            matches.append(_named(dip, modes[place], modes, named, chances))
    hidden = {other.label for match in matches for other in match.degeneracies if other.kind != "ambiguous"}
    shown = [mode for mode in modes if mode in named or band[0] <= mode.frequency_hz * scale <= band[1]]
    warnings = range_warnings(antenna, model, max((mode.frequency_hz for mode in shown), default=0.0))
    if band[1] > highest_frequency(antenna):
        warnings.append(f"No modes are predicted above {reach / 1e9:.3g} GHz. Check the units of patch and trace.")
    return Matching(
        tuple(matches),
        tuple(replace(mode, degeneracies=degeneracies_of(mode, modes)) for mode in shown),
        tuple(
            mode
            for mode in shown
            if mode.excited and mode.makes_dip is not False and mode not in named and mode.label not in hidden
        ),
        scale,
        band,
        tuple(warnings),
    )


def _named(dip: Dip, mode: Mode, modes: Sequence[Mode], named: Sequence[Mode], chances: Reals) -> Match:
    confidence = sum(
        chance for other, chance in zip(modes, chances, strict=True) if other is mode or are_twins(mode, other)
    )
    degeneracies = list(degeneracies_of(mode, [mode]))
    for other, chance in zip(modes, chances, strict=True):
        kind = None if other is mode else kind_between(mode, other)
        if kind == "overlapping" and any(other is seen or are_twins(other, seen) for seen in named):
            # The other mode has a dip of its own, so it does not hide in this one.
            kind = "ambiguous" if within_model_error(mode, other) else None
        if kind is None and other is not mode and chance > _RIVAL_PROBABILITY:
            kind = "ambiguous"
        if other is not mode and dict(mode.shares).get(other.label, 0) > MIXING_SHARE:
            kind = "exact" if kind == "exact" else "overlapping"
        elif kind == "overlapping" and mode.makes_dip:
            kind = None  # the computed current says that it is not in this dip
        if kind:
            degeneracies.append(Degeneracy(other.label, kind))
    note = (
        ""
        if mode.excited
        else f"The feed as drawn does not excite {mode.label}. A weak dip means it is a little off centre."
    )
    return Match(
        dip,
        mode.label,
        mode.frequency_hz,
        min(float(confidence), 1.0),
        mode,
        tuple(degeneracies),
        not mode.excited,
        note,
    )


def _unnamed(
    antenna: Antenna, dip: Dip, modes: Sequence[Mode], scale: float, chance: float, earlier: Sequence[Match]
) -> Match:
    """A dip that no mode of the patch takes. The feed line may explain it; otherwise it gets at most a hint."""
    unscaled = dip.frequency_hz / scale
    confidence = float(np.clip(chance, 0, 1))
    lines = line_resonances(antenna, unscaled * (1 + _LINE_TOLERANCE))
    label = f"feed{len(lines)}"
    if lines and lines[-1] > unscaled * (1 - _LINE_TOLERANCE) and all(match.label != label for match in earlier):
        note = "No mode of the patch fits, but the feed line resonates here."
        return Match(dip, label, lines[-1], confidence / 2, tentative=True, note=note)
    hints = [
        (mode.frequency_hz, f"{mode.label} lies here, but the feed as drawn does not excite it.")
        for mode in modes
        if not mode.excited
    ] + [
        (
            math.hypot(mode.frequency_hz, line),
            f"Tentatively, {mode.label} and the feed line together resonate here.",
        )
        for mode in modes
        for line in lines[:1]
        if mode.excited
    ]
    distance, hint = min(((abs(at / unscaled - 1), hint) for at, hint in hints), default=(1.0, ""))
    return Match(dip, None, None, confidence, note=hint if distance < 1.5 * MODEL_ERROR else "")
