"""The dips of a trace."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from analysis.constants import REFERENCE_OHM
from analysis.dips.datasheet import MOST_DOUBT
from analysis.dips.detect import Detection, detect
from analysis.dips.dip import Artefact, Dip
from analysis.trace import Trace
from labkit.display.dip_text import dip_frequency, impedance, matched_band, return_loss, source_of, vswr
from labkit.display.result import Display, Result, Row, counted
from labkit.errors import warn
from labkit.files.load_trace import load_trace
from labkit.files.traces.reference import renormalised
from labkit.files.units import format_band, format_frequency, significant, with_error
from labkit.identify.band import BandCheck, BandLike, optional_check

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARTEFACTS = {
    "unresolved": "{at}: a lone low reading ({size:+z.1f} dB), unresolved. "
    "Sweep narrowly there to see if it is a resonance.",
    "spike": "{at}: a spike ({size:+z.1f} dB), as from interference.",
    "step": "{at}: a step ({size:+z.1f} dB), as at a band switch.",
    "edge": "{at}: the trace is still falling at the band's edge. Widen the sweep to see that dip.",
}
_MOST_ARTEFACTS_SHOWN = 8
_PLAIN_RIPPLE, _FEWEST_CYCLES = 0.01, 8  # less or slower may be the antenna's own shape
_STRONG_RIPPLE = 0.03  # which needs only half as many cycles


@dataclass(frozen=True, repr=False)
class DipList(Result):
    """Dips in frequency order."""

    trace: Trace
    detection: Detection
    band: BandCheck | None = None

    columns = (
        *(
            "frequency_hz",
            "frequency_sigma_hz",
            "s11_db",
            "return_loss_at_least_db",
            "depth_db",
            "bandwidth_hz",
        ),
        *("bandwidth_10db_hz", "loaded_q", "loaded_q_sigma", "coupling", "coupling_factor", "unloaded_q"),
        *("unloaded_q_candidates", "flags"),
        *("low_10db_hz", "high_10db_hz", "vswr", "resistance_ohm", "reactance_ohm", "impedance_doubt_ohm"),
    )

    @property
    def dips(self) -> tuple[Dip, ...]:
        return self.detection.dips

    @property
    def artefacts(self) -> tuple[Artefact, ...]:
        return self.detection.artefacts

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.trace.warnings + self.detection.warnings

    @property
    def ripple(self) -> dict[str, float] | None:
        """Its amplitude near the top of the trace and its period, if the trace plainly has some."""
        size, period_hz = self.detection.ripple or 0, self.detection.ripple_period_hz
        span_hz = self.trace.frequency_hz[-1] - self.trace.frequency_hz[0]
        cycles = _FEWEST_CYCLES / (2 if size > _STRONG_RIPPLE else 1) if self.dips else 0
        if period_hz is None or size < _PLAIN_RIPPLE or span_hz < cycles * period_hz:
            return None
        return {"size_db": 20 * math.log10(1 + size), "period_hz": period_hz}

    def __len__(self) -> int:
        return len(self.dips)

    def __iter__(self) -> Iterator[Dip]:
        return iter(self.dips)

    def __getitem__(self, place: int) -> Dip:
        return self.dips[place]

    def rows(self) -> list[Row]:
        return [{column: getattr(dip, column) for column in self.columns} for dip in self.dips]

    def to_dict(self) -> dict[str, Any]:
        trace = self.trace
        return {
            "source": trace.source,
            "simulated": trace.simulated,
            "read_as": dict(trace.details).get("Read as"),
            "points": len(trace),
            "start_hz": float(trace.frequency_hz[0]),
            "stop_hz": float(trace.frequency_hz[-1]),
            "min_s11_db": float(trace.s11_db.min()),
            "min_s11_hz": float(trace.frequency_hz[trace.s11_db.argmin()]),
            "dips": self.rows(),
            "artefacts": [asdict(artefact) for artefact in self.artefacts],
            "ripple": self.ripple,
            "band": self.band.to_dict() if self.band else None,
            "warnings": list(self.warnings),
        }

    def plot(self) -> "Figure":
        from labkit.display.trace_figure import dips_figure

        return dips_figure(self.trace, self.detection, (self.band.low_hz, self.band.high_hz) if self.band else None)

    def display(self) -> Display:
        trace = self.trace
        notes = [
            _ARTEFACTS[artefact.kind].format(at=format_frequency(artefact.frequency_hz), size=artefact.size_db)
            for artefact in self.artefacts[:_MOST_ARTEFACTS_SHOWN]
        ]
        if len(self.artefacts) > len(notes):
            notes.append(f"{len(self.artefacts) - len(notes)} more such places are in the JSON.")
        if ripple := self.ripple:
            size, period = significant(ripple["size_db"], 1), format_frequency(ripple["period_hz"], digits=2)
            notes.append(f"A ripple of ± {size} dB repeats every {period}, perhaps from a cable. It is not listed.")
        if any(dip.unloaded_q is None and dip.unloaded_q_candidates for dip in self.dips):
            notes.append("Two unloaded Qs are for under- and over-coupling, which only a clear phase tells apart.")
        if any(dip.impedance_doubt_ohm and dip.resistance_ohm is None for dip in self.dips):
            notes.append(
                "An impedance is unknown where the estimated port extension leaves it in doubt by over "
                f"{100 * MOST_DOUBT:.0f} %. Give the delay, or a trace of the bare cable."
            )
        if self.band:
            notes.append(self.band.sentence())
        swept = format_band(trace.frequency_hz[0], trace.frequency_hz[-1])
        cells = [_cells(dip) for dip in self.dips]
        headings = [heading for heading in (cells[0] if cells else ()) if any(row[heading] for row in cells)]
        return Display(
            f"{source_of(trace)}: {counted(len(self), 'dip')} in {counted(len(trace), 'point')} from {swept}",
            headings,
            [[row[heading] for heading in headings] for row in cells],
            [place for place, heading in enumerate(headings) if heading != "Remarks"],
            notes,
        )


def _cells(dip: Dip) -> dict[str, str]:
    """By heading. A column that is empty for every dip is not shown."""
    coupling = [f"{dip.coupling}-coupled".replace("critical-", "critically ")] * bool(dip.coupling)
    return {
        "Frequency": dip_frequency(dip),
        "Return loss": return_loss(dip),
        "VSWR": vswr(dip),
        "Impedance": impedance(dip),
        "-10 dB band": matched_band(dip),
        "-10 dB width": format_frequency(dip.bandwidth_10db_hz, digits=3) if dip.bandwidth_10db_hz else "",
        "Loaded Q": with_error(dip.loaded_q, dip.loaded_q_sigma or 0) if dip.loaded_q else "no Q",
        "Half-power width": format_frequency(dip.bandwidth_hz, digits=_q_digits(dip)) if dip.bandwidth_hz else "",
        "Unloaded Q": _unloaded_q(dip),
        "Remarks": ", ".join([*coupling, *dip.flags]),
    }


def _q_digits(dip: Dip) -> int:
    return 2 if (dip.loaded_q_sigma or 0) > 0.01 * (dip.loaded_q or 0) else 3


def _unloaded_q(dip: Dip) -> str:
    values = [dip.unloaded_q] if dip.unloaded_q else dip.unloaded_q_candidates or []
    return " or ".join(dict.fromkeys(significant(value, _q_digits(dip)) for value in values))


def dips(trace: Any, *, band: BandLike | None = None, min_return_loss: float | str | None = None) -> DipList:
    """The resonances in anything that `load_trace` takes.

    With `band`, such as "2.4GHz:2.4835GHz", the result's `band` has the worst return loss in it, and with
    `min_return_loss`, such as "10 dB", whether that passes.
    """
    trace = load_trace(trace)
    check = optional_check(trace, band, min_return_loss)
    detection = detect(trace)
    warn(detection.warnings)
    return DipList(trace, detection, check)


def against_model(found: DipList) -> DipList:
    """The dips as they are against the models' 50 ohm, or with a warning where the trace has no phase to tell."""
    if math.isclose(found.trace.reference_ohm, REFERENCE_OHM, rel_tol=0.005):
        return found
    moved = renormalised(found.trace, REFERENCE_OHM)
    unfair = "It has no phase to renormalise it by, so do not trust depths, widths or a cause that rests on them"
    both = f"is against {found.trace.reference_ohm:g} ohm, and the model against {REFERENCE_OHM:g} ohm"
    warning = f"{found.trace.source} {both}. {unfair if moved is None else 'It was renormalised for the comparison'}."
    if warning in found.trace.warnings:
        return found
    warn([warning])
    trace = replace(found.trace if moved is None else moved, warnings=(*found.trace.warnings, warning))
    return replace(found, trace=trace, detection=found.detection if moved is None else detect(trace))
