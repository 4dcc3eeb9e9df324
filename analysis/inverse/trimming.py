"""How much to cut to raise a mode by a given ratio. Only ratios of the model are used, so its own error cancels."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from analysis.antenna import Antenna, Disc, ProbeFeed
from analysis.errors import InputError, SolverError
from analysis.fed.expected import PULL, expectation
from analysis.modes.mode import Mode, Model
from analysis.modes.predict import ModeSolver
from analysis.trace import to_db
from analysis.variation import value_of, varied

_CLOSE_ENOUGH = 3e-4  # in ln f
_MOST_STEPS = 8


class Outcome(NamedTuple):
    """Where an antenna dips, and S11 there. Without a fed model it is the bare resonance, and there is no S11."""

    frequency_hz: float
    s11_db: float | None


class Trimmer:
    """For one mode of one antenna, which is to move by `ratio`."""

    def __init__(self, antenna: Antenna, mode: Mode, ratio: float) -> None:
        self._antenna, self._mode, self._ratio = antenna, mode, ratio
        bare_hz = self._bare_hz(antenna)
        self._band = PULL[0] * bare_hz * min(ratio, 1), PULL[1] * bare_hz * max(ratio, 1.1)
        model = expectation(antenna, *self._band).model
        self.is_fed = bool(model and model.dip_of(mode.label))
        self.before = self._outcome(antenna)

    @property
    def side(self) -> str:
        """The one that the mode depends on most."""
        patch, mode = self._antenna.patch, self._mode
        if isinstance(patch, Disc):
            return "radius"
        return "length" if mode.n / patch.length >= mode.m / patch.width else "width"

    def _bare_hz(self, antenna: Antenna) -> float:
        return ModeSolver(antenna, Model()).mode(self._mode.m, self._mode.n).frequency_hz

    def _outcome(self, antenna: Antenna) -> Outcome:
        if not self.is_fed:
            return Outcome(self._bare_hz(antenna), None)
        model = expectation(antenna, *self._band).model
        if not (model and (dip := model.dip_of(self._mode.label))):
            raise SolverError(f"After such a cut {self._mode.label} makes no dip of its own. Design a new patch.")
        return Outcome(dip.frequency_hz, float(to_db(np.abs(model.s11(np.array([dip.frequency_hz]))))[0]))

    def cut(self, amount: float) -> Antenna:
        """Off the edge far from the feed for the length, and in equal halves for the width."""
        antenna, key = self._antenna, f"patch.{self.side}"
        values = {key: value_of(antenna, key) - amount}
        if isinstance(antenna.feed, ProbeFeed) and self.side == "length":  # the centre moves, and the probe does not
            values["feed.y"] = antenna.feed.y + (amount / 2 if antenna.feed.y <= 0 else -amount / 2)
        try:
            return varied(antenna, values)
        except InputError as error:
            raise SolverError(f"Such a cut would reach the feed ({error}). Design a new patch.") from None

    def patch_trim(self) -> tuple[float, Outcome]:
        """What to take off `side`, negative if it must grow, and what that gives."""
        size = value_of(self._antenna, f"patch.{self.side}")
        bare = replace(self._antenna, feed=None)
        slope = math.log(self._bare_hz(varied(bare, {f"patch.{self.side}": 0.98 * size})) / self._bare_hz(bare))
        first = size * (1 - math.exp(math.log(0.98) * math.log(self._ratio) / slope))
        return self._solved(self.cut, first)

    def margin_trim(self) -> tuple[float | None, Outcome | None, float]:
        """The substrate's margin that is enough, if any is; what that gives; and the ratio that a pedestal gives."""
        antenna, board = self._antenna, self._antenna.substrate

        def with_margin(margin: float) -> Antenna:
            return varied(antenna, {"substrate.margin": margin})

        pedestal = self._outcome(with_margin(0.0))
        most, bare_hz = pedestal.frequency_hz / self.before.frequency_hz, self._bare_hz(antenna)
        if most < self._ratio:
            return None, None, most
        # MTRT knows how the effect dies away with the margin, and the fed model how much of it reaches the dip.
        widest, whole = min(board.margin, 5 * board.thickness), math.log(self._bare_hz(with_margin(0.0)) / bare_hz)

        def margin_for(share: float) -> float:
            def excess(margin: float) -> float:
                return math.log(self._bare_hz(with_margin(margin)) / bare_hz) / whole - min(share, 1.0)

            return widest if excess(widest) >= 0 else float(brentq(excess, 0, widest, xtol=1e-6))

        share, outcome = self._solved(
            lambda share: with_margin(margin_for(share)), math.log(self._ratio) / math.log(most)
        )
        return margin_for(share), outcome, most

    def _solved(self, changed: Callable[[float], Antenna], amount: float) -> tuple[float, Outcome]:
        """By secants from no change at all, each step a fresh solution of the antenna as it would then be."""
        wanted, last, tried = math.log(self._ratio), (0.0, 0.0), []
        for _ in range(_MOST_STEPS):
            outcome = self._outcome(changed(amount))
            reached = math.log(outcome.frequency_hz / self.before.frequency_hz)
            tried.append((abs(reached - wanted), amount, outcome))
            if tried[-1][0] < _CLOSE_ENOUGH or (reached - last[1]) * (amount - last[0]) <= 0:
                break
            step = (wanted - reached) * (amount - last[0]) / (reached - last[1])
            last, amount = (amount, reached), amount + float(np.clip(step, -abs(amount) / 2, abs(amount)))
        miss, amount, outcome = min(tried, key=lambda one: one[0])
        if miss > max(10 * _CLOSE_ENOUGH, 0.05 * abs(wanted)):
            raise SolverError(
                f"{self._mode.label} does not follow such a cut, so none can be advised. Design a new patch."
            )
        return amount, outcome
