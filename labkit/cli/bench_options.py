"""Options of the commands that use a bench."""

import click

from labkit.cli.options import FREQUENCY, PATH, POWER, TIME, together

BENCH = "FILE|PORT|sim"
BENCH_HELP = "A bench file; a NanoVNA's or LiteVNA's serial port, such as COM3 or /dev/ttyACM0; 'sim' or 'sim-nanovna'."

connection_options = together(
    click.option(
        "--trace",
        "playback",
        metavar="TRACE",
        help="For the simulated bench: a trace to play back, or an antenna file.  [default: the demo's]",
    ),
    click.option("--record", type=PATH, help="Save the dialogue with the instruments to this new file."),
)
bench_options = together(click.option("--bench", required=True, metavar=BENCH, help=BENCH_HELP), connection_options)
cable_options = together(
    click.option(
        "--port-extension",
        metavar="DELAY|auto|TRACE",
        help="Read impedance at the antenna: the one-way delay to it, such as 120ps, or a trace of the bare cable.",
    ),
    click.option(
        "--gate",
        metavar="auto|LENGTH|START:STOP",
        help="A time gate against a cable's ripple, such as auto, 30ns or 8ns:40ns.",
    ),
)
sweep_options = together(
    click.option("--start", type=FREQUENCY, help="Start frequency, such as 2GHz."),
    click.option("--stop", type=FREQUENCY, help="Stop frequency."),
    click.option("--points", type=int, help="Points. More than the analyser takes are swept in segments."),
    click.option("--power", type=POWER, help="Source power, such as 0dBm."),
    click.option("--averages", type=int, help="Sweeps to average."),
    click.option("--sweep-time", type=TIME, help="Time for one sweep of an 83752A, such as 500ms."),
)
