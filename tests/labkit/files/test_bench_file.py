import pytest

from tests.support.places import DATA

BENCH = (DATA / "bench_template.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"hp8757d"', '"hp9999"', "analyser.model"),
        ("GPIB0::16::INSTR", "16", "analyser.resource"),
        ("GPIB0::16::INSTR", "GPIB0::99::INSTR", "0 to 30"),
        ("GPIB0::16::INSTR", "GPIB1::16::INSTR", "behind this adapter"),
        ("# resource", "resource", "either passthrough"),
        ("passthrough = 19", 'passthrough = "19;IP"', "sweeper.passthrough"),
        ('"10 dBm"', '"30 dBm"', "power_limit"),
        ("PRLGX-TCPIP0::127.0.0.1::1234::INTFC", "127.0.0.1", "adapter"),
    ],
)
def test_a_wrong_bench_file(cli, write, old, new, words):
    outcome = cli("calibrate", "--bench", write("b.toml", BENCH.replace(old, new, 1)))
    assert outcome.status == 2
    assert "b.toml" in outcome.err and words in outcome.err
