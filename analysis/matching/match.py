"""Each dip's label with its confidence, degeneracies and remarks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist, geometric_mean
from typing import NamedTuple

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.fed.expected import bare_modes, expectation_for, with_dips
from analysis.fed.naming import naming_margin
from analysis.matching.priors import FAINT_DB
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
from analysis.modes.predict import ModeSolver, highest_frequency, lowest_hz

_RIVAL_PROBABILITY = 0.15
_LINE_TOLERANCE = 0.04
_SHARE_ERROR = 0.25  # in the margin between two names, for half a per cent in the aspect of the patch


class Labels(NamedTuple):
    """`named` holds each dip's mode among those of the antenna `as_seen`, and `chances` each dip's labels.

    That antenna is another than the `drawn` one where the feed is off centre, or the file `has_slip`.
    """

    dips: Sequence[Dip]
    band_hz: tuple[float, float]
    drawn: Sequence[Mode]
    as_seen: Sequence[Mode]
    named: Sequence[Mode | None]
    chances: Sequence[Mapping[str, float]]
    has_slip: bool = False


def matching(antenna: Antenna, model: Model, labels: Labels) -> Matching:
    """Every frequency in it is of the antenna as drawn."""
    dips, band = labels.dips, labels.band_hz
    named = [mode for mode in labels.named if mode and not mode.is_of_feed]
    shift = _mean_ratio(
        [(dip, mode.expected_hz or mode.frequency_hz) for dip, mode in zip(dips, labels.named, strict=True) if mode]
    )
    in_band = [mode for mode in labels.as_seen if band[0] <= (mode.expected_hz or mode.frequency_hz) * shift <= band[1]]
    drawn = _as_drawn(antenna, model, labels, [mode for mode in named + in_band if not mode.is_of_feed])
    pairs = [(dip, drawn.get(mode.label) if mode else None) for dip, mode in zip(dips, labels.named, strict=True)]
    scale = _mean_ratio([(dip, mode.frequency_hz) for dip, mode in pairs if mode])

    matches: list[Match] = []
    doubt = 1 - max((sum(chances.values()) for chances in labels.chances), default=0.0)  # that it is this antenna
    for (dip, mode), seen, chances in zip(pairs, labels.named, labels.chances, strict=True):
        if seen and mode:
            matches.append(_named(dip, mode, seen, labels.as_seen, named, chances))
        elif seen and seen.is_of_feed:
            note = "The fed model has this dip too, but it is no mode of the patch."
            matches.append(
                Match(
                    dip,
                    seen.label,
                    seen.frequency_hz,
                    chances.get(seen.label, 0.0),
                    tentative=True,
                    note=note,
                    fed=seen.fed,
                )
            )
        else:
            matches.append(
                _unnamed(
                    antenna, dip, list(drawn.values()) * bool(named), scale, 1 - sum(chances.values()), doubt, matches
                )
            )
    accounted = {match.label for match in matches}
    accounted |= {other.label for match in matches for other in match.degeneracies if other.kind != "ambiguous"}
    shown = sorted(drawn.values(), key=lambda mode: (round(mode.frequency_hz, 1), not mode.excited))
    top_hz = max((mode.frequency_hz for mode in named + in_band), default=0.0)
    warnings = [] if labels.has_slip else range_warnings(antenna, model, top_hz)
    if band[1] > highest_frequency(antenna) and not labels.has_slip:
        warnings.append(
            f"No modes are predicted above {highest_frequency(antenna) / 1e9:.3g} GHz. "
            "Check the units of patch and trace."
        )
    has_dips = any(mode.fed for mode in labels.as_seen)
    missing = [
        drawn[mode.label]
        for mode in in_band
        if mode.label in drawn.keys() - accounted and drawn[mode.label].excited and _should_show(mode, has_dips)
    ]
    modes = tuple(replace(mode, degeneracies=degeneracies_of(mode, shown)) for mode in shown)
    return Matching(tuple(matches), modes, tuple(missing), scale, band, tuple(warnings))


def _mean_ratio(pairs: Sequence[tuple[Dip, float]]) -> float:
    return geometric_mean(dip.frequency_hz / hz for dip, hz in pairs) if pairs else 1.0


def _should_show(mode: Mode, has_dips: bool) -> bool:
    return (mode.fed.dip.depth_db or 0) > FAINT_DB / 3 if mode.fed else not has_dips


def _as_drawn(antenna: Antenna, model: Model, labels: Labels, wanted: Sequence[Mode]) -> dict[str, Mode]:
    names = {mode.label for mode in wanted}
    modes = [mode for mode in labels.drawn if mode.label in names]
    if labels.has_slip:  # then the drawing has these modes in another band
        bare = _same_modes(antenna, model, wanted)
        modes = with_dips(antenna, bare, expectation_for(antenna, bare).model)
    if model.name == "fullwave" and any(mode.fed for mode in modes):  # its own prediction is the dip
        modes = [
            replace(mode, frequency_hz=mode.fed.frequency_hz, shares=mode.fed.shares, makes_dip=True)
            if mode.fed
            else replace(mode, makes_dip=False)
            for mode in modes
        ]
    return {mode.label: mode for mode in modes}


def _same_modes(antenna: Antenna, model: Model, others: Sequence[Mode]) -> list[Mode]:
    if antenna.is_plain:
        return ModeSolver(antenna, model).several({(mode.m, mode.n) for mode in others})[0]
    reach_hz = 3 * lowest_hz(antenna)
    return [mode for mode in bare_modes(antenna, model, reach_hz, 0) if any(mode.label == one.label for one in others)]


def _named(
    dip: Dip, drawn: Mode, mode: Mode, modes: Sequence[Mode], named: Sequence[Mode], chances: Mapping[str, float]
) -> Match:
    confidence = sum(chances.get(other.label, 0) for other in modes if other is mode or are_twins(mode, other))
    confidence *= _chance_of_its_name(mode, modes)
    degeneracies, shares = list(degeneracies_of(mode, [mode])), dict(mode.fed.shares if mode.fed else mode.shares)
    for other in modes:
        if other is mode or other.is_of_feed:
            continue
        kind = kind_between(mode, other)
        if kind == "overlapping" and any(other is seen or are_twins(other, seen) for seen in named):
            # The other mode has a dip of its own, so it does not hide in this one.
            kind = "ambiguous" if within_model_error(mode, other) else None
        if kind is None and chances.get(other.label, 0) > _RIVAL_PROBABILITY:
            kind = "ambiguous"
        if shares.get(other.label, 0) > MIXING_SHARE:
            kind = kind if kind in ("exact", "split") else "overlapping"
        elif kind == "overlapping" and mode.fed and other.fed and not _are_close(mode.fed.dip, other.fed.dip):
            kind = None  # the feed pulls the two apart
        if kind:
            degeneracies.append(Degeneracy(other.label, kind))
    note = f"The feed as drawn does not excite {mode.label}, so its dip means that something is off centre." * (
        drawn.is_silent
    )
    return Match(
        dip,
        mode.label,
        drawn.frequency_hz,
        min(confidence, 1.0),
        drawn,
        tuple(degeneracies),
        not (mode.excited or mode.fed),
        note,
        drawn.fed,
        mode.fed.shares if mode.fed else mode.shares,
    )


def _chance_of_its_name(mode: Mode, modes: Sequence[Mode]) -> float:
    """Two dips that mix two modes evenly change names when the board changes a little."""
    chance = 1.0
    for other in modes:
        if mode.fed and other.fed and other is not mode and dict(mode.fed.shares).get(other.label, 0) > MIXING_SHARE:
            lower, upper = sorted((mode.fed, other.fed), key=lambda fed: fed.frequency_hz)
            margin = naming_margin(lower.shares, upper.shares, str(lower.label), str(upper.label))
            chance = min(chance, 1.0 if are_twins(mode, other) else NormalDist(0, _SHARE_ERROR).cdf(abs(margin)))
    return chance


def _are_close(first: Dip, second: Dip) -> bool:
    widths = (first.bandwidth_hz or 0) + (second.bandwidth_hz or 0)
    return abs(first.frequency_hz - second.frequency_hz) < widths / 2


def _unnamed(
    antenna: Antenna,
    dip: Dip,
    modes: Sequence[Mode],
    scale: float,
    chance: float,
    doubt: float,
    earlier: Sequence[Match],
) -> Match:
    """A dip that no mode takes. If `modes` name other dips, the feed line may explain it, or it may get a hint."""
    unscaled = dip.frequency_hz / scale
    confidence = min(max(chance, 0.0), 1.0)
    lines = line_resonances(antenna, unscaled * (1 + _LINE_TOLERANCE)) if modes and antenna.is_plain else []
    label = f"feed{len(lines)}"
    if lines and lines[-1] > unscaled * (1 - _LINE_TOLERANCE) and all(match.label != label for match in earlier):
        note = "No mode of the patch fits, but the feed line resonates here."
        return Match(dip, label, lines[-1], min(confidence, 1 - doubt) / 2, tentative=True, note=note)
    hints = [
        (mode.frequency_hz, f"{mode.label} lies here, but the feed as drawn does not excite it.")
        for mode in modes
        if not mode.excited
    ] + [
        (math.hypot(mode.frequency_hz, line), f"Tentatively, {mode.label} and the feed line together resonate here.")
        for mode in modes
        for line in lines[:1]
        if mode.excited
    ]
    distance, hint = min(((abs(at / unscaled - 1), hint) for at, hint in hints), default=(1.0, ""))
    return Match(dip, None, None, confidence, note=hint if distance < 1.5 * MODEL_ERROR else "")
