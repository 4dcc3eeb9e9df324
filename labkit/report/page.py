"""One self-contained page for a lab book, with its tables as CSV and JSON beside it."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from labkit.errors import InputError
from labkit.files.antenna_file import antenna_document
from labkit.files.output import json_text, write_file
from labkit.files.text import PathLike, plain
from labkit.files.units import format_band
from labkit.plots.canvas import inline_svg
from labkit.plots.trace import match_figure
from labkit.report.drawing import plan_view, specification
from labkit.results import wording
from labkit.results.dips import short_frequency
from labkit.results.match import MatchResult
from labkit.results.result import counted, listed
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
    matching = result.matching
    named = [f"{wording.shown_label(match)} at {short_frequency(match.dip)}" for match in result if match.label]
    return render(
        "report.html",
        result=result,
        simulated=result.trace is not None and result.trace.simulated,
        written=now().strftime("%Y-%m-%d %H:%M"),
        headline=wording.headline(matching),
        summary=f"{listed(named)}." if named and 1 < len(result) <= 8 else "",
        findings=wording.findings(result.antenna, matching),
        has_doubts=len(named) < max(len(result), 1) or any(match.confidence < wording.DOUBTFUL for match in result),
        plot=inline_svg(match_figure(result)),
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
