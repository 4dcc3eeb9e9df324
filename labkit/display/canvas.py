"""The look of all figures, and saving them."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from labkit.display.thinning import drawn_points as drawn_points
from labkit.errors import InputError, warn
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
    if form != "svg":  # which keeps its text as text, for the viewer's own fonts
        _lend_fonts(figure.findobj(Text))
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "labkit"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        bare = dict.fromkeys(("Date", "Creator", "Format", "Type")) if form == "svg" else None
        figure.savefig(buffer, format=form, dpi=150, metadata=bare)
    return buffer.getvalue()


def _lend_fonts(texts: Sequence[Text]) -> None:
    """Matplotlib's own font has no Chinese, for one. Take such letters from any font on this computer."""
    for text in (text for text in texts if not text.get_text().isascii()):
        missing = _lacking(font_manager.findfont(text.get_fontproperties()), set(text.get_text()) - {"\n"})
        for font in font_manager.fontManager.ttflist:
            # The font of last resort has a box for every letter.
            if missing and "Last" not in font.name and (left := _lacking(font.fname, missing)) != missing:
                text.set_fontfamily([*text.get_fontfamily(), font.name])
                missing = left
        if missing:
            letters = "".join(sorted(missing, key=text.get_text().index))
            warn([f"No font here has {letters}, so the plot shows boxes. Install one, or save the plot as .svg."])


def _lacking(font_file: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):  # listed once, and since removed or spoilt
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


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
