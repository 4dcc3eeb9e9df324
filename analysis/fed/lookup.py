"""Bare modes by their labels. Only a plain shape's labels say where to look: any other is searched from the bottom."""

import math
import re
from collections.abc import Callable, Sequence

from analysis.antenna import Antenna
from analysis.constants import SPEED_OF_LIGHT
from analysis.errors import InputError
from analysis.fed.expected import bare_modes
from analysis.fullwave.field import Resonance
from analysis.modes.mode import Mode, Model, Share
from analysis.modes.predict import ModeSolver
from analysis.modes.shapes import indices_of, label_of

_FIRST_TOP, _WIDENING = 1.4, 1.32  # the first is a multiple of the frequency at which the copper is half a wave across
_MOST_SEARCHED, _MOST_WIDENINGS = 24, 12
_LABEL = re.compile(r"(WL|TM)(\d\d|\d+,\d+)'?|R\d+")


def labelled_modes(
    antenna: Antenna, model: Model, labels: Sequence[str], top_hz: float
) -> tuple[list[Mode], dict[str, str]]:
    """Those that are found, and why the rest are not. A shape that is not plain is solved up to `top_hz`."""
    if not labels:
        return [], {}
    if antenna.is_plain:
        found, errors = ModeSolver(antenna, model).several([indices_of(antenna.patch, label) for label in labels])
        return found, {label_of(antenna.patch, *pair): str(error) for pair, error in errors.items()}
    known = {mode.label: mode for mode in bare_modes(antenna, model, top_hz, top_hz)}
    missing = {label: f"No resonance of this antenna is {label}." for label in labels if label not in known}
    return [known[label] for label in labels if label in known], missing


def modes_named(antenna: Antenna, labels: Sequence[str]) -> list[Mode]:
    """By MTRT where the antenna is plain. A label that names no mode is an InputError."""
    if antenna.is_plain:
        solver = ModeSolver(antenna, Model())
        return [solver.mode(*indices_of(antenna.patch, label)) for label in labels]
    wanted = [label.strip().upper() for label in labels]
    for label in wanted:
        if not _LABEL.fullmatch(label):
            raise InputError(f"This patch has no mode {label!r}. Write, say, WL01, or another that `modes` lists.")
    found = _searched(antenna, lambda modes: all(_called(modes, label) for label in wanted))
    for label in wanted:
        if not _called(found, label):
            known = ", ".join(mode.label for mode in found)
            raise InputError(
                f"This patch has no mode {label} up to {found[-1].frequency_hz / 1e9:.3g} GHz. It has {known}."
            )
    return [_called(found, label)[0] for label in wanted]


def lowest_modes(antenna: Antenna, count: int) -> list[Mode]:
    """Of an antenna that is not plain."""
    return _searched(antenna, lambda modes: len(modes) >= count)[:count]


def resonance_of(antenna: Antenna, mode: Mode) -> Resonance:
    """The current of a mode of an antenna that is not plain."""
    from analysis.fed.copper import poles_below

    # Twins have one frequency, so the current decides between them.
    poles = poles_below(antenna, mode.frequency_hz)
    pole = min(poles, key=lambda pole: 20 * abs(pole.frequency_hz / mode.frequency_hz - 1) + _unlike(pole.shares, mode))
    return Resonance(pole.root, pole.shares, pole.spectrum, pole.current_map)


def _unlike(shares: Sequence[Share], mode: Mode) -> float:
    return sum(abs(fraction - dict(shares).get(label, 0)) for label, fraction in mode.shares)


def _called(modes: Sequence[Mode], label: str) -> list[Mode]:
    """A rectangle's WLmn is the textbooks' TMmn."""
    return [mode for mode in modes if mode.label in (label, label.replace("TM", "WL"))]


def _searched(antenna: Antenna, is_enough: Callable[[list[Mode]], bool]) -> list[Mode]:
    """Ever higher, until enough are found or the solver's limit is met."""
    side = max(antenna.patch.width, antenna.patch.length)
    first_hz = _FIRST_TOP * SPEED_OF_LIGHT / (2 * side * math.sqrt(antenna.substrate.permittivity))
    found: list[Mode] = []
    for top_hz in (first_hz * _WIDENING**step for step in range(_MOST_WIDENINGS)):
        try:
            found = bare_modes(antenna, Model("fullwave"), top_hz, top_hz)
        except InputError:
            if not found:
                raise
            break
        if is_enough(found) or len(found) >= _MOST_SEARCHED:
            break
    if not found:
        raise InputError(f"This patch has no resonance up to {top_hz / 1e9:.3g} GHz. Check its sizes and their units.")
    return found
