"""What a release offered to programs is still offered.

samples/surface-*.txt list it, one thing a line: `name`, `name(argument=)`, `name(position:argument)`,
`name(argument optional)`, `result.attribute`, `json command.key` and `labkit command --flag`. `[]` is a list's item.
"""

import inspect
import re
import socketserver
import threading
from functools import reduce

import click
import numpy as np
import pytest

import labkit
from instruments.reflectometer import Reflectometer
from labkit.cli.main import cli as commands
from tests.support.antennas import FR4
from tests.support.places import SAMPLES
from tests.support.synthetic import resonator

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

RUN = SAMPLES / "run-v1"
OFFERED = sorted({line for file in SAMPLES.glob("surface-*.txt") for line in file.read_text().splitlines()})
IN_PYTHON = [line for line in OFFERED if not line.startswith(("json ", "labkit "))]


def reached(start, path, step):
    return reduce(lambda at, part: at[0] if part == "[]" else step(at, part), re.findall(r"\[\]|\w+", path), start)


def broken(lines, holds):
    def fails(line):
        try:
            return not holds(line)
        except (AttributeError, LookupError):
            return True

    assert lines
    return list(filter(fails, lines))


@pytest.fixture
def results():
    with labkit.open_bench("sim") as bench:
        yield {
            "antenna": FR4,
            "bench": bench,
            "calibration": labkit.load_calibration(RUN / "calibration.json"),
            "dips": labkit.dips(RUN),
            "fit": labkit.fit(FR4, RUN),
            "match": labkit.match(FR4, RUN),
            "modes": labkit.modes(FR4, "9 GHz"),
            "pattern": labkit.pattern(FR4, "WL01"),
            "predict": labkit.predict(FR4, "3 GHz", "6 GHz"),
            "run": labkit.load_run(RUN),
            "trace": labkit.load_trace(RUN),
            "Reflectometer": Reflectometer,
        }


def test_names_arguments_and_attributes(results):
    def holds(line):
        path, _, argument = line.rstrip(")").partition("(")
        root, _, rest = path.partition(".")
        found = reached(results[root], rest, getattr) if rest else getattr(labkit, root)
        if not argument:
            return bool(rest) or root in labkit.__all__
        parameters = inspect.signature(found).parameters
        needed = [
            one.name
            for one in parameters.values()
            if one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        ]
        if any(f"{path}({name}=)" not in OFFERED or f"{path}({name} optional)" in OFFERED for name in needed):
            return False  # an old call would now lack an argument
        if ":" in argument:
            position, name = argument.split(":")
            one = list(parameters.values())[int(position)]
            return one.name == name and one.kind == one.POSITIONAL_OR_KEYWORD
        return re.match(r"\w+", argument)[0] in parameters

    assert broken(IN_PYTHON, holds) == []


def test_flags():
    def holds(line):
        _, name, flag = line.split()
        command = commands.commands[name]
        return any(flag in parameter.opts for parameter in command.get_params(click.Context(command)))

    assert broken([line for line in OFFERED if line.startswith("labkit ")], holds) == []


def test_json_keys(cli):
    antenna = labkit.save_antenna(FR4, "a.toml")
    arguments = {
        "modes": [antenna, "--stop=9GHz"],
        "dips": [RUN],
        "match": [antenna, RUN],
        "fit": [antenna, RUN],
        "predict": [antenna, "--start=3GHz", "--stop=6GHz"],
    }
    documents = {name: cli(name, *words, "--json").json for name, words in arguments.items()}
    lines = [line.removeprefix("json ") for line in OFFERED if line.startswith("json ")]
    assert broken(lines, lambda line: [reached(documents, line, dict.__getitem__)]) == []


# Frozen: it uses only what the first release's manual and its model driver showed. Never adapt it to a change.
OWN_DRIVER = """
import numpy as np

from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading


class MyAnalyser(Reflectometer):
    kind = "corrected"
    band_hz = (1e6, 6e9)
    point_counts = range(2, 102)

    def __init__(self, bus, config):
        self.link = bus.link(config.resource, "analyser")

    def identify(self):
        return {"analyser": self.link.query("WHO?")}

    def sweep(self, plan):
        reply = self.link.query(f"SWEEP? {plan.start_hz} {plan.stop_hz} {plan.points}")
        settings = {"start_hz": plan.start_hz, "stop_hz": plan.stop_hz, "points": plan.points}
        return Reading(plan.frequency_hz, np.array([complex(word) for word in reply.split()]), settings)

    def rf_off(self):
        self.link.query("OFF?")
"""


def test_a_labs_own_driver_loads_and_measures(cli, write, tmp_path, monkeypatch):
    heard = []

    class Instrument(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                word, *numbers = line.decode().split()
                heard.append(word)
                reply = "Own analyser"
                if numbers:
                    hz = np.linspace(float(numbers[0]), float(numbers[1]), int(numbers[2]))
                    reply = " ".join(map(str, resonator(hz, 2.45e9, 20, 0.1).tolist()))
                self.wfile.write(f"{reply}\n".encode())

    write("my_driver.py", OWN_DRIVER)
    (tmp_path / "my_lab-1.dist-info").mkdir()
    write("my_lab-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: my-lab\nVersion: 1\n")
    write("my_lab-1.dist-info/entry_points.txt", "[labkit.drivers]\nmy-analyser = my_driver:MyAnalyser\n")
    monkeypatch.syspath_prepend(tmp_path)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Instrument) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        resource = f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"
        bench = write("bench.toml", f'[analyser]\nmodel = "my-analyser"\nresource = "{resource}"\n')
        outcome = cli("measure", "--bench", bench, "--start=2GHz", "--stop=3GHz", "--points=201", "--json")
        server.shutdown()
    (dip,) = outcome.json["dips"]
    assert (dip["frequency_hz"], dip["loaded_q"]) == pytest.approx((2.45e9, 20), rel=0.01)
    assert heard.count("SWEEP?") == 2 and heard[-1] == "OFF?"
