"""The modes of copper that is no plain rectangle or disc: its computed resonances, named or numbered."""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache, partial

import numpy as np

from analysis.antenna import Antenna
from analysis.cheapest import cheapest_pairs
from analysis.errors import InputError
from analysis.fed.naming import labels_by_shares
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import space_share
from analysis.modes.mode import Degeneracy, FedDip, Mode, Share, indices_in
from analysis.triangles.pairs import pairs_among
from analysis.triangles.poles import Pole, followed, resonances

_LEAST_SHARE_FOR_A_NAME, _PLAINLY_THAT_MODE = 0.25, 0.6
_USUAL_PULL = 0.03
_NEIGHBOURS, _LATTICE = 1.05, 1.15


@lru_cache(16)
def copper_modes(antenna: Antenna, stop_hz: float) -> tuple[Mode, ...]:
    """All from the lowest, so that R3 is the third resonance whatever the band."""
    poles = poles_below(antenna, stop_hz)
    partners: dict[Pole, tuple[Pole, bool]] = {}
    for pair in pairs_among(poles):
        is_exact = pair.kind == "degenerate"
        partners |= {pair.lower: (pair.upper, is_exact), pair.upper: (pair.lower, is_exact)}
    names = dict(zip(poles, labels_by_shares([pole.shares for pole in poles], _LEAST_SHARE_FOR_A_NAME), strict=True))
    for pole, (other, _) in partners.items():
        name = names[other]
        if names[pole] is None and name and dict(pole.shares).get(name, 0) > _LEAST_SHARE_FOR_A_NAME:
            # A disc's twins have one name. It goes to the one that the feed drives.
            names[pole], names[other] = (name, f"{name}'") if pole.coupling > other.coupling else (f"{name}'", name)
    for pole in (pole for pole in poles if not names[pole] and pole.shares):
        # Stacked or coupled patches have one mode twice. The lower keeps the plain name.
        name, share = pole.shares[0]
        holder = next((one for one in poles if names[one] == name), None)
        if holder and share > _PLAINLY_THAT_MODE and f"{name}'" not in names.values():
            lower, upper = sorted((pole, holder), key=lambda one: one.frequency_hz)
            names[lower], names[upper] = name, f"{name}'"
    labels = {pole: names[pole] or f"R{number}" for number, pole in enumerate(poles, 1)}
    modes = []
    for pole in poles:
        partner = partners.get(pole)
        modes.append(
            Mode(
                labels[pole],
                *(indices_in(labels[pole]) or (0, 0)),
                pole.frequency_hz,
                pole.radiation_q,
                pole.dielectric_q,
                pole.conductor_q,
                coupling=min(math.sqrt(pole.coupling) / 2, 1.0) if antenna.feed else 1.0,
                shares=pole.shares,
                radiated=partial(_efficiency, antenna, stop_hz, pole.frequency_hz, pole.q / pole.radiation_q),
                partner=partner and Degeneracy(labels[partner[0]], "exact" if partner[1] else "split"),
            )
        )
    return tuple(mode for mode in modes if mode.frequency_hz <= stop_hz)


def moved_hz(drawn: Antenna, stop_hz: float, labels: Collection[str], antenna: Antenna) -> dict[str, float] | None:
    """Where the drawn antenna's modes lie on a slightly different one. None if they cannot be followed there."""
    poles = poles_below(drawn, stop_hz)
    wanted = {mode.label: pole for mode, pole in zip(copper_modes(drawn, stop_hz), poles, strict=False)}
    wanted = {label: pole for label, pole in wanted.items() if label in labels}
    found = followed(list(wanted.values()), poles, drawn, antenna) if wanted else None
    return dict(zip(wanted, found, strict=True)) if found else None


def poles_below(antenna: Antenna, stop_hz: float) -> tuple[Pole, ...]:
    """And some above, since a resonance's name depends on its neighbours. Bands that end near each other share them."""
    try:
        return _poles(antenna, _LATTICE ** math.ceil(math.log(_NEIGHBOURS * stop_hz, _LATTICE)))
    except InputError:
        return _poles(antenna, stop_hz)  # at the solver's limit


@lru_cache(4)
def _poles(antenna: Antenna, stop_hz: float) -> tuple[Pole, ...]:
    return resonances(antenna, 0, stop_hz)


@lru_cache(256)
def _efficiency(antenna: Antenna, stop_hz: float, hz: float, not_lost: float) -> float:
    pole = min(poles_below(antenna, stop_hz), key=lambda pole: abs(pole.frequency_hz - hz))
    return min(not_lost, 1.0) * space_share(pole.spectrum, open_stack(antenna), pole.root.real)


def relabelled(dips: Sequence[FedDip], modes: Sequence[Mode]) -> tuple[FedDip, ...]:
    """Each dip takes the name of the driven resonance that is nearest to it, in frequency and in current."""
    driven = [mode for mode in modes if mode.excited]
    cost = np.array([[_distance(dip, mode) for mode in driven] for dip in dips]).reshape(len(dips), len(driven))
    labels = {dip: driven[mode].label for dip, mode in cheapest_pairs(cost, 9).items()}
    return tuple(dip._replace(label=labels.get(place)) for place, dip in enumerate(dips))


def _distance(dip: FedDip, mode: Mode) -> float:
    reach = _USUAL_PULL + 0.25 / (dip.dip.loaded_q or 10)
    return (
        (math.log(dip.frequency_hz / mode.frequency_hz) / reach) ** 2
        + _unlike(dip.shares, mode.shares)
        + 0.02 / mode.coupling
    )


def _unlike(first: Sequence[Share], second: Sequence[Share]) -> float:
    one, other = dict(first), dict(second)
    return 2 * sum(abs(one.get(label, 0) - other.get(label, 0)) for label in one | other)
