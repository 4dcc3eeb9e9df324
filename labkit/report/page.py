"""One self-contained page for a lab book, with its tables as CSV and JSON beside it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from labkit.errors import InputError
from labkit.files.antenna_file import antenna_document
from labkit.files.output import json_text, write_file
from labkit.files.text import PathLike, plain
from labkit.files.units import format_band, format_frequency
from labkit.plots.canvas import inline_svg
from labkit.plots.trace import match_figure
from labkit.report.drawing import plan_view, specification
from labkit.report.fullwave import FullWave, full_wave_for
from labkit.results import wording
from labkit.results.dips import short_frequency
from labkit.results.match import MatchResult
from labkit.results.result import Display, counted, listed
from labkit.storage.documents import now
from labkit.version import __version__

PAGE = "report.html"


def render(template: str, **values: Any) -> str:
    templates = Environment(
        loader=PackageLoader("labkit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(**values).lstrip().encode(errors="replace").decode()


def write_report(result: MatchResult, out: PathLike) -> Path:
    """Write `report.html` into the folder `out`, in place of an earlier report. Returns the page's path."""
    folder = Path(out)
    document = result.to_dict() | {
        "antenna_file": antenna_document(result.antenna),
        "modes": result.modes.rows(),
    }
    files = {"matches.csv": result.to_csv(), "modes.csv": result.modes.to_csv()}
    if result.dips is not None:
        files["dips.csv"] = result.dips.to_csv()
        document["trace"] = result.dips.to_dict()
    files |= {"report.json": json_text(document), PAGE: report_html(result)}
    for name in files:
        if result.trace is not None and (folder / name).resolve() == Path(result.trace.source).resolve():
            raise InputError(f"The report would overwrite its own trace, {folder / name}. Choose another --out.")
    for name, text in files.items():
        write_file(folder / name, text)
    if (
        result.dips is None
        and (folder / "dips.csv").is_file()
        and (folder / "dips.csv").read_bytes().startswith(b"frequency_hz,frequency_sigma_hz")
    ):
        (folder / "dips.csv").unlink()  # an earlier report's, which this one would seem to own
    return folder / PAGE


def report_html(result: MatchResult) -> str:
    matching, full_wave = result.matching, full_wave_for(result)
    named = [f"{wording.shown_label(match)} at {short_frequency(match.dip)}" for match in result if match.label]
    mixtures = [
        text
        for match in result
        if result.model.name != "fullwave"
        for text in wording.mixture(match, full_wave.shares.get(match.label or "", ()))
    ]
    return render(
        "report.html",
        result=result,
        simulated=result.trace is not None and result.trace.simulated,
        written=now().strftime("%Y-%m-%d %H:%M"),
        headline=wording.headline(matching),
        summary=f"{listed(named)}." if named and 1 < len(result) <= 8 else "",
        findings=wording.findings(result.antenna, matching, full_wave.hz if full_wave.trace else {}),
        has_doubts=len(named) < max(len(result), 1) or any(match.confidence < wording.DOUBTFUL for match in result),
        plot=inline_svg(match_figure(result, full_wave.trace)),
        comparison=_comparison(result, full_wave),
        full_wave=full_wave,
        pictures=[(inline_svg(picture.plot()), picture.display()) for picture in full_wave.pictures],
        degeneracies=wording.degeneracies(matching) + mixtures,
        dips=None if result.dips is None else result.dips.display(),
        view=plan_view(result.antenna),
        specification=specification(result.antenna),
        provenance=_provenance(result),
    )


def _comparison(result: MatchResult, full_wave: FullWave) -> Display:
    """The matching's table, with a second model's frequency and error after the first's."""
    shown, other_hz, name = result.display(), full_wave.hz, "Full wave"
    if result.model.name == "fullwave":
        modes, _ = ModeSolver(result.antenna, Model()).several(
            (match.mode.m, match.mode.n) for match in result if match.mode
        )
        other_hz, name = {mode.label: mode.frequency_hz for mode in modes}, "MTRT"
    if not other_hz:
        return shown
    place, rows = shown.headings.index("Error") + 1, []
    for match, row in zip(result, shown.rows, strict=True):
        hz = other_hz.get(match.label or "")
        cells = (
            [format_frequency(hz), f"{100 * (hz / match.measured_hz - 1):+.1f} %"]
            if hz
            else ["no dip" * bool(match.mode and full_wave.trace), ""]
        )
        rows.append([*row[:place], *cells, *row[place:]])
    own = str(result.model).replace("full", "Full").replace("cavity", "Cavity")
    headings = [*shown.headings[: place - 2], own, "Error", name, "Error", *shown.headings[place:]]
    return replace(shown, headings=headings, rows=rows, numeric=range(1, len(headings) - 1))


def _provenance(result: MatchResult) -> list[tuple[str, str]]:
    rows = [("Dips", "frequencies typed in, with no trace")]
    if (trace := result.trace) is not None:
        extent = f"{counted(len(trace), 'point')}, {format_band(trace.frequency_hz[0], trace.frequency_hz[-1])}"
        rows = [("Trace", trace.source), ("Extent", extent), *trace.details]
    rows += [("Model", str(result.model)), ("Software", f"labkit {__version__}")]
    return [(name, plain(value)) for name, value in rows]
