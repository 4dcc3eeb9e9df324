"""Labels by the antenna as built, in which two close modes may have changed places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.cheapest import cheapest_pairs
from analysis.matching.match import Labels
from analysis.modes.mode import FedDip

_SAME_DIP = 0.025  # in ln f


def nearest_dips(measured_hz: Sequence[float], dips: Sequence[FedDip]) -> dict[int, FedDip]:
    """By the measured dips' places, one to one."""
    distance = np.abs(np.log(np.divide.outer(measured_hz, [dip.frequency_hz for dip in dips])))
    pairs = cheapest_pairs(distance.reshape(len(measured_hz), len(dips)) ** 2, _SAME_DIP**2)
    return {place: dips[other] for place, other in pairs.items()}


def renamed(labels: Labels, as_built: Sequence[FedDip], is_rough: bool = False) -> Labels:
    """`is_rough` says that these are the dips of an antenna that is only near the one as built."""
    names = [mode.label if mode else None for mode in labels.named]
    modes, chances = {mode.label: mode for mode in labels.as_seen}, [dict(of_dip) for of_dip in labels.chances]
    nearest = nearest_dips([dip.frequency_hz for dip in labels.dips], as_built)
    for place, dip in nearest.items():
        old, new = names[place], dip.label
        if old is None or new is None or new == old or new not in modes:
            continue
        before = modes[old].fed
        if before and not modes[new].fed and new in dict(before.shares):
            continue  # the two make one dip, under either name
        if old in dict(dip.shares) or (before and new in dict(before.shares)):
            swap = {old: new, new: old}
            names = [name and swap.get(name, name) for name in names]
            chances = [{swap.get(name, name): chance for name, chance in of_dip.items()} for of_dip in chances]
    for place, dip in nearest.items():
        if dip.label and names[place] == dip.label:
            modes[dip.label] = replace(modes[dip.label], fed=dip)
    # The modes without a measured dip follow too, or one that has left the sweep, or merged, would be missed in it.
    drawn = {name for name, mode in modes.items() if mode.fed}
    moved = {dip.label: dip for dip in as_built if dip.label in drawn or not is_rough}
    modes |= {name: replace(mode, fed=moved.get(name)) for name, mode in modes.items() if name not in names}
    named = [modes[name] if name else None for name in names]
    return labels._replace(as_seen=tuple(modes.values()), named=named, chances=chances)
