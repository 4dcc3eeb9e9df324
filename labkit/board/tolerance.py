"""How a batch of boards will scatter, by drawing antennas from the tolerances."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.dips.datasheet import MATCHED_DB
from analysis.fed.expected import expectation_for
from analysis.fed.spread import Batch
from analysis.modes.mode import Mode, Model
from analysis.modes.shapes import indices_of
from labkit.board.band_yield import BandYield, band_yield
from labkit.board.batch import Scatter, scatter_of
from labkit.display.dip_text import return_loss
from labkit.display.result import Display, Progress, Result, Row, listed
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_band, format_frequency
from labkit.identify.band import BandLike, band_edges, return_loss_limit
from labkit.identify.modes import as_model, known_as, modes

_MOST_SAMPLES = 20_000


@dataclass(frozen=True, repr=False, eq=False)
class Spread(Result):
    """`frequency_hz` has a row for each board drawn, and a column for each mode.

    It is the mode's dip, and NaN on a board that lacks it. For a mode that makes no dip, it is the bare resonance.
    `dipless` names the modes that the fed model has shown to make none.
    """

    antenna: Antenna
    model: Model
    modes: tuple[Mode, ...]
    scatter: Scatter
    windows: Mapping[str, tuple[float, float]]
    dipless: frozenset[str] = frozenset()
    remarks: tuple[str, ...] = ()
    band: BandYield | None = None

    columns = (
        *("label", "frequency_hz", "sigma_hz", "low_hz", "high_hz"),
        *("expected_hz", "expected_s11_db", "bare_hz", "basis", "surface_error_hz"),
    )

    @property
    def frequency_hz(self) -> Reals:
        return self.scatter.hz

    @property
    def expected_yield(self) -> float | None:
        """The share of boards with every mode's dip inside its window. Without windows, that which covers the band."""
        by_label = dict(zip((mode.label for mode in self.modes), self.frequency_hz.T, strict=True))
        inside = [
            (low <= by_label[label]) & (by_label[label] <= high) & (label not in self.dipless)
            for label, (low, high) in self.windows.items()
        ]
        return float(np.all(inside, axis=0).mean()) if inside else self.band and self.band.share

    @property
    def warnings(self) -> tuple[str, ...]:
        found, left_out = [], self.scatter.left_out
        for mode in (mode for mode in self.modes if mode.label in self.windows):
            if mode.label in self.dipless:
                found.append(f"{mode.label} makes no dip with this feed, so no board can have one in its window.")
            elif mode.fed and (mode.expected_s11_db or 0) > MATCHED_DB:
                found.append(
                    f"{mode.label}'s return loss is only {return_loss(mode.fed.dip)}. Its window judges where it dips, "
                    "and not how well it is matched."
                )
            elif not mode.fed and self.antenna.feed:
                found.append(f"{mode.label}'s window is judged on its bare resonance, and its dip will lie elsewhere.")
        lost = f"{left_out} of {self.scatter.solves} boards were impossible or could not be solved, and are left out."
        return (*found, *[lost] * bool(left_out))

    def rows(self) -> list[Row]:
        """`frequency_hz` is the centre, on the `basis` "fed" or "bare". Low and high enclose 95 % of the boards."""
        found, errors = [], self.scatter.errors
        for place, mode in enumerate(self.modes):
            centre, hz = mode.expected_hz or mode.frequency_hz, self.frequency_hz[:, place]
            hz = hz[np.isfinite(hz)]
            spread = [float(hz.std()), *np.quantile(hz, [0.025, 0.975]).tolist()] if len(hz) else [None] * 3
            error = None if errors is None or np.isnan(errors[place]) else float(errors[place] * centre)
            fed = mode.expected_hz, mode.expected_s11_db, mode.frequency_hz, "fed" if mode.fed else "bare"
            found.append(dict(zip(self.columns, (mode.label, centre, *spread, *fed, error), strict=True)))
        return found

    def to_dict(self) -> dict[str, Any]:
        return {
            "samples": len(self.frequency_hz),
            "solves": self.scatter.solves,
            "modes": self.rows(),
            "yield": self.expected_yield,
            "band": self.band and self.band._asdict(),
            "remarks": [*self.remarks, *self._doubts()],
            "warnings": list(self.warnings),
        }

    def _doubts(self) -> list[str]:
        labels, has_dip = [mode.label for mode in self.modes], np.isfinite(self.frequency_hz).mean(axis=0)
        rough = [label for label, is_rough in zip(labels, self.scatter.is_rough, strict=False) if is_rough]
        return [
            f"Rough, because the dip fades or merges with another on some boards: {listed(rough)}. "
            "Give it a window to have each board solved."
        ] * bool(rough) + [
            f"{label} is missing on {100 * (1 - share):.0f} % of the boards."
            for label, share in zip(labels, has_dip, strict=True)
            if share < 1 and label not in rough
        ]

    def display(self) -> Display:
        is_fed = any(mode.fed for mode in self.modes)
        rows = [
            [
                mode.label,
                *(
                    [format_frequency(mode.fed.frequency_hz), return_loss(mode.fed.dip)]
                    if mode.fed
                    else ["none", ""] * is_fed
                ),
                format_frequency(mode.frequency_hz),
                "" if row["sigma_hz"] is None else f"{100 * row['sigma_hz'] / row['frequency_hz']:.2f} %",
                *(format_frequency(row[end]) if row[end] else "" for end in ("low_hz", "high_hz")),
            ]
            for mode, row in zip(self.modes, self.rows(), strict=True)
        ]
        notes = [*self.remarks, *self._doubts()]
        notes += ["Where there is no dip, the spread is the bare resonance's."] * (
            is_fed and not all(mode.fed for mode in self.modes)
        )
        notes += _shared_dips(self.modes)
        if self.windows and self.expected_yield is not None:
            wanted = [f"{label}'s dip centred within {format_band(*window)}" for label, window in self.windows.items()]
            notes.append(f"Expected yield: {percent(self.expected_yield)} have {listed(wanted)}.")
            notes += ["For the share that is matched all over a band, give --band."] * (is_fed and not self.band)
        notes += [_band_sentence(self.band)] if self.band else []
        if self.expected_yield is not None:
            notes += ["That leaves out the model's own error, which is about 1 % in frequency."] * is_fed
        headings = ["Mode", *["Expected dip", "Return loss"] * is_fed, f"Bare ({self.model})"]
        headings += ["Sigma", "2.5 % below", "2.5 % above"]
        title = f"{self.antenna.name}: {len(self.frequency_hz):,} boards within its tolerances"
        return Display(f"{title}, from {self.scatter.solves} solves", headings, rows, range(1, len(headings)), notes)


def _shared_dips(modes: Sequence[Mode]) -> list[str]:
    dipping = {mode.label for mode in modes if mode.fed}
    return [
        f"{mode.label} and {other.label} make one dip together, which is listed under {other.label}."
        for mode in modes
        for other in mode.degeneracies
        if mode.excited and not mode.fed and other.label in dipping and other.kind != "ambiguous"
    ]


def _band_sentence(band: BandYield) -> str:
    words = f"{percent(band.share)} have a return loss of {band.min_return_loss_db:g} dB or more"
    words += f"{' and an axial ratio under 3 dB' * band.is_circular} from {format_band(band.low_hz, band.high_hz)}."
    return f"Expected yield: {words}" + f" The match alone passes on {percent(band.match_share)}." * band.is_circular


def fixed_layers(antenna: Antenna) -> list[str]:
    """A remark, if the antenna has layers that no tolerance reaches."""
    tables = {"[[under]]": antenna.under, "[[over]]": antenna.over, "[cover]": antenna.cover}
    held = [name for name, layers in tables.items() if layers]
    if not held:
        return []
    return [
        f"Only [substrate] and the etching vary. The layers in {listed(held)} are held fixed, so real boards will "
        "scatter more. `labkit sweep` shows what a layer's thickness does."
    ]


def percent(share: float) -> str:
    """Never 100 % while some fail."""
    return f"{min(100 * share, 99.9):.1f} %" if 0.99 < share < 1 else f"{100 * share:.0f} %"


def tolerance(
    antenna: Antenna | PathLike,
    stop: float | str,
    *,
    windows: Mapping[str, BandLike] | None = None,
    samples: int = 10_000,
    seed: int = 0,
    model: Model | str = "mtrt",
    executor: Executor | None = None,
    progress: Progress | None = None,
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
) -> Spread:
    """The spread of each mode's expected dip below `stop`, and the yield if `windows` says where some must lie.

    `band` gives the share that has `min_return_loss`, by default 10 dB, all over it.
    """
    if band is None and min_return_loss is not None:
        raise InputError('min_return_loss needs the band that it holds for, such as band="2.4GHz:2.4835GHz".')
    antenna, model = as_antenna(antenna), as_model(model)
    if not (antenna.tolerance and antenna.tolerance.sigmas()):
        raise InputError(
            f"{antenna.name} has no tolerances. Add the table [tolerance], with permittivity, thickness or etch, "
            'or name the laminate in [substrate], such as board = "FR4".'
        )
    if not 10 <= samples <= _MOST_SAMPLES:
        raise InputError(f"{samples} boards cannot be drawn. Give 10 to {_MOST_SAMPLES:,}.")
    nominal = modes(antenna, stop, model=model)
    model = nominal.model
    limits = {known_as(antenna, label): band_edges(window) for label, window in (windows or {}).items()}
    for label in limits.keys() - {mode.label for mode in nominal}:
        if antenna.is_plain:
            indices_of(antenna.patch, label)  # its refusal says more
        known = listed([mode.label for mode in nominal]) or "none"
        raise InputError(
            f"{label} is not among the modes below the stop frequency ({known}). Name one, or raise --stop."
        )
    if not nominal.modes:
        raise InputError("No mode lies below the stop frequency. Raise --stop.")
    limit_db = -MATCHED_DB if min_return_loss is None else return_loss_limit(min_return_loss)
    dips_hz = [mode.expected_hz for mode in nominal if mode.expected_hz]
    covering = None if band is None else band_yield(antenna, dips_hz, band_edges(band), limit_db)
    batch = Batch(antenna, antenna.tolerance.sigmas(), model, nominal.modes)
    boards = np.random.default_rng(seed).normal(size=(samples, len(batch.sigmas)))
    scatter = scatter_of(batch, boards, limits, executor, progress)
    dipless = frozenset(mode.label for mode in nominal if mode.label in limits and _is_dipless(antenna, mode))
    remarks = (*nominal.remarks, *fixed_layers(antenna))
    result = Spread(antenna, model, nominal.modes, scatter, limits, dipless, remarks, covering)
    warn(result.warnings)
    return result


def _is_dipless(antenna: Antenna, mode: Mode) -> bool:
    """Not merely beyond the fed model's reach. Without that model, the feed's place in the mode's field decides."""
    if mode.fed:
        return False
    model, remark = expectation_for(antenna, [mode])
    return not mode.excited if model is None or remark else model.dip_of(mode.label) is None
