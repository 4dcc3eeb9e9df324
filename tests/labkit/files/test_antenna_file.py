import pytest

import labkit
from labkit.files.antenna_file import antenna_document, antenna_from
from labkit.files.bench_file import load_bench
from tests.support.places import DATA

ANTENNA = (DATA / "antenna_template.toml").read_text()
BENCH = (DATA / "bench_template.toml").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_a_windows_editor(write, encoding):
    def saved(text):
        return write("windows.toml", ("# 35 µm\n" + text).replace("\n", "\r\n").encode(encoding))

    assert labkit.load_antenna(saved(ANTENNA)) == labkit.load_antenna(DATA / "antenna_template.toml")
    assert load_bench(saved(BENCH)) == load_bench(DATA / "bench_template.toml")


def test_an_antenna_survives_being_stored(write):
    text = (
        ANTENNA.replace("# [cover]", "[cover]")
        .replace("# permittivity = 2.2", "permittivity = 2.2")
        .replace('# thickness = "0.5', 'thickness = "0.5')
    )
    antenna = labkit.load_antenna(write("a.toml", text))
    assert antenna.cover.thickness == 0.5e-3
    assert antenna_from(antenna_document(antenna), "stored") == antenna


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"1.6 mm"', "1.6", 'substrate.thickness: 1.6 has no unit. Write, say, "1.6 mm"'),
        ('"1.6 mm"', "1.6 mm", "line 8"),
        ('"1.6 mm"', '"1.6 m"', "Check the units"),
        ("loss_tangent", "loss_tangnet", "Did you mean loss_tangent?"),
        ("permittivity = 4.4 ", "permittivity = 4,4 ", "decimal point"),
        ("permittivity = 4.4 ", "permittivity = nan ", "substrate.permittivity"),
        ("permittivity = 4.4 ", "permittivity = true ", "substrate.permittivity"),
        ("permittivity = 4.4 ", "permittivity = 0.5 ", "Give 1 (air)"),
        ("permittivity = 4.4 ", "", "substrate.permittivity: missing"),
        ('"38 mm"', '"-38 mm"', "patch.width"),
        ('shape = "rectangle"', 'shape = "disc"', "patch.radius: missing"),
        ('inset = "7 mm"', 'inset = "40 mm"', "cuts through"),
        ('# offset = "0 mm"', 'offset = "19 mm"', "feed.offset"),
        ('"copper"', '"cheese"', "conductor.conductivity"),
    ],
)
def test_a_wrong_antenna_file(cli, write, old, new, words):
    assert old in ANTENNA
    outcome = cli("modes", write("a.toml", ANTENNA.replace(old, new, 1)), "--stop", "3GHz")
    assert (outcome.status, outcome.out) == (2, "")
    assert "a.toml" in outcome.err and words in outcome.err


def test_every_mistake_is_listed_at_once(write):
    with pytest.raises(labkit.InputError) as caught:
        labkit.load_antenna(
            write("a.toml", ANTENNA.replace('"1.6 mm"', "1.6").replace('"38 mm"', '"38 kg"') + "\ncolour = 3\n")
        )
    assert len(str(caught.value).split("\n")) == 3
