"""What stored documents share: a format version, a time, and errors that say what to do."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from labkit.errors import InputError
from labkit.files.text import decode, read_bytes
from labkit.version import __version__

LARGEST_FILE = 200_000_000


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def time_stamp(moment: datetime) -> str:
    """For file names: it sorts, and has no colon for Windows to refuse."""
    return moment.strftime("%Y-%m-%d_%H%M%S")


def checksum(data: bytes) -> str:
    """Mail and version control may change line ends, which is no damage."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def heading(kind: str, version: int, created: datetime) -> dict[str, Any]:
    return {
        "format": f"labkit {kind}",
        "format_version": version,
        "software": f"labkit {__version__}",
        "created": created.isoformat(),
    }


def read_document(path: Path, kind: str, newest_version: int) -> dict[str, Any]:
    try:
        document = json.loads(decode(read_bytes(path, LARGEST_FILE), str(path)))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is no whole labkit {kind}. Restore it from a copy."
        ) from None
    except RecursionError:
        document = None
    if not isinstance(document, dict) or document.get("format") != f"labkit {kind}":
        raise InputError(f"{path} is no labkit {kind}. Check the name.")
    if document.get("format_version") not in range(1, newest_version + 1):
        raise InputError(
            f"{path} has format version {document.get('format_version')}, "
            f"and this labkit reads up to {newest_version}. Update labkit."
        )
    return document


@contextmanager
def whole(path: Path) -> Iterator[None]:
    """Report an entry that is missing or of the wrong kind."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(
            f"{path} is damaged: an entry is missing or wrong ({error!r}). Restore it from a copy."
        ) from None
