"""The board's real quantities from named dips, by generalised least squares (docs/theory.md, "Fitting")."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.constants import MAD_TO_SIGMA
from analysis.errors import InputError, SolverError
from analysis.inverse.forward import Basis, DipModel, Expected, sensitivities
from analysis.modes.mode import Indices
from analysis.variation import value_of, varied

PERMITTIVITY, IN_PLANE, LOSS, ETCH = (
    "substrate.permittivity",
    "substrate.permittivity_in_plane",
    "substrate.loss_tangent",
    "etch",
)

# A model's error in frequency: what all of one antenna's dips share, and what each has of its own.
_MODEL_ERRORS: dict[Basis, tuple[float, float]] = {
    "full wave with the feed": (0.005, 0.008),
    "full wave": (0.015, 0.025),
    "MTRT": (0.03, 0.03),
}
_CUT_BOARD_ERROR = 0.007
_Q_ERROR = 0.12  # of the model's 1/Q, which sets the limit on the loss tangent
_WORST_FIT = 0.06
_TANGLED = 0.9


class Observation(NamedTuple):
    indices: Indices
    frequency_hz: float
    sigma_hz: float = 0.0
    loaded_q: float | None = None
    q_sigma: float = 0.0


@dataclass(frozen=True)
class BoardFit:
    """`estimates` holds a value and a sigma for each quantity. `undetermined` ones were barely narrowed by the data."""

    antenna: Antenna
    estimates: dict[str, tuple[float, float]]
    expected: list[Expected]
    tangled: list[tuple[str, str]]
    undetermined: list[str]


def fit_board(antenna: Antenna, observations: Sequence[Observation], also: Sequence[str] = ()) -> BoardFit:
    """Fits the normal permittivity, and those of IN_PLANE, ETCH and LOSS that are in `also`."""
    names = [PERMITTIVITY, *(name for name in (IN_PLANE, ETCH) if name in also)]
    if IN_PLANE in names:
        antenna = varied(antenna, {IN_PLANE: antenna.substrate.in_plane})
    indices, measured = [one.indices for one in observations], np.log([one.frequency_hz for one in observations])
    start = np.array([value_of(antenna, name) for name in names])
    # Loose priors, which only keep a quantity that the data cannot see from running away.
    side = min(antenna.patch.width, antenna.patch.length)
    prior = np.array(
        [
            {PERMITTIVITY: value, IN_PLANE: 0.3 * value, ETCH: 0.01 * side}[name]
            for name, value in zip(names, start, strict=True)
        ]
    )
    model, values, fitted = DipModel(antenna, indices), start, antenna
    for _ in range(12):
        expected = model(fitted)
        residual = measured - np.log([one.frequency_hz for one in expected])
        slopes, weights = (
            sensitivities(fitted, indices, names),
            _weights(fitted, observations, expected, residual, names),
        )
        covariance = np.linalg.inv(slopes.T @ weights @ slopes + np.diag(prior**-2.0))
        step = covariance @ (slopes.T @ weights @ residual - (values - start) / prior**2)
        sigmas = np.sqrt(covariance.diagonal())
        if (np.abs(step) < 0.1 * sigmas).all():
            break
        values = values + step
        try:
            fitted = varied(antenna, dict(zip(names, values.tolist(), strict=True)))
        except InputError as error:
            raise SolverError(
                f"The fit fails, because the dips call for an impossible board ({error}). Check the antenna file."
            ) from None
    else:
        raise SolverError(
            "The fit does not settle, because a dip changes its mode as the board changes. Give a narrower band."
        )
    if (miss := float(np.sqrt(np.mean(residual**2)))) > _WORST_FIT:
        raise SolverError(
            f"The fit fails: at best the dips are {100 * miss:.1f} % from the model. Check the antenna file's sizes."
        )
    estimates = {name: (float(value), float(sigma)) for name, value, sigma in zip(names, values, sigmas, strict=True)}
    undetermined = [name for name, sigma, before in zip(names, sigmas, prior, strict=True) if sigma > 0.6 * before]
    # Judged without the priors, which would hide that two quantities act alike.
    information = slopes.T @ weights @ slopes
    tangled = [
        (names[i], names[j])
        for i, j in itertools.combinations(range(len(names)), 2)
        if abs(information[i, j]) > _TANGLED * math.sqrt(information[i, i] * information[j, j])
    ]
    if LOSS in also:
        fitted, estimates[LOSS] = _fit_loss(fitted, observations, model)
        undetermined += [LOSS] * (estimates[LOSS][1] > estimates[LOSS][0])
    return BoardFit(fitted, estimates, expected, tangled, undetermined)


def _weights(
    antenna: Antenna,
    observations: Sequence[Observation],
    expected: Sequence[Expected],
    residual: Reals,
    fitted: Sequence[str],
) -> Reals:
    """The inverse covariance of the residuals: measurement, model and tolerances."""
    shared, own = np.array([_MODEL_ERRORS[one.basis] for one in expected]).T
    if antenna.substrate.margin < 3 * antenna.substrate.thickness:
        shared = np.hypot(shared, _CUT_BOARD_ERROR)
    own = np.hypot(own, [one.sigma_hz / one.frequency_hz for one in observations])
    # Dips that scatter more than they should widen the error bars, and a lone stray one counts for less.
    scatter = np.abs(residual - np.average(residual, weights=own**-2.0)) / own
    spread = max(1.0, MAD_TO_SIGMA * float(np.median(scatter)))
    own = own * np.maximum(spread, scatter / 2)
    covariance = np.diag(own**2) + np.outer(shared, shared)
    tolerances = {
        name: sigma
        for name, sigma in (antenna.tolerance.sigmas() if antenna.tolerance else {}).items()
        if name not in fitted
    }
    shifts = sensitivities(antenna, [one.indices for one in observations], list(tolerances)) * list(tolerances.values())
    return np.linalg.inv(covariance + shifts @ shifts.T)


def _fit_loss(
    antenna: Antenna, observations: Sequence[Observation], model: DipModel
) -> tuple[Antenna, tuple[float, float]]:
    """The loss tangent adds itself, nearly in full, to every dip's 1/Q."""
    for _ in range(3):
        pairs = [
            (seen.loaded_q, seen.q_sigma, one.loaded_q)
            for seen, one in zip(observations, model(antenna), strict=True)
            if seen.loaded_q and one.loaded_q
        ]
        if not pairs:
            raise InputError(
                "The loss tangent needs a trace with a dip of measurable Q, and a rectangular patch with its feed."
            )
        seen_q, q_sigma, model_q = np.array(pairs).T
        weights = 1 / ((q_sigma / seen_q**2) ** 2 + (_Q_ERROR / seen_q) ** 2)
        excess = 1 / seen_q - 1 / model_q
        change = float(np.average(excess, weights=weights))
        scatter = float(np.average((excess - change) ** 2, weights=weights)) / max(len(pairs) - 1, 1)
        antenna = varied(antenna, {LOSS: float(np.clip(antenna.substrate.loss_tangent + change, 0, 0.5))})
    return antenna, (antenna.substrate.loss_tangent, math.sqrt(max(1 / weights.sum(), scatter)))
