"""Other labs' patches with their measured traces, and openEMS traces of other shapes. They are not in the project."""

from dataclasses import replace
from pathlib import Path

from analysis.antenna import Antenna, LineFeed, Rectangle, Substrate
from labkit.files.antenna_file import load_antenna
from labkit.identify.dips import DipList, dips
from labkit.studies.validation.verdicts import Pair

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
_SHAPES = ("corner_cut", "u_slot", "disc_line", "shorted", "pair", "inset_open")
_STRANGERS = (
    *("oval_patch_1to8GHz.csv", "wideband_1to18GHz.s1p", "slotted_disc_ripple.csv", "crossed_slot_ripple.s2p"),
    *("lwa_dipole_spikes.s1p", "nanovna_noisy_broad.s1p", "nanovna_narrow_over_unity.s1p"),
)


def _patch(permittivity: float, loss: float, thickness: float, width: float, length: float, *line: float) -> Antenna:
    """In millimetres. `line` is its width, length, offset, inset and gap."""
    board, feed = Substrate(permittivity, thickness / 1e3, None, loss), LineFeed(*(size / 1e3 for size in line))
    return Antenna(board, Rectangle(width / 1e3, length / 1e3), feed)


def measured_pairs() -> list[Pair]:
    """Where an owner gives no length of line or loss tangent, these are 10 mm and 0.02."""
    designs = {
        "inset A": (
            _patch(4.5, 0.02, 1.6, 37.35, 28.55, 3.05, 10, 0, 7.94, 1.4),
            ("inset_patch_a.s1p", "inset_patch_a_retuned.s1p"),
        ),
        "inset B": (
            _patch(4.2, 0.02, 1.43, 42.0, 29.26, 2.41, 19.1, 0, 7.0, 0.99),
            ("inset_patch_b1.csv", "inset_patch_b2.csv"),
        ),
        "taped": (
            _patch(4.1, 0.01, 1.575, 31.3, 24.27, 3.1, 10),
            ("taped_patch_1.csv", "taped_patch_2.csv", "taped_patch_3.csv"),
        ),
    }
    return [
        Pair(name, design, replace(antenna, name=design), dips(SHARED / "public" / "traces" / name))
        for design, (antenna, names) in designs.items()
        for name in names
    ]


def shape_pairs() -> list[Pair]:
    folder = SHARED / "shapes"
    same = {"inset_open": "a.toml"}  # the faults' first antenna, drawn as an outline
    return [
        Pair(name, same.get(name, name), load_antenna(folder / f"{name}.toml"), dips(folder / f"{name}.s1p"))
        for name in _SHAPES
    ]


def strangers() -> list[DipList]:
    """Measured traces of antennas that nobody has drawn here."""
    return [dips(SHARED / "public" / "traces" / name) for name in _STRANGERS]
