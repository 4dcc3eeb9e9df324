import sys

import pytest

import labkit
from labkit.cli.terminal import show
from tests.support.places import DATA


@pytest.mark.parametrize("width", [60, 80, 120, 200])
def test_a_wide_table_is_split_and_no_cell_is_folded(width, monkeypatch, capsys):
    found = labkit.dips(DATA / "faults" / "a01.s1p")
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    show(found, as_json=False)
    printed, shown = capsys.readouterr().out, found.display()
    assert [cell for row in (shown.headings, *shown.rows) for cell in row if cell not in printed] == []
    assert (printed.count("Frequency") == 1) == (width == 200)
