"""The look of all figures, and saving them."""

import io
import re
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from labkit.display.thinning import drawn_points as drawn_points
from labkit.errors import InputError
from labkit.files.output import write_file
from labkit.files.text import PathLike, plain

INK, BLUE, ORANGE, GREEN, GREY = "#1c2530", "#1b5fa8", "#c2500a", "#1a8a5a", "#7b8591"
PALETTE = (BLUE, ORANGE, GREEN, "#8c4bb0", "#b08b00", "#c2347c", "#0f8b9b", "#5c5c5c")
FORMATS = ("svg", "pdf", "png")


def new_figure(height: float = 4.6, width: float = 9.2) -> Figure:
    return Figure((width, height), layout="constrained")


def styled(axes: Axes, x_label: str, y_label: str) -> Axes:
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.grid(color="#e3e7ec", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)
    return axes


def chart(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = new_figure()
    axes = styled(figure.add_subplot(), x_label, y_label)
    axes.set_title(literal(title), loc="left", fontsize=10)
    axes.set_prop_cycle(color=PALETTE)
    return figure, axes


def literal(text: str, longest: int = 90) -> str:
    """A user's text for a figure: dollar signs would start mathtext, and a leading underscore hides a legend entry."""
    text = " ".join(plain(text).split())
    text = text if len(text) <= longest else "…" + text[1 - longest :]
    return (" " * text.startswith("_") + text).replace("$", r"\$")


def figure_bytes(figure: Figure, form: str) -> bytes:
    for text in figure.findobj(Text):
        text.set_usetex(False)  # whatever the user's matplotlibrc says
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "labkit"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        bare = dict.fromkeys(("Date", "Creator", "Format", "Type")) if form == "svg" else None
        figure.savefig(buffer, format=form, dpi=150, metadata=bare)
    return buffer.getvalue()


def inline_svg(figure: Figure) -> str:
    text = figure_bytes(figure, "svg").decode()
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", text[text.index("<svg") :], count=2)


def save_figure(figure: Figure, path: PathLike) -> Path:
    form = Path(path).suffix.lower().lstrip(".")
    if form not in FORMATS:
        raise InputError(
            f"{path}: the suffix chooses the format. End the name in {', '.join('.' + one for one in FORMATS)}."
        )
    return write_file(Path(path), figure_bytes(figure, form))
