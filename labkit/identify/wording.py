"""A matching in plain words."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from analysis.antenna import Antenna, LineFeed
from analysis.matching.result import Match, Matching
from analysis.modes.degeneracy import MIXING_SHARE
from analysis.modes.mode import Share
from labkit.display.dip_text import short_frequency
from labkit.display.result import counted, listed
from labkit.files.units import format_frequency

DOUBTFUL = 0.7
_NEGLIGIBLE = 0.01


def shown_label(match: Match) -> str:
    return (match.label or "none") + "?" * bool(match.label and (match.tentative or match.confidence < DOUBTFUL))


def shares_text(shares: Sequence[Share]) -> str:
    return listed([f"{100 * fraction:.0f} % {label}" for label, fraction in shares[:3]])


def mixture(match: Match, shares: Sequence[Share]) -> list[str]:
    """A sentence if the computed current holds a second mode."""
    is_mixed = len(shares) > 1 and shares[1].fraction > MIXING_SHARE
    return [
        f"Mixed: the computed current of the dip at {short_frequency(match.dip)} is {shares_text(shares)}."
    ] * is_mixed


def headline(matching: Matching) -> str:
    count, named = len(matching.matches), sum(match.label is not None for match in matching.matches)
    if not count:
        return "The trace has no dips."
    if not named:
        return f"{'The dip fits no' if count == 1 else f'None of the {count} dips fits a'} mode of this antenna."
    if count == 1:
        only = matching.matches[0]
        return f"The dip at {short_frequency(only.dip)} is {'probably ' * shown_label(only).endswith('?')}{only.label}."
    doubtful = sum(shown_label(match).endswith("?") for match in matching.matches)
    share = (
        f"All {count} dips are"
        if named == count
        else f"{named} of {counted(count, 'dip')} {'is' if named == 1 else 'are'}"
    )
    return f"{share} named" + f", {doubtful} with doubt" * bool(doubtful) + "."


def findings(antenna: Antenna, matching: Matching, fed_hz: Mapping[str, float] | None = None) -> list[str]:
    """How far off the model is and why it may be, then what is left over. `fed_hz` are the full-wave model's dips."""
    found = []
    count = sum(match.mode is not None for match in matching.matches)
    if count:
        has_feed = any(mode.makes_dip for mode in matching.modes)
        ratios = [
            match.measured_hz / fed_hz[str(match.label)]
            for match in matching.matches
            if fed_hz and match.label in fed_hz
        ]
        subject = "It lies" if len(matching.matches) == 1 else "On average the named dips lie"
        if ratios and not has_feed:
            found.append(
                f"{subject} {_offset(matching.scale)} the bare resonances. With the feed included, that becomes "
                f"{_offset(fed := geometric_mean(ratios))} the full-wave model{_meaning(antenna, fed)}"
            )
        else:
            is_pulled = isinstance(antenna.feed, LineFeed) and not has_feed and abs(matching.scale - 1) > _NEGLIGIBLE
            caveat = (
                " But these bare resonances leave out the feed, which can explain several per cent: see `labkit fit`."
            )
            found.append(
                f"{subject} {_offset(matching.scale)} the model{_meaning(antenna, matching.scale)}{caveat * is_pulled}"
            )
    elif matching.matches:
        found.append("Check the antenna file's sizes and units, and that the trace is of this antenna.")
    for match in matching.matches:
        at = short_frequency(match.dip)
        if match.label is None:
            found.append(f"The dip at {at} is unexplained. {match.note}".strip())
        elif match.note:
            found.append(f"{match.label} at {at} is tentative. {match.note}")
    if matching.missing:
        missing = [f"{mode.label} ({format_frequency(mode.frequency_hz)})" for mode in matching.missing[:12]]
        more = [f"{len(matching.missing) - len(missing)} more"] * (len(matching.missing) > len(missing))
        found.append(f"Predicted and excited, but with no dip: {listed(missing + more)}.")
    return found


def _offset(scale: float) -> str:
    percent = 100 * abs(scale - 1)
    return f"{percent:.1f} % {'above' if scale > 1 else 'below'}" if percent >= 0.05 else "within 0.1 % of"


def _meaning(antenna: Antenna, scale: float) -> str:
    if abs(scale - 1) <= _NEGLIGIBLE:
        return ", which is within the model's own error."
    stated = antenna.substrate.permittivity
    return (
        f", as if the permittivity were about {stated / scale**2:.3g} and not {stated:g}."
        if stated >= scale**2
        else "."
    )


def degeneracies(matching: Matching) -> list[str]:
    """One sentence for each pair."""
    sentences, told = [], set()
    excited = {mode.label for mode in matching.modes if mode.excited}
    for match in matching.matches:
        at, label = short_frequency(match.dip), match.label
        shares = match.mode.shares if match.mode else ()
        sentences += mixture(match, shares)
        for other, kind in match.degeneracies:
            if (other, label) in told or dict(shares).get(other, 0) > MIXING_SHARE:
                continue
            told.add((label, other))
            if kind == "exact":
                driven = "" if other in excited else " One feed drives only one of them."
                sentences.append(f"Exact: by symmetry, {label} and {other} have the same frequency, {at}.{driven}")
            elif kind == "overlapping":
                sentences.append(
                    f"Overlapping: {label} and {other} are closer than their line widths, and share the dip at {at}."
                )
            else:
                sentences.append(
                    f"Ambiguous: the dip at {at} is called {label}, but within the model's error it could be {other}."
                )
    return sentences
