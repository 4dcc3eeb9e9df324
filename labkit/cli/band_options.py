"""`--band` and `--min-return-loss`, for any command that has a trace."""

from typing import TYPE_CHECKING, Any

import click

from labkit.cli import options
from labkit.files import units

if TYPE_CHECKING:
    from labkit.identify.band import BandCheck

LIMIT_FAILED = 4

band_options = options.together(
    click.option("--band", metavar="BAND", help="Give the worst return loss in a band, such as 2.4GHz:2.4835GHz."),
    click.option(
        "--min-return-loss",
        type=options.Quantity(units.RATIO),
        metavar="DB",
        help="A limit for that band, such as 10dB. If it is not met, the exit status is 4.",
    ),
)


def band_from(keywords: dict[str, Any]) -> dict[str, Any]:
    """Takes `band` and `min_return_loss` out of a command's keywords, checked before any long work starts."""
    from labkit.identify.band import band_edges, return_loss_limit

    band, limit = keywords.pop("band"), keywords.pop("min_return_loss")
    if band is None and limit is not None:
        raise click.UsageError("--min-return-loss needs the band that it holds for, such as --band 2.4GHz:2.4835GHz")
    band = None if band is None else band_edges(band)
    return {"band": band, "min_return_loss": None if limit is None else return_loss_limit(limit)}


def exit_status(check: "BandCheck | None") -> int:
    """What the command returns."""
    return LIMIT_FAILED if check is not None and check.passed is False else 0
