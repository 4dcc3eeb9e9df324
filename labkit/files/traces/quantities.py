"""What the chosen columns hold, judged by option, heading and values, and how that becomes dB and degrees."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.trace import to_db
from labkit.errors import InputError
from labkit.files.traces.block import Block
from labkit.files.traces.columns import Reading, value_columns
from labkit.files.traces.meaning import Heading
from labkit.files.traces.options import IMMITTANCES, PAIRED, POLAR, QUANTITIES, ReadOptions
from labkit.files.traces.phase import cannot_be_degrees, looks_like_radians
from labkit.files.traces.raw import polar
from labkit.files.traces.titles import may_be_db10, stated_format, titled_quantity

_CARTESIAN = tuple(quantity for quantity in PAIRED if quantity not in POLAR)
_FIRST_HALVES = ("real", "resistance", "parallel-resistance", "conductance")
_NOT_IN_SERIES = {("ohms", "parallel-ohms"), ("ohms", "siemens"), ("polar-ohms", "polar-siemens")}


def settle(reading: Reading, block: Block, axis: int, options: ReadOptions, name: str) -> tuple[Reading, list[str]]:
    """Fix the quantity: by the option, else by heading or header, unless the values contradict them."""
    heading, what = block.headings[reading.column], block.describe(reading.column)
    values = block.numbers(reading.column) * heading.scale
    usable = [column for column in value_columns(block) if column != axis]
    beside = reading.column + 1 if reading.column + 1 in usable else None
    second = _second_half(reading, block)
    is_unnamed = beside is not None and block.headings[beside].role in (None, "reflection")
    if second is None and beside is not None and is_unnamed and block.headings[beside].port in (None, reading.port):
        second = block.values[:, beside]
    is_angle = reading.partner is not None and reading.quantity not in PAIRED
    second = np.zeros(1) if second is None else np.nan_to_num(second)
    said = reading.quantity
    if said is None:
        heading = stated_format(block) or _by_title(block, usable, values) or Heading()
        said = heading.role
    if said and (options.quantity, said) in _NOT_IN_SERIES:
        return reading, [
            f"{name}: {what} was read as {QUANTITIES[said]}, as its heading says, and not as --quantity "
            f"{options.quantity}. If the heading is wrong, mend it."
        ]
    quantity = (
        options.quantity
        or _believable(said, values, second, heading.is_doubtful)
        or _guess(values, np.zeros(1) if is_angle else second)
    )
    if quantity is None:
        possible = _possible(values, beside is not None or reading.column - 1 in usable)
        raise InputError(
            f"{name}: {'the heading does not fit' if said else 'nothing says'} what {what} holds, and values from "
            f"{values.min():g} to {values.max():g} can be read in more than one way. "
            f"Say which with --quantity ({possible})."
        )
    if (quantity in _CARTESIAN) != (reading.quantity in _CARTESIAN):
        reading = replace(reading, partner=None)
    if reading.partner is None and reading.column not in block.halves:
        if quantity in PAIRED and beside is None:
            cure = " Name the first with --column." if reading.column - 1 in usable else " Export both."
            raise InputError(f"{name}: --quantity {quantity} needs two columns side by side.{cure}")
        if quantity in PAIRED or (is_unnamed and len(usable) == 2 and _may_be_phase(second)):
            reading = replace(reading, partner=beside)
    is_as_said = quantity == said or (said, quantity) == ("return-loss", "db")
    doubt = (
        f"{name}: {what} was taken as {QUANTITIES[quantity]}, judging by its "
        f"{'unclear heading' if is_as_said else 'values'}. If that is wrong, give --quantity."
    )
    is_sure = options.quantity or (is_as_said and not heading.is_doubtful)
    if not options.quantity and quantity in ("db", "return-loss") and may_be_db10(block, reading.column):
        is_sure = False
        doubt = (
            f"{name}: {what} was taken as {QUANTITIES[quantity]}, but may be 10 log10 of the magnitude, and then "
            f"each dip is twice as deep. Say which with --quantity ({quantity}, db10)."
        )
    return replace(reading, quantity=quantity), [] if is_sure else [doubt]


def _by_title(block: Block, usable: list[int], values: Reals) -> Heading | None:
    """A title counts where no heading names a form, and the values can be what it says."""
    if any(block.headings[column].role not in (None, "reflection") for column in usable):
        return None
    title = titled_quantity(block)
    return title if title and title.role in _possible(values, False).split(", ") else None


def converted(reading: Reading, block: Block, reference: float, name: str) -> tuple[Reals, Reals | None, list[str]]:
    """S11 in dB, its phase in degrees, and a warning if the unit of the phase is in doubt."""
    first = block.values[:, reading.column] * block.headings[reading.column].scale
    second = _second_half(reading, block)
    if reading.quantity not in PAIRED or second is None:
        db = _in_db(first, reading, block, name)
        is_half_unused = reading.partner is None and block.headings[reading.column].role in _FIRST_HALVES
        return (db, None, []) if second is None or is_half_unused else (db, *_degrees(second, db, reading, block, name))
    if reading.quantity in POLAR:
        degrees, doubts = _degrees(second, np.zeros(len(first)), reading, block, name)
        first, second = first * np.cos(np.radians(degrees)), first * np.sin(np.radians(degrees))
    else:
        doubts = []
    db, phase = polar(_reflection(first, second, reading.quantity, reference))
    if reading.quantity in IMMITTANCES and np.fmin.reduce(db) > -0.1:
        doubts.append(
            f"{name}: as {QUANTITIES[reading.quantity]}, these values reflect nearly everything. If they have another "
            "unit, put it in their headings, such as (kOhm) or (mS)."
        )
    partner = None if reading.partner is None else block.headings[reading.partner]
    is_unsigned = (
        partner is not None
        and partner.role in ("reactance", "parallel-reactance", "susceptance")
        and partner.is_doubtful
    )
    return db, None if is_unsigned else phase, doubts


def _reflection(first: Reals, second: Reals, quantity: str, reference: float) -> Complexes:
    value = 1 / first - 1j * (1 / second) if quantity == "parallel-ohms" else first + 1j * second
    if quantity == "ri":
        return value
    if quantity in ("ohms", "polar-ohms"):
        return (value - reference) / (value + reference)
    return (1 - value * reference) / (1 + value * reference)


def _second_half(reading: Reading, block: Block) -> Reals | None:
    if reading.partner is not None:
        return block.values[:, reading.partner] * block.headings[reading.partner].scale
    half, heading = block.halves.get(reading.column), block.headings[reading.column]
    return half * heading.scale if half is not None and heading.role in _FIRST_HALVES else half


def _in_db(values: Reals, reading: Reading, block: Block, name: str) -> Reals:
    quantity = reading.quantity or "db"
    if factor := {"db": 1, "db10": 2, "return-loss": -1}.get(quantity):
        return factor * values
    linear = 10 ** (values / 20) if quantity == "swr-db" else values
    is_swr = quantity in ("swr", "swr-db")
    # Some analysers give an SWR below −1 where |S11| reads just over 1.
    impossible = np.abs(linear) < 0.999 if is_swr else linear < 0
    if impossible.any():
        place = int(np.argmax(impossible))
        possible = _possible(block.numbers(reading.column), reading.column + 1 in value_columns(block))
        raise InputError(
            f"{name}, line {block.lines[place]}: {values[place]:g} is no {QUANTITIES[quantity]}. "
            f"Mend the row, or say what the column holds with --quantity ({possible})."
        )
    return to_db(np.abs(1 - 2 / (linear + 1)) if is_swr else np.sqrt(linear) if quantity == "power" else linear)


def _degrees(angles: Reals, db: Reals, reading: Reading, block: Block, name: str) -> tuple[Reals, list[str]]:
    if reading.partner is None:
        return angles, []
    role, what = block.headings[reading.partner].role, block.describe(reading.partner)
    if role == "radians":
        return np.degrees(angles), []
    if role == "degrees":
        doubt = f"{name}: {what} was read as degrees, but looks like radians. If it is, put (rad) in its heading."
        return angles, [doubt] * cannot_be_degrees(angles, db)
    if looks_like_radians(angles, db):
        return np.degrees(angles), [
            f"{name}: {what} was taken as radians, judging by its values. If it is degrees, put (deg) in its heading."
        ]
    return angles, []


def _possible(values: Reals, has_neighbour: bool) -> str:
    """The quantities that such values can be."""
    low = values.min()
    ruled_out = {"linear": low < 0, "power": low < 0, "swr-db": low < 0, "swr": np.abs(values).min() < 0.999}
    ruled_out |= dict.fromkeys(PAIRED, not has_neighbour)
    return ", ".join(quantity for quantity in QUANTITIES if not ruled_out.get(quantity))


def _may_be_phase(values: Reals) -> bool:
    """Degrees, or radians that go most of the way round. A second trace in dB is neither."""
    low, high = values.min(), values.max()
    return bool((high > 7 and max(high, -low) <= 360) or (-3.1416 <= low < -1.5 and 1.5 < high <= 3.1416))


def _believable(said: str | None, values: Reals, second: Reals, is_doubtful: bool) -> str | None:
    low, middle, high = values.min(), np.median(values), values.max()
    if said in ("linear", "power", "return-loss", "swr", "swr-db") and middle < 0 and high < 3:
        return "db"
    if said == "db" and middle > 0 and high > 3 and low > -0.5:
        return "return-loss"
    if said == "db" and low < -20 and np.mean(values > 20) > 0.1:  # it swings like an angle
        return None
    if said == "swr-db" and is_doubtful and low >= 1:  # "VSWR (dB)" is more often a slip than a logarithm
        return "swr"
    if said == "ri" and not second.any() and max(-low, high) > 1.2:  # formatted data, under the headings of raw data
        return None
    if said == "ri" and np.median(np.abs(values)) + np.median(np.abs(second)) > 4:
        return "ohms" if middle > 0 else None
    if said == "ohms" and low < -0.1 and max(-low, high, np.abs(second).max()) <= 1.2:
        return "ri"
    return None if said in ("linear", "power") and middle > 2 else said


def _guess(values: Reals, second: Reals) -> str | None:
    """The quantity that unlabelled values must be, if there is only one. `second` is the column beside."""
    low, high, reach = values.min(), values.max(), np.abs(second).max()
    if reach > 0 and max(reach, -low, high) <= 1.2:
        return "ri" if high > 0 or second.max() > 0 else None
    if np.median(values) < 0 and high < 3:
        return "db"
    if low >= 0 and high <= 1.2:
        return "linear"
    return "return-loss" if -0.5 < low < 0.95 and high < 100 and not reach else None
