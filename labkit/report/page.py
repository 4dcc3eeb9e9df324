"""One self-contained page for a lab book, with its tables as CSV and JSON beside it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from labkit.board.specification import specification
from labkit.display.canvas import FORMATS, figure_bytes, inline_svg
from labkit.display.dip_text import short_frequency
from labkit.display.result import Display, counted, listed
from labkit.errors import InputError
from labkit.files.antenna_file import antenna_document
from labkit.files.output import explained, json_text, latex_text, write_file
from labkit.files.stored.documents import now
from labkit.files.text import PathLike, plain
from labkit.files.units import format_band
from labkit.identify import wording
from labkit.identify.match import MatchResult, findings, headline
from labkit.report.drawing import plan_view
from labkit.report.fullwave import FullWave, full_wave_for
from labkit.report.plot_data import match_data
from labkit.version import __version__

PAGE = "report.html"
_OPTIONAL_FILES = ("dips.csv", *(f"trace.{form}" for form in FORMATS))
_TEMPLATES = Environment(
    loader=PackageLoader("labkit.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values).lstrip().encode(errors="replace").decode()


def write_report(result: MatchResult, out: PathLike, *, figures: Sequence[str] = ("svg",)) -> Path:
    """Write `report.html` into the folder `out`, in place of an earlier report. Returns the page's path.

    `figures` are the formats of the figure beside it: "svg", "pdf" and "png".
    """
    folder, files = Path(out), report_files(result, figures)
    for name in files:
        if result.trace is not None and (folder / name).resolve() == Path(result.trace.source).resolve():
            raise InputError(f"The report would overwrite its own trace, {folder / name}. Choose another --out.")
    for name in set(_earlier_files(folder)) - set(files):
        with explained(folder / name):
            (folder / name).unlink(missing_ok=True)  # it would seem to belong to this report
    for name, content in files.items():
        write_file(folder / name, content)
    return folder / PAGE


def _earlier_files(folder: Path) -> list[str]:
    try:
        return [name for name in json.loads((folder / "report.json").read_bytes())["files"] if name in _OPTIONAL_FILES]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def report_files(result: MatchResult, figures: Sequence[str]) -> dict[str, str | bytes]:
    if unknown := set(figures) - set(FORMATS):
        raise InputError(f"A figure cannot be saved as {min(unknown)!r}. Choose from {', '.join(FORMATS)}.")
    full_wave = full_wave_for(result)
    figure, comparison = result.plot(), result.display()
    document = result.to_dict() | {"antenna_file": antenna_document(result.antenna), "modes": result.modes.rows()}
    files: dict[str, str | bytes] = {"matches.csv": result.to_csv(), "modes.csv": result.modes.to_csv()}
    files["matches.tex"] = latex_text(comparison.headings, comparison.rows, comparison.numeric)
    files |= {f"trace.{form}": figure_bytes(figure, form) for form in figures}
    if result.dips is not None:
        files["dips.csv"] = result.dips.to_csv()
        document["trace"] = result.dips.to_dict()
    files["report.json"] = json_text(document | {"full_wave_hz": full_wave.hz, "files": list(files)})
    return files | {PAGE: _page(result, full_wave, comparison, inline_svg(figure))}


def _page(result: MatchResult, full_wave: FullWave, comparison: Display, plot: str) -> str:
    matching = result.matching
    named = [f"{wording.shown_label(match)} at {short_frequency(match.dip)}" for match in result if match.label]
    return render(
        "report.html",
        result=result,
        simulated=result.trace is not None and result.trace.simulated,
        written=now().strftime("%Y-%m-%d %H:%M"),
        headline=headline(result),
        summary=f"{listed(named)}." if named and 1 < len(result) <= 8 else "",
        findings=findings(result),
        has_doubts=len(named) < max(len(result), 1) or any(match.confidence < wording.DOUBTFUL for match in result),
        plot=plot,
        plot_data=None if result.trace is None else match_data(result, full_wave.trace),
        comparison=comparison,
        full_wave=full_wave,
        pictures=[(picture.label, inline_svg(picture.plot()), picture.display()) for picture in full_wave.pictures],
        degeneracies=wording.degeneracies(matching),
        dips=None if result.dips is None else result.dips.display(),
        view=plan_view(result.antenna),
        specification=specification(result.antenna),
        provenance=_provenance(result),
    )


def _provenance(result: MatchResult) -> list[tuple[str, str]]:
    rows = [("Dips", "frequencies typed in, with no trace")]
    if (trace := result.trace) is not None:
        extent = f"{counted(len(trace), 'point')}, {format_band(trace.frequency_hz[0], trace.frequency_hz[-1])}"
        rows = [("Trace", trace.source), ("Extent", extent), *trace.details]
    rows += [("Model", str(result.model)), ("Software", f"labkit {__version__}")]
    return [(name, plain(value)) for name, value in rows]
