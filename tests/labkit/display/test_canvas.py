import warnings

import pytest
from matplotlib.font_manager import fontManager

import labkit
from labkit.display.canvas import chart, figure_bytes


def test_a_letter_that_no_font_has_is_told_of_unless_the_viewer_draws_it(monkeypatch):
    own = [font for font in fontManager.ttflist if font.name.startswith(("DejaVu", "Last"))]
    monkeypatch.setattr(fontManager, "ttflist", own)
    with pytest.warns(labkit.LabkitWarning, match="No font here has 天线, "):
        figure_bytes(chart("天线", "", "")[0], "png")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "天线" in figure_bytes(chart("天线", "", "")[0], "svg").decode()


def test_a_letter_is_taken_from_another_font():
    """Of matplotlib's own fonts, the usual one has no script F, and STIX has."""
    figure, axes = chart("", "\U0001d4d5 and 50 Ω", "")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure_bytes(figure, "png")
    assert len(axes.xaxis.label.get_fontfamily()) > 1
