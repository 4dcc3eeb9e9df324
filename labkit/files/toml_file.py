"""TOML files checked against a schema, with every mistake listed at once."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.text import decode, excerpt, read_bytes

_LARGEST_FILE = 1_000_000
_FENCE = re.compile(r"\A```\w*|\n```\s*\Z")  # copied along from a manual or a chat
_TRACE_SUFFIX = re.compile(r"\.(?:s\d+p|csv|xlsx|cti)", re.IGNORECASE)


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Length = Annotated[float, BeforeValidator(partial(units.parse, dimension=units.LENGTH))]
Frequency = Annotated[float, BeforeValidator(partial(units.parse, dimension=units.FREQUENCY))]
Power = Annotated[float, BeforeValidator(partial(units.parse, dimension=units.POWER))]
Ratio = Annotated[float, BeforeValidator(partial(units.parse, dimension=units.RATIO))]
Time = Annotated[float, BeforeValidator(partial(units.parse, dimension=units.TIME))]
ANY_CASE = BeforeValidator(_lowered)


class Table(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


Schema = TypeVar("Schema", bound=Table)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return _document(path)
    except InputError:
        if not _looks_like_a_trace(path):
            raise
    raise InputError(
        f"{path} looks like a trace, where a TOML file is wanted. "
        "The order may be swapped: the antenna comes first, and then the trace."
    )


def _looks_like_a_trace(path: Path) -> bool:
    """A stored run, a workbook, or a file of which most lines start with a number."""
    try:
        if path.suffix.lower() == ".toml" or not path.is_file():
            return (path / "manifest.json").is_file()
        with path.open("rb") as file:
            lines = file.read(20_000).replace(b"\0", b"").splitlines()
    except OSError:
        return False
    rows = sum(re.match(rb'(?:F:|[\s"(+-]*)\d', line) is not None for line in lines)
    return 2 * rows > len(lines) or _TRACE_SUFFIX.fullmatch(path.suffix) is not None


def _document(path: Path) -> dict[str, Any]:
    data = read_bytes(path, _LARGEST_FILE)
    text = decode(data, str(path))
    name = re.search(r"^\s*name\s*=[^#\n]*", text, re.MULTILINE)
    if name and b"\0" not in data and name[0].strip().encode() not in data:
        warn(
            [
                f"{path} is not UTF-8, so the letters in {excerpt(name[0])} are a guess. "
                "If they are wrong, save it as UTF-8."
            ]
        )
    try:
        return _lower_keys(tomllib.loads(_FENCE.sub("", text.replace("\u00a0", " "))), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(path, text, str(error))) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Start from the file that `labkit init` writes.") from None


def _lower_keys(table: dict[str, Any], name: str) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise InputError(f"{name}: {key} is given twice, in different letter case. Keep one.")
        lowered[key.lower()] = _lower_within(value, name)
    return lowered


def _lower_within(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_lower_within(item, name) for item in value]
    return _lower_keys(value, name) if isinstance(value, dict) else value


def _syntax_message(path: Path, text: str, reason: str) -> str:
    found = re.search(r"at line (\d+)", reason)
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if re.search(r"=\s*[“”„‘’]", line):
        cure = 'Replace the curly quotes by straight ones (").'
    elif re.search(r"=\s*[-+]?\d+,\d+\s*(#|$)", line):
        cure = "Write the number with a decimal point."
    elif "\\" in line:
        cure = "Put text that holds a backslash in single quotes, and save the file as UTF-8."
    elif "overwrite" in reason or "twice" in reason:
        cure = "It is given twice: keep one."
    else:
        cure = 'Write key = value, with text and units in quotes, as in thickness = "1.6 mm".'
    return f"{path}, line {number}: {excerpt(line)} is not TOML ({reason.split(' (at')[0]}). {cure}"


def check(document: Mapping[str, Any], schema: type[Schema], name: str) -> Schema:
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        raise mistakes(name, [_explain(schema, problem) for problem in error.errors()]) from None


def mistakes(name: str, problems: list[str]) -> InputError:
    return InputError("\n".join(f"{name}: {problem.rstrip('.')}" + "." * (problem[-1] != "?") for problem in problems))


def _explain(schema: type[BaseModel], problem: Mapping[str, Any]) -> str:
    *parents, key = map(str, problem["loc"])
    place = re.sub(r"\.(\d+)", lambda index: f" {int(index[1]) + 1}", ".".join([*parents, key]))  # step 2.name
    for parent in parents:
        schema = _table_of(schema, parent) or schema
    match problem["type"]:
        case "extra_forbidden":
            close = difflib.get_close_matches(key, list(schema.model_fields), n=1)
            cure = f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(schema.model_fields)}"
            return f"{place}: unknown key. {cure}"
        case "missing" if _table_of(schema, key):
            return f"{place}: missing. Add the table [{place}]; `labkit init` writes an example"
        case "missing":
            return f"{place}: missing. Add, say, {key} = {schema.model_fields[key].description}"
        case "value_error":
            return f"{place}: {problem['ctx']['error']}"
        case "list_type":
            return f"{place}: there may be several of these. Write [[{place}]], with double brackets"
        case "model_type":
            return f"{place}: must be a table. Write [{place}] on a line of its own, with its keys below"
    cure = {
        "float_type": "Write a bare number with a decimal point, without quotes",
        "int_type": "Write a whole number, without quotes",
        "string_type": "Put it in quotes",
    }.get(problem["type"], problem["msg"].replace("Input", "It"))
    return f"{place}: {excerpt(str(problem['input']))} will not do. {cure}"


def _table_of(schema: type[BaseModel], key: str) -> type[BaseModel] | None:
    annotation = schema.model_fields[key].annotation if key in schema.model_fields else None
    options = (annotation, *typing.get_args(annotation))
    return next((option for option in options if isinstance(option, type) and issubclass(option, BaseModel)), None)
