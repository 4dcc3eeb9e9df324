"""A matching in plain words."""

from collections.abc import Iterable, Sequence

from analysis.dips.dip import Dip
from analysis.matching.result import Match, Matching
from analysis.modes.degeneracy import MIXING_SHARE
from analysis.modes.mode import Share
from labkit.display.dip_text import short_frequency
from labkit.display.result import counted, listed
from labkit.files.units import format_frequency

DOUBTFUL = 0.7


def shown_label(match: Match) -> str:
    return (match.label or "none") + "?" * bool(match.label and (match.tentative or match.confidence < DOUBTFUL))


def shoulder_notes(dips: Iterable[tuple[str | None, Dip]]) -> list[str]:
    """For each of the labelled dips that is no minimum."""
    return [
        f"{label or 'The dip'} at {format_frequency(dip.frequency_hz)} is only a shoulder on another dip's slope, "
        "and not a clear minimum."
        for label, dip in dips
        if "shoulder" in dip.flags
    ]


def shares_text(shares: Sequence[Share]) -> str:
    return listed([f"{100 * fraction:.0f} % {label}" for label, fraction in shares[:3]])


def headline(matching: Matching) -> str:
    count, named = len(matching.matches), sum(match.label is not None for match in matching.matches)
    if not count:
        return "The trace has no dips."
    if not named:
        return f"{'The dip fits no' if count == 1 else f'None of the {count} dips fits a'} mode of this antenna."
    if count == 1:
        only = matching.matches[0]
        verb = "may be" if only.confidence < 0.5 else "is probably" if shown_label(only).endswith("?") else "is"
        return f"The dip at {short_frequency(only.dip)} {verb} {only.label}."
    doubtful = sum(shown_label(match).endswith("?") for match in matching.matches)
    share = (
        f"{'Both' if count == 2 else f'All {count}'} dips are"
        if named == count
        else f"{named} of {counted(count, 'dip')} {'is' if named == 1 else 'are'}"
    )
    return f"{share} named" + f", {'all' if doubtful == named > 1 else doubtful} with doubt" * bool(doubtful) + "."


def findings(matching: Matching) -> list[str]:
    """What is left over: dips without a mode, and modes without a dip."""
    if not any(match.label for match in matching.matches):
        return []
    found, strays = [], [short_frequency(match.dip) for match in matching.matches if not (match.label or match.note)]
    if strays:
        found.append(f"No mode fits the {'dip' if len(strays) == 1 else 'dips'} at {_at_most(strays)}.")
    woken = [match for match in matching.matches if match.mode and match.mode.is_silent and not match.tentative]
    if woken:
        labels, theirs = listed([str(match.label) for match in woken]), ("its dip means", "their dips mean")
        found.append(
            f"The feed as drawn does not excite {labels}, so {theirs[len(woken) > 1]} that something is off centre."
        )
    for match in (match for match in matching.matches if match not in woken):
        at = short_frequency(match.dip)
        if match.note and match.label:
            found.append(f"{match.label} at {at} is tentative. {match.note}" if match.tentative else match.note)
        elif match.note:
            found.append(f"No mode fits the dip at {at}. {match.note}")
    if matching.missing:
        missing = [
            f"{mode.label} ({format_frequency(mode.expected_hz or mode.frequency_hz)})" for mode in matching.missing
        ]
        found.append(f"Expected, but not seen: {_at_most(missing)}.")
    return found


def _at_most(words: Sequence[str], most: int = 10) -> str:
    return listed([*words[:most], *[f"{len(words) - most} more"] * (len(words) > most)])


def degeneracies(matching: Matching) -> list[str]:
    """One sentence for each pair."""
    sentences, splits, told = [], [], set()
    excited = {mode.label for mode in matching.modes if mode.excited}
    named = {match.label: match for match in matching.matches}
    for match in matching.matches:
        at, label = short_frequency(match.dip), match.label
        for other, kind in match.degeneracies:
            if (other, label) in told:
                continue
            told.add((label, other))
            if kind == "exact":
                driven = "" if other in excited else " One feed drives only one of them."
                sentences.append(f"Exact: by symmetry, {label} and {other} have the same frequency, {at}.{driven}")
            elif kind == "split":
                splits += [f"{label} and {other}"] * (other in excited)
            elif kind == "ambiguous":
                sentences.append(
                    f"Ambiguous: the dip at {at} is called {label}, but within the model's error it could be {other}."
                )
            elif dict(match.shares).get(other, 0) > MIXING_SHARE:
                rest = (
                    f", and at {short_frequency(named[other].dip)} {shares_text(named[other].shares)}"
                    if other in named
                    else ""
                )
                sentences.append(f"Mixed: the computed current at {at} is {shares_text(match.shares)}{rest}.")
            else:
                sentences.append(
                    f"Overlapping: {label} and {other} are closer than their line widths, and share the dip at {at}."
                )
    if splits:
        sentences.append(f"Split pairs, each one resonance but for a slight asymmetry: {'; '.join(splits)}.")
    return list(dict.fromkeys(sentences))
