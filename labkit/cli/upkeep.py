"""Commands for a bench in daily use: doctor and check."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.bench import calibration_for, calibration_option, opened, telling_of_rf
from labkit.cli.bench_options import BENCH, BENCH_HELP, bench_options, connection_options
from labkit.cli.terminal import show

LIMIT_FAILED = 4


@click.command()
@click.option("--bench", metavar=BENCH, help=BENCH_HELP)
@connection_options
@click.option(
    "--ports", is_flag=True, help="Only list the serial ports, without opening any.  [default without --bench]"
)
@click.option("--thorough", is_flag=True, help="Also try each thing that the 8757D drivers assume.")
@options.json_option
def doctor(bench: str | None, ports: bool, as_json: bool, **rest: Any) -> None:
    """Find the first broken step of a bench, or list the serial ports."""
    if ports or bench is None:
        from labkit.bench.port_list import list_ports

        show(list_ports(), as_json)
        return
    with telling_of_rf():
        diagnosis = labkit.doctor(bench, **rest)
    show(diagnosis, as_json)
    if not diagnosis.passed:
        raise labkit.InstrumentError(diagnosis.findings[-1].detail)


@click.command()
@click.argument("what", type=click.Choice(["drift", "mismatch", "directivity", "power"]))
@bench_options
@calibration_option
@click.option("--swr", default=1.5, show_default=True, help="The SWR of the known mismatch.")
@options.json_option
def check(what: str, calibration: Path | None, swr: float, as_json: bool, **rest: Any) -> int:
    """Check a calibration against a known device."""
    with opened(rest) as bench:
        loaded = calibration_for(bench, calibration, {})
        if loaded is None:
            raise labkit.InputError(
                "There is no calibration to check. Run `labkit calibrate`, or name one with --calibration."
            )
        result = labkit.check(bench, what, loaded, swr=swr)
    show(result, as_json)
    return 0 if result.passed else LIMIT_FAILED
