"""One self-contained page for a lab book, with its tables as CSV and JSON beside it."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from analysis.antenna import Antenna
from labkit.board.specification import specification
from labkit.errors import InputError, quietly
from labkit.files.antenna_file import antenna_document, antenna_text, as_antenna
from labkit.files.output import explained, json_text, latex_text, write_file
from labkit.files.stored.documents import now
from labkit.files.text import PathLike
from labkit.identify import wording
from labkit.identify.match import MatchResult, curves, findings, headline
from labkit.report import tables
from labkit.report.drawing import plan_view
from labkit.report.pictures import pictures_of
from labkit.report.plot_data import match_data
from labkit.report.polarisation import circular_parts
from labkit.report.sliders import slider_data
from labkit.report.smith import smith_chart
from labkit.report.still_plot import still_plot
from labkit.report.templating import render

PAGE = "report.html"
_AS_BUILT = ("as-built.toml", "as-built-2.toml")  # the second is for a report on the first
_FIGURES = ("svg", "pdf", "png")
_OPTIONAL_FILES = ("dips.csv", *_AS_BUILT, *(f"trace.{form}" for form in _FIGURES))

Files = dict[str, str | bytes]


def write_report(result: MatchResult, out: PathLike, *, figures: Sequence[str] = ("svg",)) -> Path:
    """Write `report.html` into the folder `out`, in place of an earlier report. Returns the page's path.

    `figures` are the formats of the figure beside it: "svg", "pdf" and "png".
    """
    folder = Path(out)
    files = report_files(result, figures, as_built_name(folder, result.antenna))
    store(folder, files, result.antenna, None if result.trace is None else result.trace.source)
    return folder / PAGE


def as_built_name(folder: Path, antenna: Antenna) -> str:
    """The antenna under test may be an earlier report's, or the user's own, and is never overwritten."""
    return _AS_BUILT[_holds(folder / _AS_BUILT[0], antenna)]


def store(folder: Path, files: Mapping[str, str | bytes], antenna: Antenna, source: str | None) -> None:
    """`source` is the trace's."""
    if source and Path(source).name in files and (folder / Path(source).name).resolve() == Path(source).resolve():
        raise InputError(
            f"The report would overwrite its own trace, {folder / Path(source).name}. Choose another --out."
        )
    for name in set(_earlier_files(folder)) - set(files):
        if not (name in _AS_BUILT and _holds(folder / name, antenna)):
            with explained(folder / name):
                (folder / name).unlink(missing_ok=True)  # it would seem to belong to this report
    for name, content in files.items():
        write_file(folder / name, content)


def _holds(path: Path, antenna: Antenna) -> bool:
    try:
        with quietly():
            return path.is_file() and as_antenna(path) == antenna
    except InputError:
        return False


def _earlier_files(folder: Path) -> list[str]:
    try:
        return [name for name in json.loads((folder / "report.json").read_bytes())["files"] if name in _OPTIONAL_FILES]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def check_figures(figures: Sequence[str]) -> None:
    if unknown := set(figures) - set(_FIGURES):
        raise InputError(f"A figure cannot be saved as {min(unknown)!r}. Choose from {', '.join(_FIGURES)}.")


def report_files(result: MatchResult, figures: Sequence[str], as_built: str = _AS_BUILT[0]) -> Files:
    check_figures(figures)
    content = _content(result)
    comparison = content["comparison"]
    files: Files = {"matches.csv": result.to_csv(), "modes.csv": result.modes.to_csv()}
    files["matches.tex"] = latex_text(comparison.headings, comparison.rows, comparison.numeric)
    files |= _figure_files(result, content["plot"], figures)
    document = result.to_dict() | {
        "antenna_file": antenna_document(result.antenna),
        "modes": result.modes.rows(),
        "full_wave_hz": _full_wave_hz(result, content),
        "polarisation": [part.fields for part in content["circular"]],
        "correction": content["correction"],
    }
    if result.dips is not None:
        files["dips.csv"] = result.dips.to_csv()
        document["trace"] = result.dips.to_dict()
    if content["as_built"]:
        files[as_built] = content["as_built"]
    files["report.json"] = json_text(document | {"files": list(files)})
    return files | {PAGE: render("report.html", as_built_name=as_built, **content)}


def _full_wave_hz(result: MatchResult, content: Mapping[str, Any]) -> dict[str, float]:
    """Each mode's dip where the feed is known, and else its bare resonance."""
    dips = {mode.label: mode.fed.frequency_hz for mode in result.modes if mode.fed}
    return dips or {picture.label: picture.hz for picture in content["pictures"]}


def _figure_files(result: MatchResult, plot: str, figures: Sequence[str]) -> Files:
    files: Files = {"trace.svg": render("figure.svg", plot=plot)} if "svg" in figures else {}
    if printed := [form for form in figures if form != "svg"]:
        from labkit.display.canvas import figure_bytes

        figure = result.plot()
        files |= {f"trace.{form}": figure_bytes(figure, form) for form in printed}
    return files


def _content(result: MatchResult) -> dict[str, Any]:
    drawn, built = curves(result)
    data, evidence = match_data(result, drawn, built), result.judgement.evidence
    # With its sides swapped or its units wrong, the drawing is no likeness of what was measured.
    pictured = evidence.slip.antenna if result.as_built and evidence and evidence.slip else result.antenna
    pictures, picture_notes = pictures_of(result, pictured)
    correction = tables.correction_of(result)
    return {
        "result": result,
        "simulated": result.trace is not None and result.trace.simulated,
        "written": now().strftime("%Y-%m-%d %H:%M"),
        "headline": headline(result),
        "findings": findings(result),
        "causes": tables.cause_table(result),
        "as_built": result.as_built and antenna_text(result.as_built),
        "correction": correction,
        "doubts_correction": tables.is_doubtful(correction),
        "plot": still_plot(data),
        "plot_data": None if result.trace is None else data,
        "sliders": slider_data(result),
        "comparison": result.display(),
        "data_sheets": tables.data_sheets(result),
        "smith": None if result.trace is None else smith_chart(result, drawn, built),
        "circular": circular_parts(pictured, result.matching.band_hz),
        "degeneracies": wording.degeneracies(result.matching),
        "pictured": "as drawn" if pictured is result.antenna else "with the antenna file put right",
        "pictures": pictures,
        "picture_notes": picture_notes,
        "view": plan_view(result.antenna),
        "specification": specification(result.antenna),
        "modes": tables.mode_table(result),
        "provenance": tables.provenance(result),
    }
