"""The strips that stand for an antenna, solved by the chosen model."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from analysis.antenna import Antenna
from analysis.errors import InputError
from analysis.modes.mode import Model
from analysis.strips import mtrt, trt
from analysis.strips.closed_form import cavity_root
from analysis.strips.roots import Solver, strip_root
from analysis.strips.strip import Sheet, Stack, Strip
from analysis.strips.vertical import DEFAULT_ORDER

Cutoff = Callable[[float, int, float], complex]
"""Complex wavenumber of a strip's mode, from its width, its index and the patch's other side."""

SOLVERS: dict[str, Solver] = {"mtrt": mtrt.mismatch, "trt": trt.mismatch}


def stack_of(antenna: Antenna, model: Model) -> Stack:
    """The antenna's cross-section, as far as the model can see it."""
    board = antenna.substrate
    stack = Stack(board.thickness, board.permittivity, board.in_plane, board.margin)
    if antenna.is_layered:
        if model.name not in ("trt", "fullwave") or model.horno:
            raise InputError(f"under, over: the model {model} has no layers. Use the model trt, or fullwave.")
        under, over = (
            tuple(Sheet(one.thickness, one.permittivity, one.loss_tangent, bool(one.copper)) for one in layers)
            for layers in (antenna.under, antenna.over)
        )
        stack = replace(stack, under=under, over=over, margin=math.inf)
    if model.horno:
        stack = horno_equivalent(stack)
    if model.name == "cavity":
        return replace(stack, margin=math.inf)
    if antenna.cover:
        stack = replace(stack, cover_thickness=antenna.cover.thickness, cover_permittivity=antenna.cover.permittivity)
    if antenna.enclosure:
        lid = antenna.enclosure.height - board.thickness + stack.thickness
        stack = replace(stack, lid_height=lid, wall_gap=antenna.enclosure.wall_gap)
    if model.name == "trt":
        if math.isfinite(stack.wall_gap):
            raise InputError("enclosure.wall_gap: TRT has no side walls. Use the model mtrt.")
        return replace(stack, margin=math.inf)
    return stack


def horno_equivalent(stack: Stack) -> Stack:
    """The isotropic board of the same capacitance: ε = sqrt(εn εt), h' = h sqrt(εt/εn)."""
    mean = math.sqrt(stack.eps_normal * stack.eps_in_plane)
    return replace(stack, thickness=stack.thickness * mean / stack.eps_normal, eps_normal=mean, eps_in_plane=mean)


def cutoff_finder(stack: Stack, model: Model, terms: int | None = None, refined: bool = False) -> Cutoff:
    """Solves each strip mode once. `refined` adds terms to the default, to show the numerical error."""

    @cache
    def solved(width: float, index: int) -> complex:
        strip = Strip(stack, width)
        more = DEFAULT_ORDER + 2 if model.name == "mtrt" else 2 * trt.default_terms(strip, index)
        return strip_root(SOLVERS[model.name], strip, index, more if refined else terms, hasty=not (refined or terms))

    def cutoff(width: float, index: int, other_side: float) -> complex:
        if index == 0:
            return 0j
        if model.name == "cavity":
            return cavity_root(Strip(stack, width), index, other_side)
        return solved(width, index)

    return cutoff
