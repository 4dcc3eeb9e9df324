"""Which hollows are resonances, and which are ripple or roughness."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Reals
from analysis.dips.conditioning import Curve
from analysis.dips.minima import CLEAR, FAINTEST, Hollow, smoothed, visible_hollows, with_edges
from analysis.dips.ripple import Ripple

_MATCHED = 0.316  # |Γ| at −10 dB
_NULL = 0.26  # a rim 2 dB over the bottom
_FAINTEST_SHOULDER = 0.015
_LONG_TRAIN, _SHORT_TRAIN = 7, 3
_DEEPEST_RIPPLE = 0.26
_PLAIN_AT_ONCE = 0.07  # a relief that counts before the ripple is known
# How many times deeper a shallow hollow must be than each thing that could pass for it.
_OVER_COMPANY, _OVER_RIPPLE, _OVER_ROUGHNESS = 2.0, 2.0, 3.0
_SHOULDER_MARGIN = 1.2


def first_choice(curve: Curve) -> tuple[list[Hollow], list[Hollow]]:
    """Before ripple is known: the hollows that stand out, and those among all that may be its troughs."""
    hollows = visible_hollows(curve, curve.level)
    company, in_train = _company(curve, hollows), _in_trains(curve, hollows, _LONG_TRAIN)
    chosen = [
        hollow
        for hollow, others, is_ripple in zip(hollows, company, in_train, strict=True)
        if not is_ripple
        and (_is_clear(hollow) or hollow.relief > max(_OVER_COMPANY * others, _least_unproven(curve, hollow)))
    ]
    is_suspect = in_train | _in_trains(curve, hollows, _SHORT_TRAIN)
    is_suspect |= np.array(
        [
            not _is_clear(one) and one.relief < _OVER_COMPANY * others
            for one, others in zip(hollows, company, strict=True)
        ],
        bool,
    )
    is_slow = np.array([_is_slow_trough(curve, one) for one in hollows], bool)
    is_suspect |= is_slow & (is_slow.sum() > 1 or len(hollows) == 1)
    return with_edges(curve, curve.level, chosen, lambda _: 0.0), list(itertools.compress(hollows, is_suspect))


def _is_slow_trough(curve: Curve, hollow: Hollow) -> bool:
    is_shallow = hollow.kind == "minimum" and not _is_clear(hollow) and not _is_null(curve, hollow)
    return is_shallow and curve.span / 50 < hollow.half_width


def _least_unproven(curve: Curve, hollow: Hollow) -> float:
    if curve.is_exact:
        return _least_shoulder(hollow)
    return 0.0 if _is_null(curve, hollow) else _PLAIN_AT_ONCE


def later_choice(curve: Curve, ripple: Ripple, residual: Reals) -> list[Hollow]:
    """The hollows left when the ripple is taken off, if they outdo both it and the roughness of the whole fit."""
    level = curve.level - ripple.wave
    hollows = visible_hollows(curve, level)
    chosen, residual = [], smoothed(curve, 1 + residual)[0]
    for hollow, others, is_ripple in zip(
        hollows, _company(curve, hollows), _in_trains(curve, hollows, _LONG_TRAIN), strict=True
    ):
        size = ripple.size_at(hollow.hz, hollow.half_width)
        if is_ripple or hollow.relief < size or hollow.relief < _least_shoulder(hollow):
            continue
        if _is_clear(hollow) and hollow.relief > 1.5 * size:
            chosen.append(hollow)
            continue
        rough = _roughness(curve, residual, hollow)
        size = max(size, ripple.usual_size(hollow.half_width))
        doubt = max(_OVER_COMPANY * others, _OVER_RIPPLE * size, _OVER_ROUGHNESS * rough)
        if not _is_null(curve, hollow):
            # The broader it is, the likelier to be one trough of a ripple too slow to be found.
            doubt = max(doubt, 0.8 * FAINTEST, min(hollow.half_width / curve.span, 0.065))
        if hollow.relief > doubt * (_SHOULDER_MARGIN if hollow.kind == "shoulder" else 1):
            chosen.append(hollow)
    return with_edges(curve, level, chosen, lambda hz: 3 * ripple.size_at(hz))


def _least_shoulder(hollow: Hollow) -> float:
    if hollow.kind != "shoulder":
        return 0.0
    return _FAINTEST_SHOULDER if hollow.hz > 12 * hollow.half_width else np.inf  # any broader is the baseline's sag


def _is_clear(hollow: Hollow) -> bool:
    return hollow.kind == "minimum" and hollow.prominence > CLEAR


def _is_null(curve: Curve, hollow: Hollow) -> bool:
    """A minimum of 2 dB or more in a well-matched band. In |Γ| that can be very little."""
    is_matched = curve.top * (hollow.bottom + hollow.prominence) < _MATCHED
    return hollow.kind == "minimum" and is_matched and hollow.prominence > _NULL * hollow.bottom


def _company(curve: Curve, hollows: list[Hollow]) -> Reals:
    """For each hollow, how deep its shallow look-alikes nearby are. Ripple never comes alone, and a mode may."""
    company = np.zeros(len(hollows))
    shallow = [(one.hz, one.half_width, one.relief) for one in hollows if not (_is_clear(one) or _is_null(curve, one))]
    hz, widths, depths = np.array(shallow).reshape(-1, 3).T
    for place, hollow in enumerate(hollows):
        near = slice(*np.searchsorted(hz, hollow.hz + np.array([-20, 20]) * hollow.half_width))
        alike = (np.abs(np.log(widths[near] / hollow.half_width)) < 1) & (hz[near] != hollow.hz)
        # The band holds few troughs of a slow ripple.
        rank = 4 if curve.is_exact else 3 if hollow.half_width < curve.span / 25 else 2
        if alike.sum() >= rank:
            company[place] = np.sort(depths[near][alike])[-rank]
    return company


def _in_trains(curve: Curve, hollows: list[Hollow], length: int) -> np.ndarray:
    """Which are in an evenly spaced row of shallow, touching look-alikes. A short row must be very like a sine."""
    places = np.array([place for place, one in enumerate(hollows) if one.kind == "minimum"], int)
    minima = np.array([hollows[place][:4] for place in places]).reshape(-1, 4)
    in_train = np.zeros(len(hollows), bool)
    if len(places) >= length:
        hz, widths, depths, bottoms = sliding_window_view(minima.T, length, axis=1)
        gap, width, depth, bottom = (np.median(one, axis=1)[:, None] for one in (np.diff(hz), widths, depths, bottoms))
        unevenness = np.sort(np.abs(np.diff(hz) / gap - 1))
        is_alike = (depths < np.minimum(2.2 * depth, depth + 0.2)) & (np.abs(np.log(widths / width)) < 0.6)
        is_train = (gap < 5.2 * width) & (depth < bottom)
        if length == _LONG_TRAIN:
            is_train = (is_train | ((gap < 8 * width) & (depth < _DEEPEST_RIPPLE))) & (unevenness[:, -2:-1] < 0.2)
        else:
            is_train &= (unevenness[:, -1:] < 0.08) & is_alike.all(axis=1, keepdims=True)
        is_train &= (depth < _NULL * bottom) | (curve.top * (bottom + depth) > _MATCHED)
        in_train[sliding_window_view(places, length)[is_train & is_alike]] = True
    return in_train


def _roughness(curve: Curve, residual: Reals, hollow: Hollow) -> float:
    """How far the residual typically sags, elsewhere, between points a line width to either side."""
    reach = 2 * hollow.half_width
    inside = curve.between(
        max(curve.hz[0] + reach, hollow.hz - 12 * reach), min(curve.hz[-1] - reach, hollow.hz + 12 * reach)
    )
    hz = curve.hz[inside]
    sag = (np.interp(hz - reach, curve.hz, residual) + np.interp(hz + reach, curve.hz, residual)) / 2 - residual[inside]
    elsewhere = np.abs(hz - hollow.hz) > 1.5 * reach
    return float(np.median(np.abs(sag[elsewhere]))) if elsewhere.any() else 0.0
