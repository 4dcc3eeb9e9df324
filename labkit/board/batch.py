"""The dips of many boards, from a checked surface, or one by one where that will not do."""

from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fed.spread import Batch, Board, check_boards, surface_boards, surface_weights
from labkit.display.parallel import mapped
from labkit.display.result import Progress
from labkit.errors import InputError

_MOST_SOLVED_ONE_BY_ONE = 300
_ALLOWED_SIGMAS, _ALLOWED_SHARE = 0.2, 1e-4  # the surface's error on the boards that check it


@dataclass(frozen=True, eq=False)
class Scatter:
    """`hz` has a row for each board and a column for each mode. NaN is a dip that a board does not have.

    Without `weights`, the boards are the `solved` ones. `errors` is the surface's worst miss for each mode, as a
    share of its frequency, and `is_rough` says where that is too much.
    """

    batch: Batch
    hz: Reals
    solved: Sequence[Board]
    solves: int
    weights: Reals | None = None
    errors: Reals | None = None
    is_rough: tuple[bool, ...] = ()
    left_out: int = 0

    def s11(self, column: int, hz: float) -> Complexes:
        """Of every board, at a frequency near one mode's dip. The solved curves are slid into line with that dip."""
        grid, curves = self.batch.curve_hz, [board.s11 for board in self.solved if board.s11 is not None]
        if self.weights is None:
            return np.array([np.interp(hz, grid, curve) for curve in curves])
        detuned = hz / self.hz[:, column]
        slid = [
            np.interp(detuned * board.hz[column], grid, curve) for board, curve in zip(self.solved, curves, strict=True)
        ]
        return (self.weights * np.transpose(slid)).sum(axis=1)


def scatter_of(
    batch: Batch, boards: Reals, judged: Collection[str], executor: Executor | None, progress: Progress | None
) -> Scatter:
    """A yield rests on the `judged` modes, so these may not be rough."""
    nodes, checks = surface_boards(boards.shape[1]), check_boards(boards.shape[1])
    outcomes = mapped(batch.solved, [*nodes.tolist(), *checks.tolist()], executor, progress)
    drawn, solved = outcomes[0], [board for board in outcomes if isinstance(board, Board)]
    if len(solved) == len(outcomes):
        found = _by_surface(batch, solved, boards)
        if not any(
            is_rough and mode.label in judged for mode, is_rough in zip(batch.modes, found.is_rough, strict=True)
        ):
            return found
    # The draws were made beforehand, so the result does not depend on who solves them.
    outcomes = mapped(batch.solved, boards[:_MOST_SOLVED_ONE_BY_ONE].tolist(), executor, progress)
    possible = [board for board in outcomes if isinstance(board, Board)]
    if 2 * len(possible) < len(outcomes):
        raise InputError(
            "Most boards within these tolerances are impossible, or cannot be solved. Check the table [tolerance]. "
            f"The first: {next(one for one in outcomes if isinstance(one, str))}"
        )
    hz = np.array([board.hz for board in possible]) * (_centres(batch) / drawn.hz if isinstance(drawn, Board) else 1)
    return Scatter(batch, hz, possible, len(outcomes), left_out=len(outcomes) - len(possible))


def _centres(batch: Batch) -> Reals:
    return np.array([mode.expected_hz or mode.frequency_hz for mode in batch.modes])


def _by_surface(batch: Batch, solved: Sequence[Board], boards: Reals) -> Scatter:
    """Only the shifts come from the solves, so the boards centre on the very dips that `modes` lists."""
    nodes, checks = surface_boards(boards.shape[1]), check_boards(boards.shape[1])
    shifts = np.log(np.array([board.hz for board in solved]) / solved[0].hz)
    columns, errors, is_rough = [], [], []
    for known, fresh in zip(shifts[: len(nodes)].T, shifts[len(nodes) :].T, strict=True):
        has_dip = np.isfinite(known)
        fitted = surface_weights(nodes[has_dip], np.vstack((checks, boards))) @ known[has_dip]
        columns.append(fitted[len(checks) :] if has_dip.sum() > boards.shape[1] else np.full(len(boards), np.nan))
        errors.append(np.abs(fitted[: len(checks)] - fresh).max())
        is_rough.append(not (has_dip.all() and errors[-1] <= _ALLOWED_SIGMAS * columns[-1].std() + _ALLOWED_SHARE))
    hz, weights = _centres(batch) * np.exp(np.transpose(columns)), surface_weights(nodes, boards)
    return Scatter(batch, hz, solved[: len(nodes)], len(solved), weights, np.array(errors), tuple(is_rough))
