"""A trace from a table: CSV, text, a spreadsheet or a DataFrame."""

import re

import numpy as np

from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.traces.axis import axis_beside, frequency_column, frequency_unit
from labkit.files.traces.block import Block
from labkit.files.traces.blocks import find_blocks
from labkit.files.traces.cells import has_extras, read_tags, tagged, untagged
from labkit.files.traces.columns import Reading, choose_reading
from labkit.files.traces.damage import check_last_number, cut_off
from labkit.files.traces.dialect import sample_rows, sniff
from labkit.files.traces.frequencies import interleaved_sweeps, sweeps_in
from labkit.files.traces.options import IMMITTANCES, PAIRED, QUANTITIES, ReadOptions
from labkit.files.traces.quantities import converted, settle
from labkit.files.traces.raw import MOST_BLOCKS_NAMED, RawTrace, finish, pick_block, says_simulated
from labkit.files.traces.reference import stated_reference
from labkit.files.traces.titles import sweep_labels
from labkit.files.units import FREQUENCY

_PROMISED_POINTS = re.compile(
    r"\W*(?:values|(?:number of |sweep )?points?)[\s:=,;\"]+(\d{1,9})\W*$",
    re.IGNORECASE,
)
_PROMISED_STOP = re.compile(r"\W*stop frequency[\s:=,;\"]+(\+?\d[\d.]*(?:e[-+]?\d+)?)\W*$", re.IGNORECASE)


def read_table(lines: list[str], name: str, options: ReadOptions) -> Trace:
    sample = sample_rows(lines)
    if is_tagged := has_extras(sample):
        lines, sample = tagged(lines), [untagged(row) for row in tagged(sample)]
    dialect = sniff(sample)
    blocks = find_blocks(lines, dialect, name)
    for block in blocks:
        if is_tagged:
            read_tags(block, lines, dialect)
        elif dialect.separator == "," and not (options.column or options.quantity):
            _check_commas(block, lines, name)
    return read_blocks(blocks, name, options, check_last_number(lines, dialect, name))


def read_blocks(blocks: list[Block], name: str, options: ReadOptions, warnings: list[str]) -> Trace:
    """Blocks that hold no reflection, such as an S21 trace or a list of markers, are passed over."""
    sweeps: list[tuple[RawTrace, Block, slice]] = []
    refusals = []
    for block in blocks:
        try:
            raw = _interpret(block, blocks[0].notes, name, options)
        except InputError as error:
            refusals.append(error)
        else:
            _check_promises(block, raw, name)
            sweeps += [(raw, block, rows) for rows in interleaved_sweeps(raw.hz, block.values) or sweeps_in(raw.hz)]
    if not sweeps:
        raise refusals[0]
    labels = sweep_labels([sweep[1:] for sweep in sweeps[:MOST_BLOCKS_NAMED]]) if len(sweeps) > 1 else []
    chosen, doubts = pick_block(len(sweeps), options, name, labels)
    raw, _, rows = sweeps[chosen]
    raw.warnings += warnings + doubts + [f"A block was passed over. {refusal}" for refusal in refusals[:1]]
    return finish(raw, name, rows)


def _interpret(block: Block, titles: list[str], name: str, options: ReadOptions) -> RawTrace:
    axis = frequency_column(block, options, name)
    reading, choices = choose_reading(block, axis, options, name)
    if options.frequency_column is None and block.headings[axis].role == "frequency":
        axes = [column for column in block.filled() if block.headings[column].role == "frequency"]
        swept = [column for column in axes if column == axis or (column > axis + 1 and block.varies(column))]
        axis = axis_beside(swept, reading.column)
    unit, unit_doubts = frequency_unit(block, axis, options, name)
    reading, doubts = settle(reading, block, axis, options, name)
    extras = {heading: block.values[0, column] for column, heading in enumerate(block.names)}
    stated, reference_doubts = stated_reference(block, reading.column, titles, name)
    if options.reference and (stated is None or reading.quantity in IMMITTANCES):
        stated, reference_doubts = options.reference, []
    reference = stated or 50.0
    db, phase, phase_doubts = converted(reading, block, reference, name)
    # Beside a longer trace, this one's rows run out early.
    is_blank = np.isnan(block.values[:, axis]) & np.isnan(db)
    rows = slice(len(db) - int(np.argmin(is_blank[::-1])))
    is_own = block.names[reading.column] == "s11_db" and "uncertainty" in block.names  # others' may be in dB
    is_own = is_own and block.names[axis] == "frequency_hz"
    return RawTrace(
        block.values[rows, axis] * float(FREQUENCY.factor(unit) or 1),
        db[rows],
        None if phase is None else phase[rows],
        block.lines[rows],
        f"{block.describe(axis)} in {unit}; {_described(reading, block, reference)}",
        reference,
        says_simulated(block.notes) or bool(extras.get("simulated") == 1),
        unit_doubts + choices + doubts + reference_doubts + phase_doubts,
        has_other_columns=len(block.names) > 2,
        uncertainty=block.values[rows, block.names.index("uncertainty")] if is_own else None,
        shares_rows=_shares_rows(block, reading.column),
    )


def _shares_rows(block: Block, column: int) -> bool:
    """Two sweeps merged on one column of frequencies each leave gaps where only the other has a value."""
    alike = [other for other, heading in enumerate(block.headings) if heading.role == block.headings[column].role]
    gaps = block.values[np.isnan(block.values[:, column])][:, alike]
    return any(block.names) and not np.isnan(gaps).all(axis=1).any()


def _described(reading: Reading, block: Block, reference: float) -> str:
    quantity = reading.quantity or "db"
    first, meaning = block.describe(reading.column), QUANTITIES[quantity]
    scale = block.headings[reading.column].scale
    first += f" times {scale:g}" * (scale != 1)
    meaning += f" against {reference:g} ohm" * (quantity in IMMITTANCES or reference != 50)
    if reading.partner is None:
        return f"{first} as {meaning}" + " with phase" * (reading.column in block.halves and quantity not in PAIRED)
    second, second_scale = block.describe(reading.partner), block.headings[reading.partner].scale
    second += f" times {second_scale:g}" * (second_scale != 1)
    return f"{first} and {second} as {meaning}" if quantity in PAIRED else f"{first} as {meaning}; {second} as phase"


def _check_commas(block: Block, lines: list[str], name: str) -> None:
    """Whole numbers under too few headings are the halves of numbers with decimal commas."""
    if len(block.names) < 3 or block.names[-1] or len(block.lines) < 5 or not block.varies(len(block.names) - 1):
        return
    rows = [lines[number - 1] for number in block.lines[:: len(block.lines) // 50 + 1]]
    if block.numbers(len(block.names) - 1).min() >= 0 and not any("." in row or '"' in row for row in rows):
        raise InputError(
            f"{name}, line {block.lines[0]}: the comma seems to be both decimal mark and separator. Save the file "
            "with semicolons or decimal points. If these are whole numbers, name the values with --column."
        )


def _check_promises(block: Block, raw: RawTrace, name: str) -> None:
    """Some headers say how far the sweep goes, which shows a file that was cut between two rows."""
    place = f"{name}, line {block.lines[-1]}"
    for note in block.notes:
        if (points := _PROMISED_POINTS.match(note)) and len(block.lines) < int(points[1]):
            raise cut_off(place, f"there are {len(block.lines)} rows where the header promises {points[1]}")
        if (stop := _PROMISED_STOP.match(note)) and stop[1].count(".") < 2 and raw.hz.max() < 0.9999 * float(stop[1]):
            raise cut_off(place, f"the rows end at {raw.hz.max():g} Hz where the header promises {float(stop[1]):g} Hz")
