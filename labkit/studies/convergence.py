"""A resonance against the size of the solvers' expansions."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from analysis.antenna import Antenna, Disc
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.modes.shapes import indices_of, label_of
from analysis.strips.mtrt import vertical_modes
from analysis.strips.strip import Strip
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_frequency
from labkit.identify.modes import as_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNKNOWNS = {"trt": "basis functions", "mtrt": "vertical modes"}


class Step(NamedTuple):
    """`unknowns` counts basis functions (TRT) or vertical modes (MTRT). `change_percent` is against the finest step."""

    model: str
    unknowns: int
    frequency_hz: float | None
    change_percent: float | None = None


@dataclass(frozen=True, repr=False)
class Convergence(Result):
    antenna: Antenna
    label: str
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]

    columns = Step._fields

    def rows(self) -> list[Row]:
        return [step._asdict() for step in self.steps]

    def to_dict(self) -> dict[str, Any]:
        return {"label": self.label, "steps": self.rows(), "warnings": list(self.warnings)}

    def display(self) -> Display:
        rows = [
            [
                model.upper(),
                f"{unknowns} {_UNKNOWNS[model]}",
                format_frequency(hz, digits=7) if hz else "no root",
                f"{change:+z.5f} %" if change else "",
            ]
            for model, unknowns, hz, change in self.steps
        ]
        return Display(
            f"{self.antenna.name}: convergence of {self.label}",
            ["Model", "Size", "Frequency", "Against the finest"],
            rows,
            (1, 2, 3),
            self.warnings,
        )

    def plot(self) -> "Figure":
        from labkit.display.canvas import BLUE, literal, new_figure, styled

        figure, models = new_figure(3.8), list(dict.fromkeys(step.model for step in self.steps))
        figure.suptitle(literal(self.display().title), x=0.01, ha="left", fontsize=10)
        for axes, model in zip(figure.subplots(1, len(models), squeeze=False)[0], models, strict=True):
            steps = [step for step in self.steps if step.model == model and step.change_percent]
            styled(axes, f"{model.upper()}: {_UNKNOWNS[model]}", "Distance from the finest (%)")
            axes.semilogy(
                [step.unknowns for step in steps], [abs(step.change_percent or 0) for step in steps], "o-", color=BLUE
            )
        return figure


def convergence(
    antenna: Antenna | PathLike, mode: str | None = None, *, model: Model | str | None = None
) -> Convergence:
    """One mode, by default WL01 or TM11, solved ever more finely by `model`, by default both TRT and MTRT."""
    antenna = as_antenna(antenna)
    if not antenna.is_plain:
        raise InputError(
            "This study refines TRT and MTRT, which take only plain rectangles and discs, without vias or an edge "
            "feed. For any other shape, `predict --errors` gives each dip's change on a finer mesh."
        )
    m, n = indices_of(antenna.patch, mode or ("TM11" if isinstance(antenna.patch, Disc) else "WL01"))
    has_walls = antenna.enclosure is not None and math.isfinite(antenna.enclosure.wall_gap)
    models = [as_model(model)] if model else [Model("trt")] * (not has_walls) + [Model("mtrt")]
    if models[0].name not in _UNKNOWNS:
        raise InputError(f"The {models[0]} model has no basis functions or vertical modes. Use mtrt or trt.")
    steps = [step for one in models for step in _steps(antenna, one, m, n)]
    is_cut = len(models) > 1 and math.isfinite(antenna.substrate.margin)
    doubts = ("TRT takes the substrate as infinite, so the two models converge on different values.",) * is_cut
    warn(doubts)
    return Convergence(antenna, label_of(antenna.patch, m, n), tuple(steps), doubts)


def _steps(antenna: Antenna, model: Model, m: int, n: int) -> list[Step]:
    sizes = range(1, 7) if model.name == "mtrt" else sorted({*range(1, 9), 10, 12, 16, 24, 2 * max(m, n) + 24})
    steps = []
    for terms in sizes:
        solver = ModeSolver(antenna, model, terms)
        unknowns = terms
        if model.name == "mtrt":
            near = (
                solver.estimate_hz(m, 0 if m and n and not isinstance(antenna.patch, Disc) else n) / HZ_PER_WAVENUMBER
            )
            unknowns = vertical_modes(
                Strip(solver.stack, antenna.patch.width if m else antenna.patch.length), near, terms
            )
        try:
            steps.append(Step(model.name, unknowns, solver.mode(m, n).frequency_hz))
        except SolverError:
            if terms == sizes[-1]:
                raise
            steps.append(Step(model.name, unknowns, None))  # too few terms to hold this mode
    finest = steps[-1].frequency_hz or math.nan
    return [
        step._replace(change_percent=100 * (step.frequency_hz / finest - 1)) if step.frequency_hz else step
        for step in steps
    ]
