"""NanoVNA V2 and LiteVNA: binary registers on a serial port. Their data are uncalibrated."""

import struct

import numpy as np

from instruments.config import BenchConfig
from instruments.drivers.replies import grid_settings
from instruments.errors import InstrumentError
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_PROBE, _READ, _READ_FIFO, _WRITE_1, _WRITE_2, _WRITE_8 = 0x0D, 0x10, 0x18, 0x20, 0x21, 0x23
_START, _STEP, _POINTS, _REPEATS, _FIFO = 0x00, 0x10, 0x20, 0x22, 0x30
_IDENTITY = (0xF0, 0xF2, 0xF3, 0xF4)
_RECORD = np.dtype(
    [("forward", "<i4", 2), ("reflected", "<i4", 2), ("through", "<i4", 2), ("index", "<u2"), ("rest", "V6")]
)
_SECONDS_PER_RECORD = 0.035


class NanoVnaV2(Reflectometer):
    """It sweeps for as long as it has power."""

    kind = "raw"
    band_hz = (50e3, 4.4e9)
    point_counts = range(2, 1002)
    can_switch_rf_off = False
    name = "NanoVNA V2"

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = 'Check the serial port in the bench file. The first NanoVNA, -H and -H4 need model = "nanovna".'
        self.link = bus.link(config.resource, "analyser", silence_hint=hint)

    def identify(self) -> dict[str, str]:
        self.link.write_bytes(bytes(8))  # completes any command that was cut short
        self.link.discard_input()
        self.link.write_bytes(bytes([_PROBE]))
        if (answer := self.link.read_bytes(1)) != b"2":
            raise self.link.garbled(repr(answer))
        self.link.write_bytes(b"".join(bytes([_READ, register]) for register in _IDENTITY))
        variant, hardware, major, minor = self.link.read_bytes(len(_IDENTITY))
        if major == 0xFF:
            raise InstrumentError(f"{self.link.name} is in its boot loader (register F3). Switch it off and on again.")
        return {"analyser": f"{self.name}, variant {variant}, hardware {hardware}, firmware {major}.{minor}"}

    def sweep(self, plan: SweepPlan) -> Reading:
        step = round((plan.stop_hz - plan.start_hz) / (plan.points - 1))
        self.link.write_bytes(
            struct.pack("<BBQBBQ", _WRITE_8, _START, round(plan.start_hz), _WRITE_8, _STEP, step)
            + struct.pack("<BBHBBH", _WRITE_2, _POINTS, plan.points, _WRITE_2, _REPEATS, 1)
            + bytes([_WRITE_1, _FIFO, 0])  # empties the queue of older records
        )
        batches = []
        for done in range(0, plan.points, 255):
            count = min(plan.points - done, 255)
            self.link.write_bytes(bytes([_READ_FIFO, _FIFO, count]))
            batches.append(self.link.read_bytes(count * _RECORD.itemsize, count * _SECONDS_PER_RECORD))
        records = np.frombuffer(b"".join(batches), _RECORD)
        records = records[np.argsort(records["index"])]  # the queue starts wherever the sweep happens to be
        forward, reflected = (records[wave] @ np.array([1, 1j]) for wave in ("forward", "reflected"))
        if not np.array_equal(records["index"], np.arange(plan.points)) or not forward.all():
            raise self.link.garbled("records that do not make one whole sweep")
        return Reading(plan.frequency_hz, reflected / forward, grid_settings(plan))

    def rf_off(self) -> None:
        """Its protocol has no way to. `can_switch_rf_off` sees that the operator is told."""


class LiteVna(NanoVnaV2):
    band_hz = (50e3, 6.3e9)
    name = "LiteVNA"
