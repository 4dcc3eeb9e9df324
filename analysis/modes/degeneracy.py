"""Modes that are hard to tell apart (docs/theory.md, "Degeneracy")."""

from collections.abc import Sequence

from analysis.modes.mode import Degeneracy, DegeneracyKind, Mode

MODEL_ERROR = 0.02  # of one mode against its neighbours, once the board's common scale is taken out
MIXING_SHARE = 0.2  # of a computed current, from which a second mode counts as present
_MIXING_REACH = 1.15  # further apart, it is a pin or a slot that has bent the current


def are_twins(first: Mode, second: Mode) -> bool:
    """Whether symmetry gives both the same frequency."""
    if first.partner:
        return first.partner == (second.label, "exact")
    mirrored = (first.m, first.n) == (second.n, second.m)
    return mirrored and abs(first.frequency_hz / second.frequency_hz - 1) < 1e-7


def kind_between(first: Mode, second: Mode) -> DegeneracyKind | None:
    if are_twins(first, second):
        return "exact"
    if first.partner and first.partner.label == second.label:
        return first.partner.kind
    is_near = max(first.frequency_hz, second.frequency_hz) < _MIXING_REACH * min(
        first.frequency_hz, second.frequency_hz
    )
    if is_near and dict(first.shares).get(second.label, 0) > MIXING_SHARE:
        return "overlapping"
    if not (first.excited and second.excited):
        return None
    if abs(first.frequency_hz - second.frequency_hz) < (first.line_width_hz + second.line_width_hz) / 2:
        return "overlapping"
    return "ambiguous" if within_model_error(first, second) else None


def within_model_error(first: Mode, second: Mode) -> bool:
    return abs(first.frequency_hz - second.frequency_hz) < MODEL_ERROR * (first.frequency_hz + second.frequency_hz) / 2


def degeneracies_of(mode: Mode, modes: Sequence[Mode]) -> tuple[Degeneracy, ...]:
    found = [Degeneracy(f"{mode.label}'", "exact")] if mode.multiplicity > 1 else []
    for other in modes:
        if other is not mode and (kind := kind_between(mode, other)):
            found.append(Degeneracy(other.label, kind))
    return tuple(found)
