"""What every picture of a match shows of the model, whichever way it is drawn."""

from typing import Literal, NamedTuple

from analysis.matching.result import Match, Matching

_ROOM = 1.2  # a mode further than this from the sweep is of a drawing in the wrong units, and would squeeze the trace


class ModeMark(NamedTuple):
    """At the expected dip, or at the bare resonance of a mode that makes none."""

    hz: float
    label: str
    style: Literal["excited", "missing", "dark"]


def mode_marks(matching: Matching) -> list[ModeMark]:
    """In frequency order."""
    missing, has_dips = {mode.label for mode in matching.missing}, any(mode.fed for mode in matching.modes)
    marks = []
    for mode in matching.modes:
        dips = bool(mode.fed) if has_dips else mode.excited
        hz = mode.expected_hz or mode.frequency_hz
        if _is_near(matching, hz):
            marks.append(
                ModeMark(hz, mode.label, "missing" if mode.label in missing else "excited" if dips else "dark")
            )
    return sorted(marks)


def linked_hz(matching: Matching, match: Match) -> float | None:
    """The mark that a dip is joined to."""
    hz = match.expected_hz or match.predicted_hz
    return hz if hz and _is_near(matching, hz) else None


def _is_near(matching: Matching, hz: float) -> bool:
    return matching.band_hz[0] / _ROOM < hz < matching.band_hz[1] * _ROOM
