import math

import pytest

import labkit
from analysis.parts.laminates import LAMINATES, laminate
from tests.support.places import ROOT

PATCH = '[patch]\nwidth = "38 mm"\nlength = "28 mm"\n'


@pytest.mark.parametrize(
    ("written", "name"),
    [("fr-4", "FR4"), ("Rogers 4003", "RO4003C"), ("rt5880", "RT/duroid 5880"), ("Duroid 6010.2LM", "RT/duroid 6010")],
)
def test_names_as_people_write_them(written, name):
    assert laminate(written).name == name


def test_a_named_board_gives_what_the_file_leaves_out(write):
    text = f'[substrate]\nboard = "ro4350b"\nthickness = "1 mm"\n{{}}\n{PATCH}{{}}'
    plain = labkit.load_antenna(write("a.toml", text.format("", "")))
    assert plain.substrate == labkit.Substrate(3.66, 1e-3, loss_tangent=0.0037) and plain.laminate == "RO4350B"
    assert plain.tolerance == labkit.Tolerance(0.05, 70e-6, 20e-6) and math.isinf(plain.conductor.conductivity)
    more = '[tolerance]\netch = "0 mm"\n[[under]]\nboard = "air"\nthickness = "3 mm"\n'
    more += '[conductor]\nconductivity = "perfect"'
    own = labkit.load_antenna(write("b.toml", text.format("permittivity = 3.5", more)))
    assert (own.substrate.permittivity, own.under[0].permittivity) == (3.5, 1)
    assert own.tolerance == labkit.Tolerance(0.05, 70e-6, 0)
    assert labkit.load_antenna(labkit.save_antenna(own, "c.toml")) == own


@pytest.mark.parametrize(("board", "words"), [('"FR5"', "substrate.board: There is no board"), ("5880", "in quotes")])
def test_an_unknown_board(write, board, words):
    with pytest.raises(labkit.InputError, match=words):
        labkit.load_antenna(write("a.toml", f'[substrate]\nboard = {board}\nthickness = "1 mm"\n{PATCH}'))


def test_the_manual_lists_each_laminate_as_it_is():
    page = (ROOT / "docs" / "design.md").read_text(encoding="utf-8")
    for one in LAMINATES:
        figures = f"{one.permittivity:g} ± {one.permittivity_limit:g} | {one.loss_tangent:g}"
        assert f"| {one.name} | {figures} | ± {100 * one.thickness_share:g} % |" in page
