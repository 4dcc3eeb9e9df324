"""What templates/sliders.js needs to move the predicted curve, with no server and no solver."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.antenna import Antenna
from analysis.variation import value_of, varied
from analysis.verdict.causes import LOSS, PERMITTIVITY, Quantity
from analysis.verdict.sliders import Sliders, sliders_for
from labkit.display.result import listed
from labkit.errors import InputError
from labkit.identify.match import MatchResult
from labkit.identify.verdict_text import name_of

_BACKGROUND_POINTS = 500
_LEAST_MOST_LOSS = 0.03


def slider_data(result: MatchResult) -> dict[str, Any] | None:
    antenna, differences = _start(result)
    data = None if result.trace is None else _data(antenna, result.matching.band_hz)
    if data is None:
        return None
    remark = f" They start from the drawing, but with {listed(differences)}." * bool(differences)
    built = result.as_built and _settings(antenna, result.as_built, data["controls"])
    remark += " The antenna as built is beyond their reach." * bool(result.as_built and not built)
    return data | {"remark": remark, "built": built}


def _start(result: MatchResult) -> tuple[Antenna, list[str]]:
    """The drawing with what no slider reaches put in, a slip or a feed off centre, and that in words."""
    evidence, built = result.judgement.evidence, result.as_built
    if not (built and evidence):
        return result.antenna, []
    antenna, slip, differences = evidence.basis, evidence.slip, []
    if slip:
        differences.append("width and length swapped" if slip.cause == "swapped" else f"{slip.what} in the right units")
    for key in (one.key for one in evidence.quantities if one.is_even):
        if result.judgement.near is None:  # a hasty result keeps to the offset that is solved already
            with suppress(InputError):
                antenna = varied(antenna, {key: value_of(built, key)})
        differences.append(f"the feed {1e3 * value_of(antenna, key):.1f} mm off centre")
    return antenna, differences


def _settings(antenna: Antenna, built: Antenna, controls: list[dict[str, Any]]) -> list[float] | None:
    """Where the sliders give the antenna as built, if they can."""
    values = {control["key"]: value_of(built, control["key"]) for control in controls}
    shown = [value * control["scale"] for value, control in zip(values.values(), controls, strict=True)]
    in_reach = all(one["min"] <= value <= one["max"] for value, one in zip(shown, controls, strict=True))
    if not in_reach:
        return None
    slid = varied(antenna, {key: value for key, value in values.items() if value != value_of(antenna, key)})
    return shown if slid == built else None


@lru_cache(4)
def _data(antenna: Antenna, band_hz: tuple[float, float]) -> dict[str, Any] | None:
    sliders = sliders_for(antenna, band_hz)
    if sliders is None:
        return None
    near = sliders.near
    low, high = np.clip(band_hz, *near.model.band_hz).tolist()
    if not low < high:
        return None
    by_key = {one.key: one for one in near.quantities}
    keys = ("substrate.permittivity", "substrate.loss_tangent", *sliders.sides)
    background = near.shape.background(np.linspace(math.log(low), math.log(high), _BACKGROUND_POINTS))
    return {
        "band": [low, high],
        "background": background.round(5).tolist(),
        "reach": sliders.reach,
        "nodes": sliders.nodes.round(8).tolist(),
        "pairs": sliders.pairs,
        "slopes": sliders.board_slopes.round(7).tolist(),
        "controls": [_control(sliders, by_key[key]) for key in keys],
    }


def _control(sliders: Sliders, quantity: Quantity) -> dict[str, Any]:
    """In the units shown, on a grid that holds the drawn value."""
    is_side = quantity.key in sliders.sides
    scale, reach = (1e3, sliders.reach) if is_side else (1, sliders.permittivity_reach)
    value = scale * quantity.drawn
    low, high = value * math.exp(-reach), value * math.exp(reach)
    if quantity.name == PERMITTIVITY:
        low = max(low, 1)
    elif quantity.name == LOSS:
        low, high = 0, max(2.5 * value, _LEAST_MOST_LOSS)
    decimals = -math.floor(math.log10((high - low) / 200))
    step = 10.0**-decimals
    return {
        "name": quantity.name,
        "key": quantity.key,
        "label": name_of(quantity.name).capitalize(),
        "unit": " mm" * is_side,
        "scale": scale,
        "value": round(value, 10),
        "min": round(value - step * math.floor((value - low) / step + 1e-6), 10),
        "max": round(value + step * math.floor((high - value) / step + 1e-6), 10),
        "step": round(step, 10),
        "decimals": max(decimals, 0),
        "is_ratio": quantity.unit is None,
    }
