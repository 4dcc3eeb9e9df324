"""An antenna's metal as cells of a graded grid."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna, Disc, LineFeed, ProbeFeed, Rectangle
from analysis.arrays import Reals
from analysis.errors import InputError
from analysis.modes.cutoffs import cutoff_finder, stack_of
from analysis.modes.mode import Model
from analysis.strips.strip import Stack

MOST_UNKNOWNS = 2000
CELLS_PER_WAVELENGTH = 7.5
_GROWTH = 3.0
_PROBE_SIDE = 1.118  # a square of current this many diameters wide has the pin's inductance
_FULL_WAVE = Model("fullwave")
_EDGE_RETREAT = 0.1  # a cell of even charge acts as if the metal ended this share of its size early


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True, eq=False)
class Layout:
    """`metal[i, j]` is the cell that starts at x[i], y[j]. The port rises from the ground under `port`.

    `edge_capacitance` is what each cell gains by the substrate being cut, mostly zero or negative. It is in units of
    ε0 times `susceptibility`, so that it serves boards of other permittivities too.
    """

    x: Reals
    y: Reals
    metal: Reals
    edge_capacitance: Reals
    patch: Box
    port: Box | None
    is_mirrored: bool
    finest: float

    @property
    def diagonal(self) -> float:
        return math.hypot(np.ptp(self.x), np.ptp(self.y))

    def cells_in(self, box: Box) -> tuple[Reals, Reals]:
        """Which columns and which rows."""
        return _within(self.x, box.left, box.right), _within(self.y, box.bottom, box.top)


def _within(nodes: Reals, low: float, high: float) -> Reals:
    centres = (nodes[:-1] + nodes[1:]) / 2
    return (low < centres) & (centres < high)


def open_stack(antenna: Antenna) -> Stack:
    """The infinite layers that the method sees."""
    if antenna.enclosure:
        raise InputError("enclosure: the full-wave model has no lid or walls. Remove the table, or use the model mtrt.")
    stack = stack_of(antenna, _FULL_WAVE)
    return stack if math.isinf(stack.margin) else replace(stack, margin=math.inf)


def edge_shift(antenna: Antenna, width: float) -> float:
    """How far each edge of a strip must move for an infinite board to act like the cut one, by MTRT."""
    if math.isinf(antenna.substrate.margin) or antenna.is_layered:
        return 0.0
    stacks = stack_of(antenna, Model()), open_stack(antenna)
    cut, endless = (math.pi / stack.index / cutoff_finder(stack, Model())(width, 1, width).real for stack in stacks)
    # On a thick board the slab's own resonances make this erratic, so it is held to what the fringe can lose.
    thickness = antenna.substrate.thickness
    return float(
        np.clip(
            (cut - endless) / 2,
            -0.5 * thickness * math.sqrt(stacks[0].eps_in_plane) / stacks[0].index,
            0.05 * thickness,
        )
    )


def susceptibility(stack: Stack) -> float:
    """What the capacitance of the board beside an edge goes with."""
    return max(math.sqrt(stack.eps_normal * stack.eps_in_plane) - 1, 0.1)


def _edge_capacitance(antenna: Antenna, x: Reals, y: Reals, metal: Reals, patch: Box) -> Reals:
    """Moving an edge would also change its inductance, and miss the modes that run along it."""
    board = antenna.substrate
    shifts = [edge_shift(antenna, side) for side in (antenna.patch.width, antenna.patch.length)]
    across, along = (shift * (abs(shift) > 0.003 * board.thickness) for shift in shifts)
    if not (across or along):
        return np.zeros(metal.shape)
    on_patch = np.outer(_within(x, *patch[:2]), _within(y, *patch[2:]))
    is_open = np.pad(~(metal | on_patch), 1, constant_values=True).astype(int)  # a notch keeps its substrate
    line_widths = np.diff(x) @ metal
    sideways = np.where(on_patch, across, np.maximum(along, -0.35 * line_widths))
    area = (is_open[:-2, 1:-1] + is_open[2:, 1:-1]) * sideways * np.diff(y)
    area += (is_open[1:-1, :-2] + is_open[1:-1, 2:]) * on_patch * along * np.diff(x)[:, None]
    return metal * area * board.permittivity / board.thickness / susceptibility(open_stack(antenna))


def lay_out(antenna: Antenna, top_wavenumber: float, fineness: float = 1.0, fed: bool = True) -> Layout:
    """Raises InputError if the antenna is no rectangle, or would need too many unknowns."""
    shape = antenna.plain_patch
    if isinstance(shape, Disc):
        raise InputError("patch.shape: the full-wave model gives a disc's resonances, but not its trace. Use `modes`.")
    if antenna.under and fed:
        raise InputError("under: the rectangle solver has no pin through several layers. `predict` takes them.")
    stack, feed = open_stack(antenna), antenna.plain_feed if fed else None
    side = min(antenna.patch.width, antenna.patch.length)
    longest = min(2 * math.pi / (top_wavenumber * stack.highest_index) / CELLS_PER_WAVELENGTH, side / 5) / fineness
    finest = min(max(stack.thickness / 5, side / 120), longest * fineness / 4, side / 40) / fineness**2
    is_mirrored = feed is None or (feed.offset if isinstance(feed, LineFeed) else feed.x) == 0
    share = 0.25 if feed is None else 0.5 if is_mirrored else 1.0
    _check_size(2 * share * antenna.patch.width * antenna.patch.length / longest**2)
    if isinstance(feed, LineFeed):
        _check_size(feed.length / longest)
    patch, boxes, notches, port = _boxes(antenna, shape, feed, finest)
    x_marks, y_marks = _marks(patch, boxes, notches, port, finest, isinstance(feed, ProbeFeed))
    x = _graded(x_marks, longest, mirrored=is_mirrored)
    y = _graded(y_marks, longest, mirrored=feed is None)
    metal = np.zeros((len(x) - 1, len(y) - 1), bool)
    for box, is_metal in ((patch, True), *((notch, False) for notch in notches), *((box, True) for box in boxes)):
        metal[np.ix_(_within(x, box.left, box.right), _within(y, box.bottom, box.top))] = is_metal
    _check_size(share * ((metal[1:] & metal[:-1]).sum() + (metal[:, 1:] & metal[:, :-1]).sum()))
    _check_size(share * metal.size / 4)  # a long line costs its whole bounding grid
    return Layout(x, y, metal, _edge_capacitance(antenna, x, y, metal, patch), patch, port, is_mirrored, finest)


def stretched(layout: Layout, old: Antenna, new: Antenna) -> Layout | None:
    """The same cells on other sizes. None if the edges no longer come in the same order."""

    def edges(antenna: Antenna) -> tuple[Box, Box | None, Reals]:
        assert isinstance(antenna.patch, Rectangle)
        patch, boxes, notches, port = _boxes(antenna, antenna.patch, antenna.plain_feed, layout.finest)
        return patch, port, np.array([patch, *boxes, *notches, port])

    (_, _, before), (patch, port, after) = edges(old), edges(new)
    if before.shape != after.shape or (layout.is_mirrored and not np.allclose(after[:, 0], -after[:, 1], atol=0)):
        return None
    axes = []
    for nodes, sides in ((layout.x, slice(0, 2)), (layout.y, slice(2, 4))):
        known, first, place = np.unique(before[:, sides].ravel(), return_index=True, return_inverse=True)
        moved = after[:, sides].ravel()
        ratios = np.diff(moved[first]) / np.diff(known)
        if not np.allclose(moved[first][place], moved, rtol=0, atol=1e-9) or ((ratios < 0.5) | (ratios > 2)).any():
            return None
        axes.append(np.interp(nodes, known, moved[first]))
    capacitance = _edge_capacitance(new, axes[0], axes[1], layout.metal, patch)
    return replace(layout, x=axes[0], y=axes[1], edge_capacitance=capacitance, patch=patch, port=port)


def _check_size(unknowns: float) -> None:
    if unknowns > MOST_UNKNOWNS:
        raise InputError(
            f"The full-wave model would need at least {unknowns:,.0f} unknowns, and its limit is {MOST_UNKNOWNS:,}. "
            "Lower the stop frequency, shorten the feed line or centre the feed, or use the model mtrt."
        )


def _boxes(
    antenna: Antenna, shape: Rectangle, feed: LineFeed | ProbeFeed | None, finest: float
) -> tuple[Box, list[Box], list[Box], Box | None]:
    """The patch, the line's sections, the notch, and the port."""
    retreat = _EDGE_RETREAT * finest
    half_width, half_length = shape.width / 2 + retreat, shape.length / 2 + retreat
    patch = Box(-half_width, half_width, -half_length, half_length)
    if feed is None:
        return patch, [], [], None
    if isinstance(feed, ProbeFeed):
        half = _PROBE_SIDE * feed.diameter / 2
        x, y = (float(np.clip(at, half - end, end - half)) for at, end in ((feed.x, half_width), (feed.y, half_length)))
        return patch, [], [], Box(x - half, x + half, y - half, y + half)

    def section(width: float, bottom: float, top: float) -> Box:
        half = width / 2 + retreat
        return Box(max(feed.offset - half, -half_width), min(feed.offset + half, half_width), bottom, top)

    # The port is one cell deep. Its middle lies at the line's drawn end, or the line would act too short.
    end = min(-shape.length / 2 - feed.length - finest / 2, -half_length - finest)
    tip = feed.inset - half_length
    sections = [section(feed.width, end, tip)]
    if feed.transformer_length:
        joint = tip - feed.transformer_length
        sections = [section(feed.width, end, joint), section(feed.transformer_width, joint, tip)]
    reach = feed.contact_width / 2 + feed.inset_gap - retreat
    notches = [Box(feed.offset - reach, feed.offset + reach, -half_length, tip)] if tip > -half_length else []
    return patch, sections, notches, sections[0]._replace(top=end + finest)


def _marks(
    patch: Box, boxes: list[Box], notches: list[Box], port: Box | None, finest: float, is_probe: bool
) -> tuple[dict[float, float], dict[float, float]]:
    """Where the grid must have a line, and the size of the cells beside it."""
    x: dict[float, float] = {}
    y: dict[float, float] = {}
    for box in (*notches, *boxes):
        size = min(1.5 * finest, (box.right - box.left) / 5)
        x |= {box.left: size, box.right: size}
        y |= {box.bottom: 2 * finest, box.top: 2 * finest}
    if port and is_probe:
        x |= dict.fromkeys(port[:2], port.right - port.left)
        y |= dict.fromkeys(port[2:], port.right - port.left)
    elif port:
        y |= {port.bottom: finest, port.top: _GROWTH * finest}
    return x | dict.fromkeys(patch[:2], finest), y | dict.fromkeys(patch[2:], finest)


def _graded(marks: dict[float, float], longest: float, mirrored: bool) -> Reals:
    if mirrored:
        half = _graded({0.0: longest} | {at: size for at, size in marks.items() if at > 0}, longest, False)
        return np.concatenate((-half[:0:-1], half))
    places = sorted(marks)
    nodes = [places[0]]
    for low, high in itertools.pairwise(places):
        if high - nodes[-1] > 0.02 * min(marks.values()):  # two lines that all but coincide are one
            nodes += list(nodes[-1] + np.cumsum(_cells(high - nodes[-1], marks[low], marks[high], longest)))
    return np.array(nodes)


def _cells(extent: float, first: float, last: float, longest: float) -> Reals:
    """Sizes that grow from both ends, and together fill the extent."""
    ends: tuple[list[float], list[float]] = ([], [])
    upcoming = [min(first, longest), min(last, longest)]
    while sum(map(sum, ends)) < 0.97 * extent:
        side = int(upcoming[1] < upcoming[0])
        ends[side].append(upcoming[side])
        upcoming[side] = min(upcoming[side] * _GROWTH, longest)
    sizes = np.array(ends[0] + ends[1][::-1])
    # The large cells take up the slack, so that those at the edges keep their size.
    give = sizes**2
    fitted = sizes + (extent - sizes.sum()) * give / give.sum()
    return fitted if (fitted > 0.3 * sizes).all() else sizes * extent / sizes.sum()
