"""Options of the commands that use a bench."""

import click

from labkit.cli.options import FREQUENCY, PATH, POWER, TIME, together

bench_options = together(
    click.option("--bench", required=True, metavar="FILE|sim", help="A bench file, or 'sim' for the simulated bench."),
    click.option(
        "--trace",
        "playback",
        metavar="TRACE",
        help="For the simulated bench: a trace to play back, or an antenna file.  [default: the demo's]",
    ),
    click.option("--record", type=PATH, help="Save the dialogue with the instruments to this new file."),
)
sweep_options = together(
    click.option("--start", type=FREQUENCY, help="Start frequency, such as 2GHz."),
    click.option("--stop", type=FREQUENCY, help="Stop frequency."),
    click.option("--points", type=int, help="Points. More than the analyser takes are swept in segments."),
    click.option("--power", type=POWER, help="Source power, such as 0dBm."),
    click.option("--averages", type=int, help="Sweeps to average."),
    click.option("--sweep-time", type=TIME, help="Time for one sweep of an 83752A, such as 500ms."),
)
