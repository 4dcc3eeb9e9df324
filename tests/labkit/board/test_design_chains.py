"""What `design` promises, held against the other commands, a closed form and boards solved one by one."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import labkit
from analysis.fed.production import production
from analysis.fed.spread import deviated, surface_boards, surface_weights
from analysis.inverse.synthesis import judged
from analysis.variation import varied
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

L1 = 1575.42e6


@pytest.fixture(scope="module")
def wifi():
    return labkit.design("FR4", "2.45 GHz", thickness="1.6 mm", band="2.44GHz:2.46GHz")


@pytest.fixture(scope="module")
def gps():
    return labkit.design("FR4", L1, thickness="1.6 mm", polarisation="rhcp", feed="probe")


@pytest.fixture(scope="module")
def left_by_line():
    return labkit.design("RO4003C", 2.45e9, thickness="1.524 mm", polarisation="lhcp")


def near(antenna, hz):
    return labkit.predict(antenna, 0.85 * hz, 1.15 * hz, 301)


def test_design_then_predict_tolerance_match_and_pattern(cli, wifi):
    wifi.save("out")
    (row,), file = wifi.rows(), "out/antenna.toml"
    (dip,) = cli("predict", file, "--start=2GHz", "--stop=3GHz", "--out=a.s1p", "--json").json["dips"]
    for name in ("low_10db_hz", "high_10db_hz", "efficiency"):
        assert dip[name] == pytest.approx(row[name], rel=1e-3 if "hz" in name else 0.01)
    # The band is matched while the dip is no further from its middle than the room that is left on each side.
    room = (row["bandwidth_10db_hz"] - 20e6) / 2
    window = f"{2.45e9 - room}Hz:{2.45e9 + room}Hz"
    batch = cli("tolerance", file, "--stop=3GHz", "--window", "WL01", window, "--json").json
    assert (
        batch["yield"] == pytest.approx(wifi.expected_yield, abs=0.02) and wifi.expected_yield < wifi.target_yield - 0.1
    )
    matched = cli("match", file, "a.s1p", "--json").json
    assert (matched["verdict"], matched["matches"][0]["label"]) == ("agrees", "WL01")
    assert cli("pattern", file, "--at=2.45GHz", "--json").json["gain_dbi"] == pytest.approx(row["gain_dbi"], abs=0.02)


@pytest.mark.parametrize("name", ["wifi", "gps", "left_by_line"])
def test_the_gerbers_come_back_as_the_same_antenna(request, name):
    design = request.getfixturevalue(name)
    design.save("out")
    board, (hz,) = design.antenna.substrate, design.targets_hz
    back = labkit.import_artwork(
        "out/gerbers.zip", permittivity=board.permittivity, thickness=board.thickness, loss_tangent=board.loss_tangent
    )
    prediction = near(back.antenna, hz)
    places = [band.best_hz for band in prediction.polarisation] or [one.dip.frequency_hz for one in prediction.dips]
    assert places == pytest.approx([hz], rel=0.005) and prediction.trace.s11_db[150] < -15
    assert [band.hand for band in prediction.polarisation] == [row["hand"] for row in design.rows() if row["hand"]]


def turn_by_the_cavity_model(antenna, q):
    """From the drawing alone: +1 if the field at broadside turns anticlockwise seen from above, and the split times Q.

    Copper taken from where a mode's electric field is strongest raises it, by twice the share of the area for the mode
    along the cut diagonal. The other diagonal's mode stays. Each is a parallel resonator, driven by the feed below.
    """
    left, _, right, top = antenna.patch.bounds
    square = shapely.box(left, -top, right, top)
    missing = square.difference(antenna.patch.region)
    corner = np.array(max(shapely.get_parts(missing), key=lambda one: one.centroid.y).centroid.coords[0])
    along, split = np.sign(corner) / math.sqrt(2), 2 * missing.area / square.area
    across = along * (-1, 1)
    field = along / (1 - 1j * q * split) + across / (1 + 1j * q * split)
    now, soon = field.real, (field * np.exp(0.1j)).real
    return np.sign(now[0] * soon[1] - now[1] * soon[0]), split * q


@pytest.mark.parametrize(("name", "hand", "turn"), [("gps", "right", 1), ("left_by_line", "left", -1)])
def test_the_hand_and_the_cut_against_the_cavity_model(request, name, hand, turn):
    """The wave comes towards a viewer above, and IEEE's right hand turns clockwise for one who sees it leave."""
    design = request.getfixturevalue(name)
    (hz,), (row,) = design.targets_hz, design.rows()
    uncut = replace(design.antenna, patch=design._found.patch, feed=None)
    q = labkit.modes(uncut, 1.1 * hz, model="fullwave")["WL01"].q
    assert turn_by_the_cavity_model(design.antenna, q) == (turn, pytest.approx(1, rel=0.15))
    pattern = labkit.pattern(design.antenna, at=hz).pattern
    assert (pattern.hand, row["hand"]) == (hand, hand) and pattern.axial_ratio_db < 1.5 and row["s11_db"] < -20
    # Two equal resonators in quadrature stay under 3 dB over 0.348 f / Q.
    assert row["bandwidth_3db_hz"] == pytest.approx(0.348 * hz / q, rel=0.15)


def test_the_yields_surface_against_boards_solved_one_by_one(gps):
    model, sigmas = gps.prediction.model, gps.antenna.tolerance.sigmas()
    boards = np.random.default_rng(0).normal(size=(6, 3))
    batch = replace(production(model, [L1], "right"), weights=surface_weights(surface_boards(3), boards))
    solved = [judged(model.changed(deviated(gps.antenna, sigmas, board)), [L1], "right") for board in boards]
    assert 10 ** (batch.worst_s11_db([L1]) / 20) == pytest.approx([one.reflection for one in solved], abs=0.005)
    assert batch.worst_axial_ratio_db([L1]) == pytest.approx([one.axial_ratio_db for one in solved], abs=0.1)
    assert gps.expected_yield < gps.match_yield - 0.2


def measured(antenna, hz):
    """A scalar bench, with a lossy cable, ripple and noise."""
    trace = near(antenna, hz).trace
    errors = -0.3 + 0.08 * np.sin(90 * trace.frequency_hz / hz) + np.random.default_rng(0).normal(0, 0.04, 301)
    return labkit.load_trace((trace.frequency_hz, trace.s11_db + errors))


AS_MADE = {"substrate.permittivity": 4.12, "substrate.loss_tangent": 0.017, "etch": 40e-6}


def test_one_command_gives_the_corrected_second_board(cli, wifi):
    wifi.save("first")
    labkit.save_trace(measured(varied(wifi.antenna, AS_MADE), 2.45e9), "first.csv")
    outcome = cli("design", "first/antenna.toml", "--measured=first.csv", "--frequency=2.45GHz", "--out=second")
    assert outcome.status == 0 and "permittivity of 4.1" in outcome.out and Path("second/gerbers.zip").is_file()
    sheet = Path("second/drawing.svg").read_text(encoding="utf-8")
    assert "corrected board" in sheet and ">4.4, loss tangent 0.02<" in sheet
    first, second = (
        near(varied(labkit.load_antenna(f"{one}/antenna.toml"), AS_MADE), 2.45e9) for one in ("first", "second")
    )
    assert second.dips[0].dip.frequency_hz == pytest.approx(2.45e9, rel=0.002)
    assert first.trace.s11_db[150] > -6 and second.trace.s11_db[150] < -18


def test_a_circular_second_board_keeps_its_hand(gps):
    second = labkit.design(gps.antenna, L1, measured=measured(varied(gps.antenna, AS_MADE), L1)).antenna
    pattern = labkit.pattern(varied(second, AS_MADE), at=L1).pattern
    assert pattern.hand == "right" and pattern.axial_ratio_db < 1.5


def test_another_shape_is_scaled():
    board = labkit.Substrate(4.4, 1.6e-3, loss_tangent=0.02)
    disc = labkit.Antenna(board, labkit.Disc(17e-3), labkit.ProbeFeed(0, -6e-3), conductor=labkit.Conductor("copper"))
    second = labkit.design(disc, 2.4e9, measured=measured(varied(disc, AS_MADE), 2.4e9)).antenna
    assert isinstance(second.patch, labkit.Disc) and second.feed.y / second.patch.radius == pytest.approx(
        -6 / 17, rel=1e-3
    )
    assert near(varied(second, AS_MADE), 2.4e9).dips[0].dip.frequency_hz == pytest.approx(2.4e9, rel=0.002)


def test_another_antennas_trace_advises_nothing(cli):
    antenna, trace = DATA / "antenna_template.toml", DATA / "ro3006_inf.s1p"
    outcome = cli("design", antenna, "--measured", trace, "--frequency=3GHz")
    assert outcome.status == 2 and "No second board is advised" in outcome.err and not Path("design").exists()
    assert "not written" in cli("fit", antenna, trace, "--out=fitted.toml").err and not Path("fitted.toml").exists()


def test_modes_gives_a_nearly_square_patchs_split_and_hand(cli):
    """The longer side's mode, along x, is the lower and so lags. From the first quadrant, y then leads x: left hand."""
    board = labkit.Substrate(4.4, 1.6e-3, loss_tangent=0.02)
    patch = labkit.Antenna(board, labkit.Rectangle(45.4e-3, 44.1e-3), labkit.ProbeFeed(9e-3, 9e-3))
    listed = cli("modes", labkit.save_antenna(patch, "a.toml"), "--stop=1.8GHz", "--json").json
    (band,) = listed["polarisation"]
    assert band["hand"] == "left" and min(point["axial_ratio_db"] for point in band["curve"]) < 3
    assert band["pair"]["split_hz"] / band["best_hz"] == pytest.approx(45.4 / 44.1 - 1, rel=0.2)


def test_a_permittivity_beyond_any_tolerance_is_not_carried_over(wifi):
    other = labkit.predict(varied(wifi.antenna, {"substrate.permittivity": 3.6}), 2e9, 6e9).trace
    with pytest.raises(labkit.InputError, match=r"permittivity of 3\.6.*callipers"):
        labkit.design(wifi.antenna, 2.45e9, measured=other)


def test_tolerance_gives_designs_own_yield_for_a_band(wifi, gps):
    linear = labkit.tolerance(wifi.antenna, 2.6e9, band="2.44GHz:2.46GHz")
    circular = labkit.tolerance(gps.antenna, 1.7e9, band=(L1 - 1e3, L1 + 1e3))
    assert [linear.expected_yield, circular.expected_yield, circular.band.match_share] == pytest.approx(
        [wifi.expected_yield, gps.expected_yield, gps.match_yield], abs=0.005
    )
