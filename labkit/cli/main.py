"""The `labkit` command: its table of contents, and what each kind of failure looks like."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from labkit.cli import artwork, bench, board, campaigns, fullwave, identify, report, start, studies, traces, upkeep
from labkit.cli.terminal import tell
from labkit.errors import InputError, InstrumentError, LabkitWarning, SolverError
from labkit.version import __version__

BAD_INPUT, INSTRUMENT_FAULT, INTERRUPTED = 2, 3, 130
_SECTIONS = {
    "Start": (start.demo, start.init, artwork.import_, start.simulate),
    "Bench": (upkeep.doctor, bench.calibrate, upkeep.check, bench.measure, campaigns.campaign, campaigns.watch),
    "Traces and modes": (
        identify.modes,
        traces.dips,
        identify.match,
        report.report,
        report.compare,
        traces.convert,
        bench.deembed,
    ),
    "Full wave": (fullwave.predict, fullwave.pattern),
    "The next board": (board.fit, board.design, board.tolerance),
    "Studies": (studies.dispersion, studies.convergence, studies.sweep, studies.validate),
}


class _Contents(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{command.name:<12}", command.get_short_help_str(70)) for command in commands])


@click.group(
    cls=_Contents,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="labkit")
@click.option("--debug", is_flag=True, expose_value=False, help="Show a traceback on failure.")
def cli() -> None:
    """Measure microstrip patch antennas and name their resonances.

    Exit status: 0 done, 2 bad usage or input, 3 instrument fault, 4 a limit check failed.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    told: set[str] = set()

    def show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"Warning: {message}", "yellow")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LabkitWarning)
            warnings.showwarning = show_warning
            return cli.main([word for word in arguments if word != "--debug"], "labkit", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except click.Abort:
        tell("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, InputError | SolverError | InstrumentError):
            tell(f"Error: {error}", "red")
            return INSTRUMENT_FAULT if isinstance(error, InstrumentError) else BAD_INPUT
        tell(f"labkit has a bug: {error!r}. Run it again with --debug, and report the traceback.", "red")
        return 1


def main() -> None:
    # The solvers' matrices are small, and BLAS threads only get in each other's way on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe has a narrow code page
    # Most objects are the libraries' own and live to the end, so looking among them for garbage is time lost.
    gc.set_threshold(50_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
