"""Commands that put traces on a page or side by side: report and compare."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import LIMIT_FAILED, band_from, band_options, exit_status
from labkit.cli.solver_options import solver_from, solver_options
from labkit.cli.terminal import progress_bar, say, show, tell, working

if TYPE_CHECKING:
    from analysis.antenna import Antenna


@click.command()
@options.antenna_argument
@click.argument("traces", nargs=-1)
@options.at_option
@click.option(
    "--out",
    type=options.PATH,
    default="report",
    show_default=True,
    help="Folder for the page, its tables and its figure.",
)
@click.option(
    "--figure",
    "figures",
    multiple=True,
    default=["svg"],
    show_default=True,
    type=click.Choice(["svg", "pdf", "png"]),
    help="Formats of the figure beside the page.",
)
@options.model_options
@solver_options
@band_options
@options.read_options
@options.executor_options
@options.json_option
def report(
    antenna: Path,
    traces: tuple[str, ...],
    at: tuple[float, ...],
    out: Path,
    figures: tuple[str, ...],
    as_json: bool,
    **rest: Any,
) -> int:
    """Write the model-versus-measurement report.

    A run stored with its antenna needs no ANTENNA before it.

    With several traces, each gets a folder of its own, and index.html shows their spread and the odd ones out.
    """
    if stored := _own_antenna(antenna):
        traces = (str(antenna), *traces)
    described, model, pool = (
        stored or labkit.load_antenna(antenna),
        options.model_from(rest),
        options.executor_from(rest),
    )
    if stored and (other := next((one for one in traces[1:] if _own_antenna(Path(one)) != stored), None)):
        raise click.UsageError(f"{other} is no run of the same antenna as {antenna}. Give the antenna file first.")
    band = band_from(rest)
    if len(traces) > 1 and not at:
        from labkit.files.antenna_file import as_antenna
        from labkit.openems.solve import for_batch
        from labkit.report.batch import Reporter

        with solver_from(rest) as solver:
            described = for_batch(as_antenna(described), solver, traces, _reader(rest))
        reporter = Reporter(described, model, figures, **band)
        with pool as executor, progress_bar("Reports") as progress:
            lot = reporter.write(traces, out, _reader(rest), executor, progress)
        show(lot, as_json)
        if not as_json:
            say(f"Reports: {lot.index}")
        lot.check_read()
        return LIMIT_FAILED if lot.failed else 0
    with solver_from(rest) as solver, working("Report") if solver == "mom" else nullcontext():
        trace = options.trace_from(traces[0], rest) if traces else None
        result = labkit.match(described, trace, at=at, model=model, solver=solver, **band)
        page = labkit.write_report(result, out, figures=figures)
    show(result, as_json, report=str(page))
    tell(f"Report: {page}")
    return exit_status(result.band)


def _own_antenna(path: Path) -> "Antenna | None":
    """That of a stored run, if it has one."""
    from labkit.files.stored.runs import MANIFEST, load_run

    return load_run(path).antenna if (path / MANIFEST).is_file() else None


def _reader(read_options: dict[str, Any]) -> Callable[[str], Any]:
    """For many files, so it says each way of reading them only once."""
    told: set[str | None] = {None}

    def read(source: str) -> Any:
        trace = labkit.load_trace(source, **read_options)
        if (read_as := dict(trace.details).get("Read as")) not in told:
            told.add(read_as)
            tell(f"Read as: {read_as}.")
        return trace

    return read


@click.command()
@click.argument("traces", nargs=-1, required=True)
@click.option("--antenna", type=options.PATH, help="Names the dips of traces that carry no antenna of their own.")
@options.model_options
@options.read_options
@click.option(
    "--out",
    type=options.PATH,
    default="comparison",
    show_default=True,
    help="Folder for comparison.csv and comparison.svg.",
)
@options.output_options
def compare(traces: tuple[str, ...], antenna: Path | None, out: Path, **rest: Any) -> None:
    """Overlay traces, and follow each mode across them.

    Each of TRACES is a file, a run, or a folder of runs such as a campaign's.
    """
    outputs, model = options.outputs_from(rest), options.model_from(rest)
    sources = [trace if Path(trace).is_dir() else options.trace_from(trace, rest) for trace in traces]
    outputs |= {"csv": outputs["csv"] or out / "comparison.csv", "plot": outputs["plot"] or out / "comparison.svg"}
    options.deliver(labkit.compare(*sources, antenna=antenna, model=model), **outputs)
