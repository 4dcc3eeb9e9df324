"""The tables that only the report has."""

from collections.abc import Collection
from dataclasses import replace

from analysis.errors import InputError, SolverError
from analysis.fed.expected import bare_modes
from analysis.verdict.judgement import Cause
from labkit.display.result import Display, counted
from labkit.files.text import plain
from labkit.files.units import format_band, format_frequency, format_length
from labkit.identify import verdict_text
from labkit.identify.match import MatchResult
from labkit.identify.wording import shown_label
from labkit.version import __version__

_PULLED_DOWN = 1.05  # a bare resonance may lie this far above its dip
_OF_RESONANCE = ("Loaded Q", "Half-power width", "Unloaded Q", "Remarks")
_DOUBTFUL_CORRECTIONS = ("raw", "extrapolated", "unknown")


def cause_table(result: MatchResult) -> Display:
    """Likeliest first. A cause that could stand in for one of those acting is led by "or"."""
    acting = result.judgement.diagnosis.acting if result.judgement.diagnosis else ()
    rows = [
        ["or " * (cause.cause not in acting) + name, drawn, built, verdict_text.percent(cause.probability)]
        for cause in result.causes
        for name, drawn, built in [_cause_cells(cause)]
    ]
    return Display("", ["Cause", "As drawn", "As built", "Probability"], rows, (1, 2, 3))


def _cause_cells(cause: Cause) -> tuple[str, str, str]:
    if cause.cause in ("swapped", "units"):
        return f"{cause.cause}: {cause.quantity}", format_length(cause.drawn), format_length(cause.value)
    size, drawn = verdict_text.size_of(cause), f"{cause.drawn:g}"
    if size.endswith("mm"):
        drawn = format_length(round(cause.drawn, 7))
    elif size.endswith("Hz"):
        drawn = format_frequency(cause.drawn, digits=2)
    return verdict_text.name_of(cause.cause), drawn, size


def data_sheets(result: MatchResult) -> list[Display]:
    """The table of `dips`, with each dip's mode, in two parts that fit on paper: the match, and the resonance."""
    whole = result.dips.display() if result.dips else None
    if whole is None:
        return []

    def part(wanted: Collection[str]) -> Display:
        places = [place for place, heading in enumerate(whole.headings) if heading in wanted or not place]
        rows = [
            [shown_label(one), *(row[place] for place in places)] for one, row in zip(result, whole.rows, strict=True)
        ]
        numeric = [column for column, place in enumerate(places, 1) if place in whole.numeric]
        return Display("", ["Mode", *(whole.headings[place] for place in places)], rows, numeric)

    return [part(set(whole.headings) - set(_OF_RESONANCE)), part(_OF_RESONANCE)]


def mode_table(result: MatchResult) -> Display:
    """In a match the full-wave model's own prediction is the dip, so its bare resonance is looked up again."""
    whole = result.modes.display()
    bare, cells = whole.headings.index(f"Bare ({result.model})"), _bare_cells(result)
    rows = [
        [cells.get(mode.label, "") if place == bare and mode.makes_dip else cell for place, cell in enumerate(row)]
        for mode, row in zip(result.modes, whole.rows, strict=True)
    ]
    return replace(whole, rows=rows)


def _bare_cells(result: MatchResult) -> dict[str, str]:
    dips_hz = [mode.frequency_hz for mode in result.modes if mode.makes_dip]
    try:
        modes = bare_modes(result.antenna, result.model, _PULLED_DOWN * max(dips_hz), 0.0) if dips_hz else []
    except (InputError, SolverError):
        return {}
    return {mode.label: format_frequency(mode.frequency_hz, digits=5) for mode in modes}


def correction_of(result: MatchResult) -> str | None:
    """As the bench recorded it. A trace file does not say."""
    details = dict(result.trace.details) if result.trace is not None else {}
    return details.get("Correction") or ("raw, with no calibration" if details.get("Calibration") == "none" else None)


def is_doubtful(correction: str | None) -> bool:
    return correction is not None and correction.startswith(_DOUBTFUL_CORRECTIONS)


def provenance(result: MatchResult) -> list[tuple[str, str]]:
    rows = [("Dips", "frequencies typed in, with no trace")]
    if (trace := result.trace) is not None:
        extent = f"{counted(len(trace), 'point')}, {format_band(trace.frequency_hz[0], trace.frequency_hz[-1])}"
        rows = [("Trace", trace.source), ("Extent", extent), *trace.details]
        if not (trace.simulated or {"Correction", "Calibration"} & dict(trace.details).keys()):
            rows.append(("Correction", "not recorded, so the trace is taken as calibrated"))
    rows += [("Bare resonances", str(result.model)), ("Software", f"labkit {__version__}")]
    return [(name, plain(value)) for name, value in rows]
