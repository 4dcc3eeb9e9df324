"""A sweep's frequencies and, where there are dips, their return loss and impedance."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.arrays import Reals
from analysis.constants import REFERENCE_OHM
from analysis.dips.datasheet import MATCHED_DB
from analysis.modes.mode import FedDip
from analysis.variation import is_length
from labkit.display.canvas import GREY, INK, PALETTE, literal, new_figure, styled
from labkit.files.units import frequency_unit
from labkit.studies.sweep_names import place_text, short_name
from labkit.studies.sweep_point import SweepPoint, dipping_labels, is_mixed

_STYLES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_MATCH_PANES: dict[str, tuple[str, Callable[[FedDip], float], float]] = {
    "L": ("Return loss (dB)", lambda fed: -(fed.dip.s11_db or 0), -MATCHED_DB),
    "R": ("Resistance (Ω)", lambda fed: fed.impedance.real, REFERENCE_OHM),
    "X": ("Reactance (Ω)", lambda fed: fed.impedance.imag, 0.0),
}


def sweep_figure(
    title: str,
    names: Sequence[str],
    families: Sequence[Sequence[SweepPoint]],
    labels: Sequence[str],
    crossings: Sequence[tuple[Mapping[str, float], float]],
) -> Figure:
    """A family is the points along the first of `names`, for one value of the second."""
    name, *second = names
    points = [point for family in families for point in family]
    dipping = dipping_labels(points, labels)
    # A feed moves no bare resonance, so a mode without a dip would only be a level line.
    labels = dipping if dipping and all(one.startswith("feed.") for one in names) else labels
    unit, size = frequency_unit(max(mode.frequency_hz for point in points for mode in point.modes.values()))
    figure, panes = _panes(title, short_name(name) + " (mm)" * is_length(name), unit, bool(dipping))
    picked = np.unique(np.linspace(0, len(families) - 1, len(_STYLES)).round().astype(int))
    drawn = [sorted(families[place], key=lambda point: point.values[name]) for place in picked]
    zoom, axes = 1e3 if is_length(name) else 1, panes["F"]
    x = _placed(zoom * np.array([point.values[name] for point in drawn[0]]), panes)
    for number, label in enumerate(labels):
        colour = PALETTE[number % len(PALETTE)]
        axes.plot([], [], color=colour, label=label + ", no dip" * bool(dipping and label not in dipping))
        for family, style in zip(drawn, _STYLES, strict=False):
            _draw_bare(axes, x, family, label, size, bool(dipping), color=colour, linestyle=style)
            if label in dipping:
                _draw_dips(panes, x, [point.dip(label) for point in family], size, color=colour, linestyle=style)
    for family, style in zip(drawn if second else (), _STYLES, strict=False):
        axes.plot([], [], color=GREY, linestyle=style, label=place_text({second[0]: family[0].values[second[0]]}))
    if dipping:
        axes.plot([], [], color=GREY, marker=".", label="expected dip")
        axes.plot([], [], color=GREY, linewidth=0.8, alpha=0.6, label="bare resonance")
    shown = [family[0].values[other] for other in second for family in drawn]
    marks = [(zoom * at[name], hz / size) for at, hz in crossings if not second or at[second[0]] in shown]
    if marks:
        axes.plot(*np.transpose(marks), "o", color=INK, markerfacecolor="none", label="crossing")
    if any(point.is_degenerate(label) for point in points for label in labels):
        axes.plot([], [], color=GREY, alpha=0.3, linewidth=7, label="degenerate")
    figure.legend(loc="outside right center", frameon=False, fontsize=9, ncols=1 + len(labels) // 16)
    return figure


def _panes(title: str, x_label: str, unit: str, has_dips: bool) -> tuple[Figure, dict[str, Axes]]:
    figure = new_figure(7.2 if has_dips else 4.6)
    panes = figure.subplot_mosaic("FFF;LRX" if has_dips else "F", height_ratios=(1.5, 1) if has_dips else None)
    styled(panes["F"], x_label, f"Frequency ({unit})").set_title(literal(title), loc="left", fontsize=10)
    for key, (y_label, _, mark) in _MATCH_PANES.items() if has_dips else ():
        styled(panes[key], x_label, y_label).axhline(mark, color=GREY, linewidth=0.9, linestyle=(0, (6, 4)))
    return figure, panes


def _placed(x: Reals, panes: Mapping[str, Axes]) -> Reals:
    """An infinite margin is drawn just beyond the others."""
    if np.isinf(x).any():
        ticks = np.unique(x[np.isfinite(x)])
        x = np.where(np.isinf(x), 1.25 * ticks.max(initial=1), x)
        for axes in panes.values():
            axes.set_xticks([*ticks, x.max()], [*(f"{tick:g}" for tick in ticks), "∞"])
    return x


def _draw_bare(
    axes: Axes, x: Reals, family: Sequence[SweepPoint], label: str, size: float, is_faint: bool, **style: Any
) -> None:
    hz = np.array([point.hz(label) for point in family]) / size
    weight: dict[str, Any] = {"linewidth": 0.8, "alpha": 0.6} if is_faint else {"marker": "." * (len(x) < 8)}
    axes.plot(x, hz, **weight, **style)
    degenerate = np.where([point.is_degenerate(label) for point in family], hz, np.nan)
    axes.plot(x, degenerate, color=style["color"], alpha=0.2, linewidth=7, solid_capstyle="round")


def _draw_dips(panes: Mapping[str, Axes], x: Reals, dips: Sequence[FedDip | None], size: float, **style: Any) -> None:
    """A curve is broken where its dip fades, and where its name jumps to another dip."""
    jumps = _jumps(dips)
    figures = {key: read for key, (_, read, _) in _MATCH_PANES.items()} | {"F": lambda fed: fed.frequency_hz / size}
    for key, read in figures.items():
        values = [read(dip) if dip else math.nan for dip in dips]
        curve = (np.insert(part, jumps, np.nan) for part in (x, values))
        panes[key].plot(*curve, marker=".", markersize=5 if len(x) < 40 else 2, **style)


def _jumps(dips: Sequence[FedDip | None]) -> list[int]:
    """The places of mixed dips that lie much further from the one before than is usual."""
    steps = np.abs(np.diff(np.log([dip.frequency_hz if dip else math.nan for dip in dips])))
    usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0.0
    far = np.flatnonzero(steps > 3 * usual + 0.005).tolist()
    return [place + 1 for place in far if is_mixed(dips[place]) or is_mixed(dips[place + 1])]
