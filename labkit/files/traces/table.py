"""A trace from a table: CSV, text, a spreadsheet or a DataFrame."""

import re

import numpy as np

from analysis.arrays import Reals
from analysis.trace import Trace, to_db
from labkit.errors import InputError
from labkit.files.traces.blocks import Block, find_blocks
from labkit.files.traces.columns import (
    CHOOSE_QUANTITY,
    Reading,
    choose_reading,
    describe_column,
    frequency_column,
    frequency_unit,
)
from labkit.files.traces.damage import check_last_number, cut_off
from labkit.files.traces.dialect import sniff
from labkit.files.traces.headings import understand
from labkit.files.traces.options import QUANTITIES, ReadOptions
from labkit.files.traces.raw import RawTrace, finish, pick_block, polar, says_simulated, sweeps_in
from labkit.files.units import FREQUENCY

_PROMISED_POINTS = re.compile(r"\W*(?:values|(?:number of |sweep )?points)[\s:=,;\"]+(\d{1,9})\W*$", re.IGNORECASE)
_PROMISED_STOP = re.compile(r"\W*stop frequency[\s:=,;\"]+(\+?\d[\d.]*(?:e[-+]?\d+)?)\W*$", re.IGNORECASE)


def read_table(lines: list[str], name: str, options: ReadOptions) -> Trace:
    dialect = sniff(lines)
    blocks = find_blocks(lines, dialect, name)
    return read_blocks(blocks, name, options, check_last_number(lines, dialect, name))


def read_blocks(blocks: list[Block], name: str, options: ReadOptions, warnings: list[str]) -> Trace:
    """Blocks that hold no reflection, such as an S21 trace or a list of markers, are passed over."""
    sweeps: list[tuple[RawTrace, slice]] = []
    refusals = []
    for block in blocks:
        try:
            raw = _interpret(block, name, options)
        except InputError as error:
            refusals.append(error)
        else:
            _check_promises(block, raw, name)
            sweeps += [(raw, rows) for rows in sweeps_in(raw.hz)]
    if not sweeps:
        raise refusals[0]
    chosen, doubts = pick_block(len(sweeps), options, name)
    raw, rows = sweeps[chosen]
    raw.warnings += warnings + doubts + [f"A block was passed over. {refusal}" for refusal in refusals[:1]]
    return finish(raw, name, rows)


def _interpret(block: Block, name: str, options: ReadOptions) -> RawTrace:
    axis = frequency_column(block, options, name)
    unit, unit_doubts = frequency_unit(block, axis, options, name)
    reading, doubts = choose_reading(block, axis, options, name)
    # Beside a longer trace, this one's rows run out early.
    rows = ~(np.isnan(block.values[:, axis]) & np.isnan(block.values[:, reading.column]))
    extras = {heading: block.values[0, column] for column, heading in enumerate(block.names)}
    reference = options.reference or float(extras.get("reference_ohm", 50.0))
    db, phase = _converted(block, reading, reference, name)
    read_as = f"{describe_column(block, axis)} in {unit}; {describe_column(block, reading.column)}"
    if reading.quantity in ("ri", "ohms") and reading.partner is not None:
        read_as += f" and {describe_column(block, reading.partner)}"
    read_as += f" as {QUANTITIES[reading.quantity or 'db']}" + f" against {reference:g} ohm" * (
        reading.quantity == "ohms"
    )
    if reading.quantity not in ("ri", "ohms") and reading.partner is not None:
        read_as += f"; {describe_column(block, reading.partner)} as phase"
    return RawTrace(
        block.values[rows, axis] * float(FREQUENCY.factor(unit) or 1),
        db[rows],
        None if phase is None else phase[rows],
        block.lines[rows],
        read_as,
        reference,
        says_simulated(block.notes) or bool(extras.get("simulated") == 1),
        unit_doubts + doubts,
    )


def _converted(block: Block, reading: Reading, reference: float, name: str) -> tuple[Reals, Reals | None]:
    first = block.values[:, reading.column]
    second = None if reading.partner is None else block.values[:, reading.partner]
    if reading.quantity in ("ri", "ohms") and second is not None:
        value = first + 1j * second
        return polar(value if reading.quantity == "ri" else (value - reference) / (value + reference))
    if reading.partner is not None and understand(block.names[reading.partner]).role == "radians":
        second = np.degrees(block.values[:, reading.partner])
    if reading.quantity in ("db", "return-loss"):
        return (first if reading.quantity == "db" else -first), second
    # Some analysers give an SWR below −1 where |S11| reads just over 1.
    impossible = np.abs(first) < 0.999 if reading.quantity == "swr" else first < 0
    if impossible.any():
        place = int(np.argmax(impossible))
        raise InputError(
            f"{name}, line {block.lines[place]}: {first[place]:g} is no {QUANTITIES[reading.quantity or 'db']}. "
            f"Mend the row, or say what the column holds with {CHOOSE_QUANTITY}."
        )
    return to_db(np.abs(1 - 2 / (first + 1)) if reading.quantity == "swr" else first), second


def _check_promises(block: Block, raw: RawTrace, name: str) -> None:
    """Some headers say how far the sweep goes, which shows a file that was cut between two rows."""
    place = f"{name}, line {block.lines[-1]}"
    for note in block.notes:
        if (points := _PROMISED_POINTS.match(note)) and len(raw.hz) < int(points[1]):
            raise cut_off(place, f"there are {len(raw.hz)} rows where the header promises {points[1]}")
        if (stop := _PROMISED_STOP.match(note)) and stop[1].count(".") < 2 and raw.hz.max() < 0.9999 * float(stop[1]):
            raise cut_off(place, f"the rows end at {raw.hz.max():g} Hz where the header promises {float(stop[1]):g} Hz")
