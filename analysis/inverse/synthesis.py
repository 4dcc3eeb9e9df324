"""A rectangular patch that is matched to 50 Ω at one frequency, or two (docs/theory.md, "Design")."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from analysis.antenna import Antenna, LineFeed, ProbeFeed, Rectangle, Substrate
from analysis.constants import FREE_SPACE_IMPEDANCE, REFERENCE_OHM, SPEED_OF_LIGHT
from analysis.errors import InputError
from analysis.fed.model import FedModel, fed_model
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver, predict_modes
from analysis.strips.closed_form import static_permittivity

REQUIRED_DB = -20.0
_AIM = 0.015  # in |Γ|: well inside the requirement, so that another mesh still meets it

_DEEPEST = 0.47  # of the length: a feed at the middle couples to nothing
_GUARD = 0.06  # how far a feed may pull a mode towards a band that it must stay out of


def design_patch(
    board: Antenna,
    targets_hz: Sequence[float],
    is_probe: bool,
    width: float | None,
    keep_out_hz: tuple[float, float] | None,
) -> Antenna:
    """WL01 at the first target, and WL10 at a second. `board` gives all but the patch, and any feed's fixed sizes."""
    if len(targets_hz) > 1 and (width or not is_probe):
        raise InputError(
            "Two frequencies need a probe, and the width is what sets the second. Use --feed probe, without --width."
        )
    length = _resonant_side(board, targets_hz[0])
    usual = min(SPEED_OF_LIGHT / targets_hz[0] / math.sqrt(2 * (board.substrate.permittivity + 1)), 1.45 * length)
    widths = (
        [_resonant_side(board, targets_hz[1])] if len(targets_hz) > 1 else [width] if width else _widths(usual, length)
    )
    reasons: list[str] = []
    tried = 0
    for candidate in widths:
        try:
            antenna = _first_guess(board, Rectangle(candidate, length), is_probe, len(targets_hz) > 1)
            _check_clear(antenna, targets_hz, keep_out_hz)
            tried += 1
            antenna = _tuned(antenna, targets_hz)
            _check_no_dip(antenna, targets_hz, keep_out_hz)
            return antenna
        except InputError as error:
            reasons.append(str(error))
            if tried >= 5:
                break
    raise InputError(f"This design cannot be reached. {reasons[0]}")


def _widths(usual: float, length: float) -> Iterator[float]:
    """From the textbook's width outwards. A narrower patch has a higher edge resistance and other modes."""
    ratios = sorted(
        (0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 1.12, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8),
        key=lambda ratio: abs(ratio * length - usual),
    )
    yield from (usual, *(ratio * length for ratio in ratios if abs(ratio * length / usual - 1) > 0.06))


def _resonant_side(board: Antenna, hz: float) -> float:
    side = SPEED_OF_LIGHT / (2 * hz * math.sqrt(board.substrate.permittivity))
    if board.substrate.thickness > 0.4 * side:
        raise InputError(
            f"This design cannot be reached. At {hz / 1e9:g} GHz the board is too thick for a patch: use a thinner one."
        )
    for _ in range(3):
        square = replace(board, patch=Rectangle(side, side), feed=None, tolerance=None)
        side *= 1.03 * ModeSolver(square, Model()).mode(0, 1).frequency_hz / hz
    return side


def line_width(board: Substrate) -> float:
    """Of a 50 Ω line, by Hammerstad's formulae."""

    def impedance(aspect: float) -> float:
        effective = static_permittivity(board.permittivity, aspect)
        if aspect < 1:
            return FREE_SPACE_IMPEDANCE / (2 * math.pi) * math.log(8 / aspect + aspect / 4) / math.sqrt(effective)
        return FREE_SPACE_IMPEDANCE / (aspect + 1.393 + 0.667 * math.log(aspect + 1.444)) / math.sqrt(effective)

    return round(board.thickness * brentq(lambda aspect: impedance(aspect) - REFERENCE_OHM, 1e-4, 20), 5)


def _first_guess(board: Antenna, patch: Rectangle, is_probe: bool, is_dual: bool) -> Antenna:
    given = board.feed
    if is_probe:
        diameter = given.diameter if isinstance(given, ProbeFeed) else min(1.27e-3, round(patch.length / 12, 5))
        feed = ProbeFeed(0.17 * patch.width * is_dual, -0.17 * patch.length, diameter)
        return replace(board, patch=patch, feed=feed)
    width, length, gap = line_width(board.substrate), round(0.4 * patch.length, 4), 0.0
    if isinstance(given, LineFeed):
        width, length, gap = given.width, given.length, given.inset_gap
    return replace(
        board,
        patch=patch,
        feed=LineFeed(width, length, 0, 0.28 * patch.length, gap or max(round(width / 3, 5), 0.15e-3)),
    )


def target_labels(targets_hz: Sequence[float]) -> Sequence[str]:
    return ("WL01", "WL10")[: len(targets_hz)]


def design_band(targets_hz: Sequence[float]) -> tuple[float, float]:
    return 0.85 * min(targets_hz), 1.15 * max(targets_hz)


def _check_clear(antenna: Antenna, targets_hz: Sequence[float], band: tuple[float, float] | None) -> None:
    """A quick look with MTRT, before any width is tuned."""
    for mode in predict_modes(antenna, Model(), band[0] / (1 + _GUARD), band[1]).modes if band else ():
        if mode.excited and mode.label not in target_labels(targets_hz):
            raise InputError(
                f"{mode.label} falls in the band to be kept clear, at every width tried. Narrow that band."
            )


def _check_no_dip(antenna: Antenna, targets_hz: Sequence[float], band: tuple[float, float] | None) -> None:
    for dip, label, _, _ in fed_model(antenna, *band).dips if band else ():
        if label not in target_labels(targets_hz):
            raise InputError(
                f"{label or 'A dip'} at {dip.frequency_hz / 1e9:.4g} GHz stays in the band to be "
                "kept clear. Narrow that band."
            )


def _tuned(antenna: Antenna, targets_hz: Sequence[float]) -> Antenna:
    """A side sets its mode's frequency, and the feed's depth the coupling, as cos². Each step corrects both."""
    band = design_band(targets_hz)
    best, best_error, damping = antenna, math.inf, 1.0
    for _ in range(16):
        model = fed_model(antenna, *band)
        error = float(np.abs(model.s11(np.array(targets_hz))).max())
        if error < best_error:
            best, best_error = antenna, error
        else:
            damping *= 0.6
        if error < _AIM:
            break
        dips = {label: dip.frequency_hz for dip, label, _, _ in model.dips}
        for label, target in zip(target_labels(targets_hz), targets_hz, strict=True):
            hz, coupling = _at_bottom(model, dips.get(label, target), band, label in dips)
            antenna = _corrected(antenna, label == "WL10", (hz / target) ** damping, coupling**damping)
    if best_error > 10 ** (REQUIRED_DB / 20):
        raise InputError(
            f"No feed position matches better than {20 * math.log10(best_error):.1f} dB. "
            "Try the other kind of feed, another width, or a board of another thickness."
        )
    return best


def _at_bottom(model: FedModel, near_hz: float, band: tuple[float, float], is_known: bool) -> tuple[float, float]:
    """The frequency of least reflection, and the coupling factor: above 1 where the locus circles the origin."""
    hz = np.linspace(*((max(0.985 * near_hz, band[0]), min(1.015 * near_hz, band[1])) if is_known else band), 3001)
    s11 = model.s11(hz)
    place = int(np.clip(np.argmin(np.abs(s11)), 1, len(hz) - 2))
    signed = -math.copysign(
        min(abs(s11[place]), 0.8), (s11[place].conjugate() * (s11[place + 1] - s11[place - 1])).imag
    )
    return float(hz[place]), (1 + signed) / (1 - signed)


def _corrected(antenna: Antenna, across: bool, stretch: float, coupling: float) -> Antenna:
    patch, feed = antenna.plain_patch, antenna.plain_feed
    assert isinstance(patch, Rectangle) and feed is not None
    side = patch.width if across else patch.length
    depth = feed.inset / side if isinstance(feed, LineFeed) else 0.5 - abs(feed.x if across else feed.y) / side
    # An inset's notch makes its coupling fall faster than a probe's.
    field = math.cos(math.pi * depth) / coupling ** (0.4 if isinstance(feed, LineFeed) else 0.5)
    depth, side = min(math.acos(min(field, 1)) / math.pi, _DEEPEST), _rounded(side * stretch)
    if isinstance(feed, LineFeed):
        return replace(
            antenna, patch=Rectangle(_rounded(patch.width), side), feed=replace(feed, inset=_rounded(depth * side))
        )
    from_centre = _rounded(min((0.5 - depth) * side, (side - 1.2 * feed.diameter) / 2))
    if across:
        return replace(antenna, patch=replace(patch, width=side), feed=replace(feed, x=from_centre))
    return replace(antenna, patch=Rectangle(_rounded(patch.width), side), feed=replace(feed, y=-from_centre))


def _rounded(length: float) -> float:
    """To a micrometre."""
    return round(length, 6)
