"""Every model against the reference cut-offs and the published measurements (docs/validation.md)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.antenna import Antenna, Disc, Substrate
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.modes.cutoffs import cutoff_finder
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from labkit.display.parallel import mapped
from labkit.display.result import Display, Progress, Result, Row, counted, listed
from labkit.studies.validation.labels import label_outcomes
from labkit.studies.validation.openems import openems_ratios
from labkit.studies.validation.prediction import held_out_ratios
from labkit.studies.validation.shapes import shape_ratios
from labkit.studies.validation.tables import Measurement, measurements, reference_cutoffs
from labkit.studies.validation.verdicts import VerdictScores, verdict_scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PUBLISHED = "published MTRT"
_MODELS = (Model("mtrt"), Model("trt"), Model("cavity"), Model("fullwave"))
_THESIS_DISC = Antenna(Substrate(13, 0.635e-3, 10.3), Disc(6.5e-3))
_THESIS_DISC_HZ = {(1, 1): 4.596e9, (2, 1): 7.67e9, (0, 2): 8.17e9, (1, 2): 8.79e9, (3, 1): 10.66e9, (3, 2): 12.797e9}


class Score(NamedTuple):
    """Errors are 100 (predicted − reference) / reference: their mean size, largest size and signed mean."""

    data: str
    model: str
    values: int
    failed: int
    mean_error_percent: float
    worst_error_percent: float
    bias_percent: float


def scored(data: str, model: object, ratios: Sequence[float]) -> Score:
    errors = 100 * (np.array(ratios) - 1)
    solved = errors[np.isfinite(errors)]
    size = np.abs(solved)
    return Score(
        data,
        str(model),
        len(errors),
        len(errors) - len(solved),
        float(size.mean()),
        float(size.max()),
        float(solved.mean()),
    )


@dataclass(frozen=True, repr=False)
class Validation(Result):
    """`agreement` is the share of dips that matching gives their published label, by kind of board."""

    scores: tuple[Score, ...]
    agreement: dict[str, float]
    verdicts: VerdictScores

    columns = Score._fields

    def rows(self) -> list[Row]:
        return [score._asdict() for score in self.scores]

    def to_dict(self) -> dict[str, Any]:
        parts = {name: [one._asdict() for one in part] for name, part in self.verdicts._asdict().items()}
        return {"errors": self.rows(), "label_agreement": self.agreement, "verdicts": parts}

    def display(self) -> Display:
        rows, last = [], ""
        for data, model, count, failed, *errors in self.scores:
            digits = 3 if errors[1] < 0.1 else 1
            tally = f"{count}" + f" ({failed} failed)" * bool(failed)
            rows.append(
                [
                    data * (data != last),
                    model,
                    tally,
                    f"{errors[0]:.{digits}f} %",
                    f"{errors[1]:.{digits}f} %",
                    f"{errors[2]:+.{digits}f} %",
                ]
            )
            last = data
        shares = ", ".join(f"{100 * share:.1f} % on {boards} boards" for boards, share in self.agreement.items())
        return Display(
            "Error of each model, with data-sheet permittivities",
            ["Data", "Model", "Values", "Mean", "Worst", "Bias"],
            rows,
            range(2, 6),
            [
                f"Matching gives the published label to {shares}.",
                *self._verdict_notes(),
                "Measurements and published values: J. Costa e Silva, doctoral thesis, UFRN, 2005.",
            ],
        )

    def _verdict_notes(self) -> Iterator[str]:
        for what, count, total in self.verdicts.shares:
            yield f"{what}: {count} of {total} ({100 * count / total:.0f} %)."
        sizes = [f"{one.planted} {one.error_percent:+.1f} %" for one in self.verdicts.faults if one.error_percent]
        yield f"Errors in the sizes of planted faults: {listed(sizes)}."
        for low, high, labels, stated, right in self.verdicts.confidence:
            yield (
                f"Confidence from {100 * low:.0f} to {100 * high:.0f} %: {counted(labels, 'label')}, "
                f"stated at {100 * stated:.0f} % and right in {100 * right:.0f} %."
            )

    def plot(self) -> "Figure":
        from labkit.display.canvas import BLUE, ORANGE, new_figure, styled

        figure = new_figure(1 + 0.24 * len(self.scores))
        axes = styled(figure.add_subplot(), "Mean error (%)", "")
        scores = self.scores[::-1]
        colours = [ORANGE if score.model == PUBLISHED else BLUE for score in scores]
        bars = axes.barh(
            [f"{score.data}: {score.model}" for score in scores],
            [score.mean_error_percent for score in scores],
            color=colours,
        )
        axes.bar_label(bars, fmt="%.2g", padding=2, fontsize=8)
        axes.tick_params(labelsize=8)
        return figure


def validate(*, fit: bool = False, progress: Progress | None = None) -> Validation:
    """Run every model on all the shipped tables, and the verdict on the shipped traces.

    No model is adjusted to any of them. With `fit`, also fit each antenna's permittivity to half of its dips, and
    judge it on the others.
    """
    jobs = list(_jobs(fit))
    scores = []
    for done, (data, model, ratios) in enumerate(jobs, 1):
        scores.append(scored(data, model, ratios()))
        if progress:
            progress(done, len(jobs) * 2)  # the labels and verdicts take about as long again
    outcomes = label_outcomes(Model())
    if progress:
        progress(3, 4)
    verdicts = verdict_scores([(one.confidence, one.agrees) for one in outcomes if one.confidence])
    agreement = {
        "all": float(np.mean([one.agrees for one in outcomes])),
        "isotropic": float(np.mean([one.agrees for one in outcomes if not one.is_uniaxial])),
    }
    return Validation(tuple(scores), agreement, verdicts)


def _jobs(fit: bool) -> Iterator[tuple[str, object, Callable[[], list[float]]]]:
    for model in _MODELS[:2]:
        yield "Reference cut-offs", model, partial(_cutoff_ratios, model)
    for data, name in (("openEMS dips, infinite board", "inf"), ("openEMS dips, pedestal", "d0")):
        yield data, "full wave, with the feed", partial(openems_ratios, name)
    for data, layered in (("Outlines, span of two references", False), ("openEMS dips, layers", True)):
        yield data, "full wave, on triangles", partial(shape_ratios, layered)
    edge_fed = measurements("edge_fed")
    tables = (
        ("Edge-fed, isotropic", [one for one in edge_fed if not one.antenna.substrate.is_uniaxial], _MODELS),
        (
            "Edge-fed, Epsilam-10",
            [one for one in edge_fed if one.antenna.substrate.is_uniaxial],
            (*_MODELS, Model(horno=True)),
        ),
        ("Rectangles", measurements("rectangular"), _MODELS),
        ("Discs", measurements("disc"), (*_MODELS, Model(disc="thesis"))),
    )
    for data, table, models in tables:
        for model in models:
            yield data, model, partial(_measured_ratios, table, model)
        if data.startswith("Edge-fed"):
            yield data, "MTRT, scaled to the other half", partial(_scaled_ratios, table)
        if fit and data.startswith("Edge-fed"):
            yield data, "fitted to the other half", partial(_held_out_ratios, table)
        yield data, PUBLISHED, partial(_published_ratios, table)
    thesis = Model(horno=True, disc="thesis")
    yield (
        "Thesis's computed disc",
        thesis,
        lambda: [
            ModeSolver(_THESIS_DISC, thesis).mode(*pair).frequency_hz / hz for pair, hz in _THESIS_DISC_HZ.items()
        ],
    )


def _cutoff_ratios(model: Model) -> list[float]:
    return [
        cutoff_finder(strip.stack, model)(strip.width, m, strip.width).real * HZ_PER_WAVENUMBER / hz
        for strip, m, hz, _ in reference_cutoffs()
        if model.name == "mtrt" or math.isinf(strip.stack.margin)
    ]


def _measured_ratios(table: Sequence[Measurement], model: Model) -> list[float]:
    ratios = []
    for antenna, resonances in table:
        labelled = [one for one in resonances if one.indices]
        modes, _ = ModeSolver(antenna, model).several({one.indices for one in resonances if one.indices})
        hz: dict[object, float] = {(mode.m, mode.n): mode.frequency_hz for mode in modes}
        ratios += [hz.get(one.indices, math.nan) / one.measured_hz for one in labelled]
    return ratios


def _scaled_ratios(table: Sequence[Measurement]) -> list[float]:
    """Alternate dips give `match`'s scale, and the rest judge it."""
    found = []
    for measurement in table:
        logs = np.log(_measured_ratios([measurement], Model()))
        found += [*np.exp(logs[::2] - logs[1::2].mean()), *np.exp(logs[1::2] - logs[::2].mean())]
    return found


def _held_out_ratios(table: Sequence[Measurement]) -> list[float]:
    return [ratio for ratios in mapped(held_out_ratios, table, None, None) for ratio in ratios]


def _published_ratios(table: Sequence[Measurement]) -> list[float]:
    return [one.published_hz / one.measured_hz for _, resonances in table for one in resonances if one.indices]
