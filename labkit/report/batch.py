"""A report for each of many traces, and an index of them."""

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from analysis.antenna import Antenna
from analysis.modes.mode import Model
from labkit.display.dip_text import source_of
from labkit.display.parallel import mapped
from labkit.display.result import Progress
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.load_trace import load_trace
from labkit.files.output import write_file
from labkit.files.text import PathLike
from labkit.identify.match import match
from labkit.identify.modes import as_model
from labkit.identify.wording import headline
from labkit.report.page import report_files
from labkit.report.templating import render

_AT_A_TIME = 32  # reports held in memory before they are written


class _Outcome(NamedTuple):
    verdict: str
    files: Mapping[str, str | bytes]


def write_reports(
    antenna: Antenna | PathLike,
    traces: Sequence[Any],
    out: PathLike,
    *,
    model: Model | str = "mtrt",
    figures: Sequence[str] = ("svg",),
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Path:
    """Write each trace's report into a folder of its own under `out`. Returns the path of `index.html`.

    Files are read and written here, so a cluster's workers need not see them.
    """
    antenna, model, folder = as_antenna(antenna), as_model(model), Path(out)
    entries = []
    for start in range(0, len(traces), _AT_A_TIME):
        loaded = [load_trace(trace) for trace in traces[start : start + _AT_A_TIME]]
        outcomes = mapped(partial(_report, antenna, model, figures), loaded, executor, None)
        for number, (trace, (verdict, files)) in enumerate(zip(loaded, outcomes, strict=True), start + 1):
            name = f"{number:03d}-" + re.sub(r"[^A-Za-z0-9]+", "-", Path(trace.source).stem)[:40]
            for file, content in files.items():
                write_file(folder / name / file, content)
            warn([f"{trace.source} has no report. {verdict}"] * (not files))
            entries.append((source_of(trace), name if files else None, verdict))
            if progress:
                progress(number, len(traces))
    return write_file(folder / "index.html", render("index.html", antenna=antenna, entries=entries))


def _report(antenna: Antenna, model: Model, figures: Sequence[str], trace: Any) -> _Outcome:
    try:
        result = match(antenna, trace, model=model)
        return _Outcome(headline(result.matching), report_files(result, figures))
    except (InputError, SolverError) as error:
        return _Outcome(str(error), {})
