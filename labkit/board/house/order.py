"""The laminate to buy, which need not have the figures that the copper was drawn for."""

from dataclasses import dataclass

from analysis.antenna import Antenna, Substrate
from analysis.errors import InputError
from analysis.parts.laminates import laminate

SAME_AGAIN = (
    "Corrected board. It must be made on the same laminate as the first, by the same board house, "
    "with the same finish. The copper allows for what the first board measured."
)


@dataclass(frozen=True)
class Order:
    """`substrate` is what is asked for: for a corrected board, what the first was ordered on."""

    material: str | None
    substrate: Substrate
    is_corrected: bool = False

    @property
    def is_by_name(self) -> bool:
        """A permittivity that is not the named laminate's own may be a fitted one, which nobody sells."""
        try:
            return self.material is not None and laminate(self.material).permittivity != self.substrate.permittivity
        except InputError:
            return False


def order_of(antenna: Antenna, material: str | None = None, first_ordered: Substrate | None = None) -> Order:
    return Order(material or antenna.laminate, first_ordered or antenna.substrate, first_ordered is not None)
