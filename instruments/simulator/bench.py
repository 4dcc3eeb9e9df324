"""The simulated instruments on their GPIB bus."""

import threading

from instruments.simulator.analyser import Analyser
from instruments.simulator.faults import Faults
from instruments.simulator.sweeper import Sweeper
from instruments.simulator.test_set import Device, TestSet

ANALYSER_ADDRESS, PASSTHROUGH_ADDRESS, SWEEPER_ADDRESS = 16, 17, 19


class SimulatedBench:
    """No real sweeper is wired both ways at once. "both" lets either bench file work on one simulator."""

    def __init__(self, antenna: Device, wiring: str = "both", seed: int | None = None) -> None:
        self.faults = Faults()
        self.test_set = TestSet(antenna, self.faults, seed)
        self.sweeper = Sweeper(self.faults)
        self.analyser = Analyser(self.sweeper, self.test_set, self.faults)
        self._wiring = wiring
        self._replies: dict[int, bytes] = {}
        self._lock = threading.Lock()

    def send(self, address: int, data: bytes) -> None:
        """A new message discards the reply to the last. Nobody objects to one for an empty address."""
        with self._lock:
            message = data.decode("latin-1")
            if address == ANALYSER_ADDRESS:
                self._replies[address] = self.analyser.receive(message)
            elif self._reaches_sweeper(address):
                self.analyser.catch_up()
                receive = self.sweeper.receive_codes if address == PASSTHROUGH_ADDRESS else self.sweeper.receive_scpi
                self._replies[address] = receive(message)
                self.analyser.restart_sweep()

    def _reaches_sweeper(self, address: int) -> bool:
        if self.faults.is_present("wrong-address"):
            return False
        if address == PASSTHROUGH_ADDRESS:
            is_passing = self.analyser.passthrough == SWEEPER_ADDRESS and bool(self.analyser.settings["PB"])
            return is_passing and self._wiring != "direct"
        return address == SWEEPER_ADDRESS and self._wiring != "passthrough"

    def talk(self, address: int) -> bytes:
        with self._lock:
            return self._replies.pop(address, b"")

    def serial_poll(self, address: int) -> int | None:
        with self._lock:
            if address != ANALYSER_ADDRESS:
                return 0 if address == SWEEPER_ADDRESS and self._reaches_sweeper(address) else None
            self.analyser.catch_up()
            status = self.analyser.status
            return status | 64 * bool(status & int(self.analyser.settings["RM"]))

    def place(self, antenna: Device) -> None:
        """Put another antenna on the test port."""
        with self._lock:
            self.analyser.catch_up()
            self.test_set.antenna, self.test_set.connected = antenna, "antenna"
            self.analyser.restart_sweep()
