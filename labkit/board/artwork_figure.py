"""What an import understood, or could not decide, drawn for the user to check."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.polygon import orient

from analysis.parts.polygons import Region, pieces_of
from labkit.display.canvas import BLUE, GREEN, GREY, INK, literal, new_figure, styled
from labkit.files.artwork.assembly import Found
from labkit.files.artwork.feeds import Candidate
from labkit.files.artwork.finding import Survey
from labkit.files.artwork.layers import place

_COPPER, _PARASITE, _LEFT_OUT, _BOARD = "#d98544", "#f0cd8a", "#cfd4da", "#f1f7f2"


def found_figure(found: Found, name: str) -> Figure:
    figure, (axes,) = _panels([f"{name}: layer {found.face.layer.name}"], found.face.board)
    keys: list[Artist | None] = [
        _area(axes, [found.board] if found.board else [], "Board", facecolor=_BOARD, edgecolor=GREEN),
        _area(axes, found.left_out, "Copper left out", facecolor=_LEFT_OUT, edgecolor=GREY),
        _area(axes, [found.fed], "Fed copper", facecolor=_COPPER, edgecolor=INK),
        _area(axes, found.parasites, "Parasitic copper", facecolor=_PARASITE, edgecolor=INK),
        _area(axes, found.gaps, "No ground behind", facecolor="none", edgecolor=BLUE, hatch="///"),
    ]
    for via in found.vias:
        axes.add_patch(Circle((via.x, via.y), via.diameter / 2, color=INK))
    if found.vias:
        keys += axes.plot(*np.array([(via.x, via.y) for via in found.vias]).T, ".", color=INK, label="Via")
    label = f"{'Probe' if found.feed.kind == 'probe' else 'Edge feed'} at {place(found.x, found.y)}"
    keys += axes.plot(found.x, found.y, "o", color=BLUE, markeredgecolor="white", markersize=9, label=label)
    return _finished(figure, keys)


def unclear_figure(surveys: Sequence[Survey], candidates: Sequence[Candidate]) -> Figure:
    """One panel for each layer in question, with the candidates numbered as in the message."""
    titles = [f"--layer {one.face.layer.name}" for one in surveys[:6]]
    if len(surveys) == 1:
        titles = [f"Layer {surveys[0].face.layer.name}: where is the feed?"]
    figure, panels = _panels(titles, surveys[0].face.board)
    for axes, survey in zip(panels, surveys, strict=False):
        face = survey.face
        others = [piece.shape for piece in face.pieces if piece not in survey.candidates]
        keys: list[Artist | None] = [
            _area(axes, [face.outline] if face.outline else [], "Board", facecolor=_BOARD, edgecolor=GREEN),
            _area(axes, others, "Other copper", facecolor=_LEFT_OUT, edgecolor=GREY),
            _area(axes, [one.shape for one in survey.candidates], "Possible antenna", facecolor=_COPPER, edgecolor=INK),
        ]
    for number, one in enumerate(candidates, 1):
        label = f"{number}: --feed {place(one.x, one.y)}"
        keys += panels[0].plot(one.x, one.y, "o", color=BLUE, markeredgecolor="white", markersize=8, label=label)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": BLUE}
        panels[0].annotate(str(number), (one.x, one.y), (7, 7), textcoords="offset points", color=BLUE, bbox=box)
    return _finished(figure, keys)


def unit_figure(lines: Sequence[np.ndarray], choices: Sequence[str]) -> Figure:
    figure = new_figure(6.0)
    axes = styled(figure.add_subplot(), "x, in the file's own numbers", "y")
    axes.set_title("What is the unit?", loc="left", fontsize=10)
    axes.set_aspect("equal", adjustable="datalim")
    axes.add_collection(LineCollection([line[:, :2] for line in lines], color=INK, linewidth=0.7))
    return _finished(figure, [Patch(color="none", label=choice) for choice in choices])


def _panels(titles: list[str], board: Region) -> tuple[Figure, list[Axes]]:
    left, bottom, right, top = board.bounds
    columns = min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = new_figure(float(np.clip(8 * rows / columns * (top - bottom) / (right - left), 2.5, 6.5)) + 1.5)
    panels = [styled(figure.add_subplot(rows, columns, at + 1), "x (mm)", "y (mm)") for at in range(len(titles))]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(literal(title, 90 // columns), loc="left", fontsize=10)
        axes.set_aspect("equal", adjustable="datalim")
    return figure, panels


def _area(axes: Axes, shapes: Iterable[Region], label: str, **style: Any) -> Patch | None:
    pieces = [orient(piece) for shape in shapes for piece in pieces_of(shape)]
    rings = [Path(np.array(ring.coords), closed=True) for one in pieces for ring in (one.exterior, *one.interiors)]
    if not rings:
        return None
    path = Path.make_compound_path(*rings)
    axes.update_datalim(path.vertices)
    axes.add_artist(patch := PathPatch(path, linewidth=0.7, label=label, **style))
    return patch


def _finished(figure: Figure, keys: Sequence[Artist | None]) -> Figure:
    for axes in figure.axes:
        axes.autoscale_view()
    figure.legend(handles=[key for key in keys if key], loc="outside lower center", ncols=3, frameon=False)
    return figure
