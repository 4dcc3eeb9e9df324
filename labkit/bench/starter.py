"""A bench file to start from, for any analyser."""

import json
import sys
from string import Template

from instruments.errors import SettingError
from instruments.ports import ANALYSER_IDS, serial_ports
from instruments.registry import driver_for, model_named
from labkit.errors import InputError
from labkit.files.shipped import DATA

_USUAL_PORTS = {"win32": "COM3", "darwin": "/dev/cu.usbmodem1"}
_ADAPTER = """\
# With an NI or Keysight GPIB interface, no adapter is given. With a Prologix or AR488, one of:
# adapter = "PRLGX-TCPIP0::192.0.2.10::1234::INTFC"
# adapter = "/dev/ttyUSB0"      # or "COM4"

"""


def bench_text(name: str | None, resource: str | None = None) -> str:
    """Without a name, or for the 8757D, the file reaches `labkit simulate`."""
    try:
        model = model_named(name or "hp8757d")
        example = driver_for(model).example_resource
    except SettingError as error:
        raise InputError(str(error)) from None
    if model == "hp8757d":
        text = (DATA / "bench_template.toml").read_text(encoding="utf-8")
        return text.replace('"GPIB0::16::INSTR"', json.dumps(resource), 1) if resource else text
    if example == "serial":
        example, remark = _likely_port(model), "its serial port; `labkit doctor --ports` lists them"
    elif "127.0.0.1" in example:
        remark = "its own program, on this computer, with the SCPI server switched on"
    elif example.startswith("GPIB"):
        remark = "its GPIB address"
    else:
        remark = "put in its own address; a USB or GPIB resource will do too"
    resource = resource or example
    return Template((DATA / "vector_bench_template.toml").read_text(encoding="utf-8")).substitute(
        adapter=_ADAPTER * resource.upper().startswith("GPIB"),
        model=json.dumps(model),
        resource=json.dumps(resource),
        remark=remark,
    )


def _likely_port(model: str) -> str:
    shell, registers = ANALYSER_IDS
    found = (port.name for port in serial_ports() if port.usb_id == (shell if model == "nanovna" else registers))
    return next(found, _USUAL_PORTS.get(sys.platform, "/dev/ttyACM0"))
