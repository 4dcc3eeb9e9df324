"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from analysis.modes.mode import DISC_METHODS, MODEL_NAMES, Model
from labkit.cli.terminal import show, tell
from labkit.errors import InputError
from labkit.files import units
from labkit.files.output import write_file
from labkit.files.traces.options import QUANTITIES

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


class Quantity(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    def __init__(self, dimension: units.Dimension) -> None:
        self.dimension, self.name = dimension, dimension.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return units.parse(value, self.dimension)
        except InputError as error:
            self.fail(f"{error}.", param, ctx)


class Band(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "band"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, float]:
        ends = [FREQUENCY.convert(units.with_unit_of(end, value), param, ctx) for end in value.split(":")]
        if len(ends) != 2 or not 0 < ends[0] < ends[1]:
            self.fail("Write the lower and the higher frequency, such as 2.4GHz:2.5GHz.", param, ctx)
        return ends[0], ends[1]


FREQUENCY, POWER, TIME = Quantity(units.FREQUENCY), Quantity(units.POWER), Quantity(units.TIME)
LENGTH, BAND = Quantity(units.LENGTH), Band()
PATH = click.Path(path_type=Path)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


antenna_argument = click.argument("antenna", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document, in SI units.")
plot_option = click.option("--plot", type=PATH, help="Also draw it, to a .svg, .pdf or .png file.")
at_option = click.option(
    "--at", multiple=True, type=FREQUENCY, help="A dip's frequency, in place of a trace. Repeat it for each."
)
table_options = together(
    click.option("--csv", type=PATH, help="Also write the table to this CSV file."),
    click.option("--latex", type=PATH, help="Also write the table to this LaTeX file."),
    json_option,
)
output_options = together(plot_option, table_options)
executor_options = together(
    click.option(
        "--workers",
        type=click.IntRange(1, 61),
        help="Local processes.  [default: one for each core, if the job is long]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster."),
)
model_options = together(
    click.option(
        "--model",
        type=click.Choice(MODEL_NAMES, case_sensitive=False),
        default="mtrt",
        show_default=True,
        help="The mode solver. For outlines and layers, fullwave takes the place of mtrt.",
    ),
    click.option("--horno", is_flag=True, help="Replace a uniaxial board by Horno's isotropic equivalent."),
    click.option(
        "--disc",
        type=click.Choice(DISC_METHODS),
        default="edge",
        show_default=True,
        help="How a disc is solved.",
    ),
)
read_options = together(
    click.option("--port", type=click.IntRange(1), help="The port whose reflection is read."),
    click.option("--unit", metavar="UNIT", help="The file's frequency unit: Hz, kHz, MHz or GHz."),
    click.option(
        "--quantity",
        type=click.Choice(list(QUANTITIES), case_sensitive=False),
        help="What the file's values are.",
    ),
    click.option("--column", metavar="COLUMN", help="The column of values, by number or heading."),
    click.option("--frequency-column", metavar="COLUMN", help="The column of frequencies."),
    click.option("--block", type=click.IntRange(1), help="Which of several sweeps in the file."),
    click.option("--sheet", metavar="NAME", help="Which sheet of a workbook."),
    click.option(
        "--reference",
        type=float,
        metavar="OHMS",
        help="The reference impedance. A file that states another is renormalised to it.",
    ),
)


def model_from(options: dict[str, Any]) -> Model:
    """Takes the model's options out of a command's keywords."""
    return Model(options.pop("model"), options.pop("horno"), options.pop("disc"))


def outputs_from(options: dict[str, Any]) -> dict[str, Any]:
    """Takes the options for `deliver` out of a command's keywords."""
    return {key: options.pop(key) for key in ("csv", "latex", "plot", "as_json") if key in options}


def trace_from(source: str, options: dict[str, Any]) -> Any:
    """Read a trace, and say what its columns were taken for."""
    from labkit.files.load_trace import load_trace

    trace = load_trace(source, **options)
    if read_as := dict(trace.details).get("Read as"):
        tell(f"Read as: {read_as}.")
    return trace


def save_plot(result: Any, path: Path | None) -> None:
    if path is not None:
        from labkit.display.canvas import save_figure

        tell(f"Plot: {save_figure(result.plot(), path)}")


def executor_from(options: dict[str, Any]) -> Any:
    """Takes --workers and --scheduler out of a command's keywords, and gives a context for their executor."""
    from labkit.display.parallel import chosen_executor

    return chosen_executor(options.pop("workers"), options.pop("scheduler"))


def deliver(result: Any, csv: Path | None, latex: Path | None, as_json: bool, plot: Path | None = None) -> None:
    inputs = {
        Path(value).resolve()
        for name, given in click.get_current_context().params.items()
        if name.startswith(("trace", "antenna"))
        for value in (given if isinstance(given, tuple) else [given])
        if value
    }
    for path, text in ((csv, result.to_csv), (latex, result.to_latex)):
        if path is not None:
            if path.resolve() in inputs:
                raise InputError(f"{path} is this command's own input. Write the table to another file.")
            tell(f"Table: {write_file(path, text())}")
    save_plot(result, plot)
    show(result, as_json)
