"""A verdict and its causes in plain words, the same on the terminal and on every page."""

from collections.abc import Sequence

from analysis.antenna import Antenna
from analysis.errors import InputError, SolverError
from analysis.fed.expected import modes_of
from analysis.matching.result import Matching
from analysis.modes.mode import Model
from analysis.modes.predict import lowest_hz
from analysis.verdict.judgement import Cause, Diagnosis, Judgement
from analysis.verdict.measured_split import MeasuredSplit
from analysis.verdict.telling import TellingSweep, telling_sweep
from labkit.display.result import listed
from labkit.files.units import format_band, format_frequency, format_length, significant, with_error

NAMES = {
    "permittivity": "permittivity",
    "permittivity_in_plane": "in-plane permittivity",
    "loss_tangent": "loss tangent",
    "etch": "etching error",
    "feed_offset": "feed's offset",
}
_NOTABLE_CABLE_DB, _NOTABLY_WIDER = 1.5, 1.2
_NUMBERS = ("permittivity", "permittivity_in_plane", "loss_tangent")


def name_of(cause: str) -> str:
    return NAMES.get(cause, cause)


def size_of(cause: Cause) -> str:
    if cause.cause in _NUMBERS:
        return with_error(cause.value, cause.sigma)
    if cause.cause == "split":
        return f"{with_error(cause.value / 1e6, cause.sigma / 1e6)} MHz"
    return f"{with_error(1e3 * cause.value, 1e3 * cause.sigma)} mm"


def cause_text(cause: Cause, slipped: str = "") -> str:
    """A clause. `slipped` names the lengths whose unit is wrong."""
    if cause.cause == "swapped":
        return "width and length look swapped (the width is the side that the feed meets)"
    if cause.cause == "units":
        sizes = f"{format_length(cause.value)}, not {format_length(cause.drawn)}"
        return f"check the units of {slipped}: {cause.quantity} looks like {sizes}"
    if cause.cause == "split":
        drawn = format_frequency(cause.drawn, digits=2)
        return f"the cuts are not as drawn, and split the pair of modes by {size_of(cause)}, not {drawn}"
    if cause.cause == "etch":
        return (
            f"each edge has {'lost' if cause.value > 0 else 'gained'} {size_of(cause._replace(value=abs(cause.value)))}"
        )
    if cause.cause == "feed_offset" and not cause.drawn:
        return f"the feed is {size_of(cause)} off centre"
    drawn = f"{cause.drawn:g}" if cause.cause in _NUMBERS else format_length(cause.drawn)
    return f"the {name_of(cause.cause)} is {size_of(cause)}, not {drawn}"


def acting_text(judgement: Judgement, causes: Sequence[Cause]) -> str:
    slip = judgement.evidence.slip if judgement.evidence else None
    return "; ".join(cause_text(cause, slip.what if slip else "") for cause in causes)


def verdict_line(judgement: Judgement, matching: Matching, has_trace: bool) -> str:
    what, diagnosis = "this trace" if has_trace else "these dips", judgement.diagnosis
    if judgement.verdict == "agrees":
        return "Agrees: this is the antenna as drawn, within the model's error and ordinary tolerances."
    if judgement.verdict == "explained" and diagnosis:
        acting = [cause for cause in diagnosis.causes if cause.cause in diagnosis.acting]
        return f"Explained: {'most likely ' * bool(diagnosis.rivals)}{acting_text(judgement, acting)}."
    if judgement.verdict == "mismatch" and not matching.matches:
        return "Mismatch: the trace has no dips, and this antenna should have some in this band."
    if judgement.verdict == "mismatch":
        return f"Mismatch: nothing plausible turns this antenna into {what}."
    if not matching.matches:
        return "Unknown: the sweep has no dips to judge by."
    if stray := judgement.stray:
        where = f"{100 * abs(stray.offset):.1f} % {'above' if stray.offset > 0 else 'below'} its expected dip"
        odd = (
            f"{stray.label} lies {where}" if stray.label else f"it also dips at {format_frequency(stray.frequency_hz)}"
        )
        return f"Unknown: this looks like the antenna, but {odd}, and no usual cause explains that."
    if judgement.remark and not any(mode.fed for mode in matching.modes):
        return "Unknown: without the feed, the dips can be named but the antenna cannot be judged."
    chance = percent(judgement.probability)
    if diagnosis and diagnosis.acting:
        return f"Unknown: this could be the antenna ({chance}), but only if {_condition(diagnosis)}."
    return f"Unknown: there is too little in {what} to judge by. It is this antenna with a chance of {chance}."


def _condition(diagnosis: Diagnosis) -> str:
    """Without sizes, which would look surer than they are."""
    slips = {"swapped": "width and length are swapped", "units": "a unit is wrong"}
    names = [f"the {name_of(name)}" for name in diagnosis.acting if name not in slips]
    differ = [f"{listed(names)} {'differs' if len(names) == 1 else 'differ'} from the file"] * bool(names)
    return " and ".join([*(slips[name] for name in diagnosis.acting if name in slips), *differ])


def percent(chance: float) -> str:
    """Never 100 %: nothing here is certain."""
    return f"{min(100 * chance, 99):.0f} %"


def reasons(antenna: Antenna, judgement: Judgement, matching: Matching) -> list[str]:
    """What else it could be, and what to do next."""
    found = []
    if judgement.verdict == "explained" and judgement.diagnosis and judgement.evidence:
        found += rivalry(judgement.evidence.basis, judgement.diagnosis, matching)
    if judgement.verdict in ("agrees", "explained") and judgement.diagnosis:
        found += [
            f"There is a chance of {percent(cause.probability)} that {cause_text(cause)}."
            for cause in judgement.diagnosis.suspects
        ]
    if judgement.verdict == "agrees":
        found += _wider_dips(matching)
    if (judgement.cable_db or 0) > _NOTABLE_CABLE_DB:
        found.append(
            f"Cable loss or a poor calibration adds about {judgement.cable_db:.1f} dB to the return loss at the top of "
            "the sweep, and is allowed for. The antenna's own dips are that much shallower."
        )
    if judgement.verdict == "mismatch" or not any(match.label for match in matching.matches):
        found += _where_to_look(antenna, matching)
    if judgement.doubts_units:
        found.append(
            "No likely antenna of these sizes has such dips. Check the units, in the antenna file and the trace."
        )
    elif judgement.verdict == "mismatch":
        found.append(
            "Check that the trace is of this antenna, then the file and its feed, the connector and the calibration."
        )
    elif judgement.stray:
        found.append("Compare the copper and the feed with the drawing, and keep other things away from the antenna.")
    elif judgement.verdict == "unknown" and judgement.evidence:
        found.append(f"{'The whole trace' if judgement.misfit is None else 'A sweep with more dips'} would say more.")
    elif judgement.verdict == "agrees" and sum(match.label is not None for match in matching.matches) == 1:
        found.append("This rests on one dip, which a like patch could make too. A wider sweep would be a harder test.")
    return found + [judgement.remark] * bool(judgement.remark)


def _wider_dips(matching: Matching) -> list[str]:
    """By its magnitude, one dip of a lossy board is much like one with a stronger feed, which is no fault."""
    widths = [
        one.fed.dip.loaded_q / (one.dip.loaded_q + (one.dip.loaded_q_sigma or 0))
        for one in matching.matches
        if one.fed and one.fed.dip.loaded_q and one.dip.loaded_q
    ]
    if min(widths, default=0) < _NOTABLY_WIDER:
        return []
    return [
        f"But {'the dip is' if len(widths) == 1 else 'every dip is'} at least {100 * (min(widths) - 1):.0f} % wider "
        "than expected, which may be more loss in the board, or a connector. Phase, or a wider sweep, would tell."
    ]


def rivalry(antenna: Antenna, diagnosis: Diagnosis, matching: Matching) -> list[str]:
    """What could stand in for the acting causes, and then what would tell them apart."""
    causes, named = (
        {cause.cause: cause for cause in diagnosis.causes},
        [one.mode for one in matching.matches if one.mode],
    )
    others: dict[str, list[str]] = {}
    told_by: dict[TellingSweep | None, set[str]] = {}
    for rival in dict.fromkeys(second for _, second in diagnosis.rivals):
        replaced = [first for first, second in diagnosis.rivals if second == rival]
        names = listed([f"the {name_of(name)} ({percent(causes[name].probability)})" for name in replaced])
        others.setdefault(names, []).append(f"{cause_text(causes[rival])} ({percent(causes[rival].probability)})")
        sweeps = (telling_sweep(antenna, (name, rival), named, matching.band_hz) for name in replaced)
        told_by.setdefault(next(filter(None, sweeps), None), set()).update([rival, *replaced])
    found = [f"Or, in place of {names}, {'; or '.join(texts)}." for names, texts in others.items()]
    return found + [_cure(sweep, sorted(names)) for sweep, names in told_by.items()]


def _cure(sweep: TellingSweep | None, causes: Sequence[str]) -> str:
    start = f"This sweep cannot tell {listed([f'the {name_of(name)}' for name in causes])} apart."
    if sweep is None:
        measurable = {"width", "length", "radius", "etch", "thickness", "feed_offset"} & set(causes)
        return f"{start} No wider one would" + (": measure the antenna with callipers." if measurable else ".")
    band = format_band(float(significant(0.98 * sweep.start_hz, 2)), float(significant(1.02 * sweep.stop_hz, 2)))
    return f"{start} One from {band} would, since it takes in {sweep.label}."


def split_text(split: MeasuredSplit) -> str:
    apart, needed = (format_frequency(hz, digits=2) for hz in (split.split_hz, split.needed_split_hz))
    figures = (
        f"The pair at {format_frequency(split.centre_hz)} is about {apart} apart, {split.low:.1f} to {split.high:.1f} "
        f"times the {needed} that a circular wave needs ({split.drawn_ratio:.1f} times as drawn)."
    )
    advice = {
        "too narrow": "The split is too narrow: cut more off the corners, or make the sides less equal.",
        "too wide": "The split is too wide: cut less off the corners, or make the sides more equal.",
        "about right": "The split is about right.",
        "unknown": "This trace cannot tell whether the split is too wide or too narrow.",
    }
    return f"{advice[split.verdict]} {figures}"


def _where_to_look(antenna: Antenna, matching: Matching) -> list[str]:
    modes = [mode for mode in matching.modes if mode.fed]
    if not modes:
        try:
            modes = [mode for mode in modes_of(antenna, Model(), 0, 2 * lowest_hz(antenna)).modes if mode.excited][:3]
        except (InputError, SolverError):
            return []
    dips = [f"{format_frequency(mode.expected_hz or mode.frequency_hz)} ({mode.label})" for mode in modes[:6]]
    return [f"As drawn, it should dip at {listed(dips + ['more'] * (len(modes) > 6))}."] * bool(dips)
