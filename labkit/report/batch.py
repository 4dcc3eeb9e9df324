"""A report for each of many traces, and an index of them."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from analysis.antenna import Antenna
from analysis.modes.mode import Model
from analysis.trace import Trace
from labkit.display.parallel import streamed
from labkit.display.result import Progress
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.load_trace import load_trace
from labkit.files.output import json_text, write_file
from labkit.files.text import PathLike
from labkit.identify.band import BandLike, optional_check
from labkit.identify.dips import dips
from labkit.identify.match import matched
from labkit.identify.modes import as_model
from labkit.openems.settings import SolverLike
from labkit.openems.solve import for_batch
from labkit.report.index_page import index_page
from labkit.report.lot import INDEX, Board, Lot, board_of
from labkit.report.page import Files, as_built_name, check_figures, report_files, store

_MOST_SOLVED_AS_BUILT = 20  # in a longer batch that comes from slopes


class _Task(NamedTuple):
    """A trace that could not be read travels as its `refusal`, to keep its place."""

    source: str
    folder: str
    as_built: str
    trace: Trace | None
    refusal: str = ""


@dataclass(frozen=True)
class Reporter:
    """What is the same for every trace of a batch."""

    antenna: Antenna
    model: Model
    figures: Sequence[str]
    band: BandLike | None = None
    min_return_loss: float | str | None = None
    hasty: bool = False

    def __call__(self, task: _Task) -> tuple[Board, Files, Sequence[str]]:
        """With the warnings, since a worker has no terminal."""
        if task.trace is None:
            return Board(task.source, None, task.refusal, is_unread=True), {}, ()
        check = optional_check(task.trace, self.band, self.min_return_loss)
        try:
            result = replace(matched(self.antenna, self.model, dips(task.trace), hasty=self.hasty), band=check)
            return (
                board_of(result, task.folder),
                report_files(result, self.figures, task.as_built),
                result.matching.warnings,
            )
        except (InputError, SolverError) as error:
            return Board(task.source, None, str(error), task.trace.simulated, band=check), {}, ()

    def write(
        self,
        sources: Sequence[Any],
        out: Path,
        read: Callable[[Any], Trace] = load_trace,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> Lot:
        """A few traces are in memory at a time. One that cannot be read stops nothing: see `Lot.check_read`."""
        check_figures(self.figures)
        boards: list[Board] = []
        work = replace(self, hasty=len(sources) > _MOST_SOLVED_AS_BUILT)
        for board, files, doubts in streamed(work, self._tasks(sources, out, read), len(sources), executor):
            if board.folder:
                store(out / board.folder, files, self.antenna, board.source)
            elif not board.is_unread:
                warn([f"{board.source} has no report. {board.headline}"])
            warn(doubts)
            boards.append(board)
            if progress:
                progress(len(boards), len(sources))
        lot = Lot(self.antenna, out, tuple(boards))
        write_file(out / "index.csv", lot.to_csv())
        write_file(out / "index.json", json_text(lot.to_dict()))
        write_file(out / INDEX, index_page(lot))
        return lot

    def _tasks(self, sources: Sequence[Any], out: Path, read: Callable[[Any], Trace]) -> Iterator[_Task]:
        for number, source in enumerate(sources, 1):
            try:
                trace = read(source)
            except InputError as error:
                yield _Task(
                    str(source) if isinstance(source, str | Path) else f"trace {number}", "", "", None, str(error)
                )
                continue
            folder = f"{number:03d}-" + re.sub(r"[^A-Za-z0-9]+", "-", Path(trace.source).stem)[:40]
            yield _Task(trace.source, folder, as_built_name(out / folder, self.antenna), trace)


def write_reports(
    antenna: Antenna | PathLike,
    traces: Sequence[Any],
    out: PathLike,
    *,
    model: Model | str = "mtrt",
    figures: Sequence[str] = ("svg",),
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
    solver: SolverLike = "mom",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Path:
    """Write each trace's report into a folder of its own under `out`. Returns the path of `index.html`.

    Files are read and written here, so a cluster's workers need not see them. If one cannot be read, the others are
    reported before the InputError is raised.
    """
    solved = for_batch(as_antenna(antenna), solver, traces, load_trace)
    reporter = Reporter(solved, as_model(model), tuple(figures), band, min_return_loss)
    lot = reporter.write(traces, Path(out), load_trace, executor, progress)
    lot.check_read()
    return lot.index
