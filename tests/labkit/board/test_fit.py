from dataclasses import replace

import pytest

import labkit
from analysis.variation import varied
from labkit.studies.validation.openems import simulated_case
from tests.support.antennas import FR4, INSET_A, line, patch
from tests.support.places import DATA, SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def with_permittivity(antenna, value):
    return varied(antenna, {"substrate.permittivity": value})


@pytest.mark.parametrize("wrong_by", [0.9, 1.1])
@pytest.mark.parametrize("cut", ["inf", "d0"])
@pytest.mark.parametrize("board", ["fr4", "ro3006"])
def test_a_fit_recovers_the_boards_of_the_openems_traces(board, cut, wrong_by):
    antenna, trace = simulated_case(board, cut)
    if cut == "d0":  # with these traces' cells, openEMS puts a strip on a pedestal 1.1 % below its converged cut-off
        trace = labkit.Trace.from_complex(1.011 * trace.frequency_hz, trace.s11)
    truth = antenna.substrate.permittivity
    result = labkit.fit(with_permittivity(antenna, truth * wrong_by), trace)
    assert result.permittivity == pytest.approx(truth, rel=0.02)
    assert abs(result.permittivity - truth) < 3 * result.permittivity_sigma < 0.08 * truth


def test_tolerances_widen_the_error_bar_and_repeats_do_not_narrow_it():
    trace = DATA / "fr4_inf.s1p"
    plain = labkit.fit(FR4, trace).permittivity_sigma
    assert labkit.fit(FR4, trace, trace, trace).permittivity_sigma == pytest.approx(plain, rel=0.01)
    assert (
        labkit.fit(replace(FR4, tolerance=labkit.Tolerance(thickness=0.3e-3, etch=0.3e-3)), trace).permittivity_sigma
        > 1.2 * plain
    )


def test_the_loss_tangent_of_an_openems_trace():
    """Its loss is a fixed conductivity, which is tan δ 0.02 at 5 GHz."""
    fitted = labkit.fit(
        varied(FR4, {"substrate.loss_tangent": 0.002}), DATA / "fr4_inf.s1p", also=["loss_tangent"]
    ).to_dict()
    assert abs(fitted["loss_tangent"] - 0.018) < 2 * fitted["loss_tangent_sigma"] < 0.016


def test_the_in_plane_permittivity_is_honestly_vague():
    antenna = patch(24, 10, 1, 6.5, in_plane=10, feed=line(1.4, 8), loss=0.01)
    result = labkit.fit(antenna, SAMPLES / "openems" / "uniaxial.s1p", also=["permittivity_in_plane"])
    fitted = result.to_dict()
    assert abs(fitted["permittivity"] - 6) < 3 * fitted["permittivity_sigma"]
    assert abs(fitted["permittivity_in_plane"] - 12) < 3 * fitted["permittivity_in_plane_sigma"]
    assert any("in-plane permittivity" in warning for warning in result.warnings)


def test_one_dip_cannot_tell_etch_from_permittivity():
    assert (
        "cannot tell the permittivity from the etching error"
        in labkit.fit(INSET_A, at=["2.482 GHz"], also=["etch"]).warnings[0]
    )


def test_the_fit_command(cli):
    fitted = cli("fit", DATA / "demo_antenna.toml", DATA / "fr4_inf.s1p", "--out", "fitted.toml", "--json").json
    assert labkit.load_antenna("fitted.toml").substrate.permittivity == fitted["permittivity"]
    failed = cli("fit", DATA / "demo_antenna.toml", "--at", "0.9GHz", "--at", "1.3GHz")
    assert (failed.status, failed.out) == (2, "") and "Nothing can be fitted" in failed.err
