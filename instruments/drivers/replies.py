"""Checking what instruments send."""

import numpy as np
from numpy.typing import NDArray

from instruments.errors import LinkError
from instruments.link import Link
from instruments.sweep import SweepPlan


def numbers(link: Link, cells: list[str], count: int) -> NDArray[np.float64]:
    try:
        values = np.array([float(cell) for cell in cells])
    except ValueError as error:
        raise link.garbled(f"something that is no number ({str(error)[-40:]!a})") from None
    if len(values) != count or not np.isfinite(values).all():
        raise link.garbled(f"{np.isfinite(values).sum()} numbers where {count} were due")
    return values


def check_grid(link: Link, hz: NDArray[np.float64], plan: SweepPlan) -> None:
    """A trace on other frequencies is an old one, or one that the instrument clipped."""
    if not np.allclose(hz, plan.frequency_hz, rtol=1e-5, atol=2):
        raise LinkError(
            f"{link.name} sent a trace from {hz[0]:.9g} to {hz[-1]:.9g} Hz, where {plan.start_hz:.9g} to "
            f"{plan.stop_hz:.9g} Hz was asked for. Check that the band is within its range."
        )


def expect_identity(link: Link, query: str, *names: str) -> str:
    identity = link.query(query)
    if not any(name.upper() in identity.upper() for name in names):
        raise LinkError(
            f"{link.name} answered {query!r} with {identity[:60]!a}, and is no {names[0]}. "
            "Check the model and the address in the bench file."
        )
    return identity


def grid_settings(plan: SweepPlan) -> dict[str, float | str]:
    return {"start_hz": plan.start_hz, "stop_hz": plan.stop_hz, "points": plan.points}
