"""What a user can say about a trace file that the file does not say itself."""

import math
from dataclasses import dataclass

from labkit.errors import InputError
from labkit.files.units import FREQUENCY

LARGEST_FILE = 200_000_000
MOST_POINTS = 2_000_000

QUANTITIES = {
    "db": "S11 in dB",
    "db10": "10 log10 of the magnitude",
    "return-loss": "positive return loss in dB",
    "linear": "linear magnitude",
    "power": "squared magnitude",
    "swr": "SWR",
    "swr-db": "20 log10 of the SWR",
    "ri": "real and imaginary parts",
    "ohms": "resistance and reactance in ohms",
    "polar-ohms": "impedance in ohms and its angle",
    "parallel-ohms": "parallel resistance and reactance in ohms",
    "siemens": "conductance and susceptance in siemens",
    "polar-siemens": "admittance in siemens and its angle",
}
IMMITTANCES = ("ohms", "polar-ohms", "parallel-ohms", "siemens", "polar-siemens")
POLAR = ("polar-ohms", "polar-siemens")
PAIRED = ("ri", *IMMITTANCES)


@dataclass(frozen=True)
class ReadOptions:
    """Columns and blocks count from 1. A column can also be given by its heading."""

    port: int | None = None
    unit: str | None = None
    quantity: str | None = None
    column: int | str | None = None
    frequency_column: int | str | None = None
    block: int | None = None
    sheet: str | None = None
    reference: float | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and FREQUENCY.factor(self.unit) is None:
            raise InputError(f"--unit {self.unit}: choose one of {', '.join(FREQUENCY.units)}.")
        if self.quantity is not None and self.quantity not in QUANTITIES:
            raise InputError(f"--quantity {self.quantity}: choose one of {', '.join(QUANTITIES)}.")
        for name, value in (("port", self.port), ("block", self.block), ("reference", self.reference)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"--{name} {value}: give a number above 0.")
