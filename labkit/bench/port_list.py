"""The serial ports, and what is likely to be on each."""

from dataclasses import dataclass
from typing import Any

from instruments.ports import ANALYSER_IDS, Port, serial_ports
from labkit.display.result import Display, Result, Row, counted


@dataclass(frozen=True, repr=False)
class PortList(Result):
    ports: tuple[Port, ...]

    columns = Port._fields

    def rows(self) -> list[Row]:
        return [port._asdict() for port in self.ports]

    def to_dict(self) -> dict[str, Any]:
        return {"ports": self.rows()}

    def display(self) -> Display:
        analyser = next((port.name for port in self.ports if port.usb_id in ANALYSER_IDS), None)
        advice = (
            f"Try: labkit doctor --bench {analyser}"
            if analyser
            else "None looks like a NanoVNA or LiteVNA. Switch it on, and try another USB cable: some carry no data. "
            "To check any other bench, give --bench."
        )
        return Display(
            f"{counted(len(self.ports), 'serial port')}. None was opened.",
            ["Port", "USB identity", "Likely", "Calls itself"],
            [[port.name, port.usb_id or "", port.likely or "", port.description] for port in self.ports],
            notes=[advice],
        )


def list_ports() -> PortList:
    return PortList(tuple(serial_ports()))
