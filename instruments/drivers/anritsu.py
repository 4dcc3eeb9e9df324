"""Anritsu's ShockLine, through its program, and VectorStar."""

from instruments.drivers.scpi import ScpiAnalyser
from instruments.sweep import SweepPlan

# ruff: noqa: RUF012


class VectorStar(ScpiAnalyser):
    """No command for its source is confirmed, so it is held between sweeps."""

    makers = ("Anritsu",)
    can_switch_rf_off = False
    example_resource = "TCPIP0::192.0.2.10::5001::SOCKET"
    sense, power_header = ":SENS1", ":SOUR1:POW:PORT1"
    sweep_time_header = None
    needed = {":CALC1:PAR1:DEF": "S11", ":FORM:DATA": "ASC", ":SENS1:HOLD:FUNC": "HOLD"}
    plain = {":SENS1:SWE:TYP": "LIN", ":SENS1:AVER": "OFF"}
    running = {":SENS1:HOLD:FUNC": "CONT"}
    trigger = (":TRIG:SING",)
    fetch = ":CALC1:PAR1:DATA:SDAT?"
    to_local = ("RTL",)

    def cells(self, plan: SweepPlan) -> list[str]:
        """Even text comes in a block, which is read by its length since it holds line ends."""
        link, transfer_s = self.link, 4e-3 * plan.points
        link.write(self.fetch)
        head = link.read_bytes(2, transfer_s)
        length = link.read_bytes(int(head[1:])) if head[:1] == b"#" and head[1:] in b"123456789" else b""
        if not length.isdigit() or int(length) > 100 * plan.points:
            raise link.garbled(f"the header {head + length!r}")
        block = link.read_bytes(int(length) + 1, transfer_s)  # and one end byte
        return block.decode("latin-1").replace(",", " ").split()


class ShockLine(VectorStar):
    """On the small ones, power is only high or low, so it is left as found."""

    power_range_dbm = None
    example_resource = "TCPIP0::127.0.0.1::5001::SOCKET"
