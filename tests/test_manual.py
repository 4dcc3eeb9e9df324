"""The manual's examples run, and its reference pages leave nothing out."""

import io
import re
import runpy
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import fields
from pathlib import Path

import click
import pytest

import labkit
from analysis.parts.part import PLAIN_NUMBERS
from instruments.registry import known_models
from labkit.cli.main import cli as commands
from labkit.cli.main import run
from tests.support.places import ROOT
from tests.support.printed import first_difference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def examples_in(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def arguments_in(block):
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("labkit ")]


def command_named(name):
    return commands.get_command(click.Context(commands), name)


def printed_by(block):
    """Runs the commands. Gives their results alone, and with the messages as a terminal interleaves them."""
    results, terminal = io.StringIO(), io.StringIO()

    class Both(io.StringIO):
        def write(self, text):
            terminal.write(text)
            return results.write(text)

    for line in block.splitlines():
        for words in arguments_in(line):
            words = [str(found) for word in words for found in (sorted(Path().glob(word)) if "*" in word else [word])]
            with redirect_stdout(Both()), redirect_stderr(terminal):
                status = run(words)
            stated = re.search(r"#.*exit status (\d)", line)
            assert status == (int(stated[1]) if stated else 0), (words, terminal.getvalue())
    return results.getvalue(), re.sub(r".* s so far\n", "", terminal.getvalue())


@pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)], ids=lambda page: page.name)
def test_examples_run(page, write):
    if "init --examples" not in text_of(page):  # the tutorial gives every reader this folder, and no checkout
        printed_by("labkit init --examples")
        for name in ("antenna.toml", "bench.toml"):
            Path(name).unlink()
    printed = None
    for language, block in examples_in(page):
        if language == "toml":
            write(block.splitlines()[0].removeprefix("# "), block)
        elif language == "python":
            exec(block, {})
        elif language == "text" and printed:
            differences = [first_difference(block, one) for one in printed]
            assert None in differences, f"{page.name} differs at {differences}. Printed:\n{printed[1]}"
        elif language != "sh":
            for words in arguments_in(block):
                options = {name for parameter in command_named(words[0]).params for name in parameter.opts}
                assert {word for word in words if word.startswith("--")} <= options
        printed = printed_by(block) if language == "sh" else None


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("2 dips\n-----  --\nWL01  2.44 ± 0.02 GHz,\n  -21.3 dB", True),
        ("...\nWL01 2.45 ± 0.03 GHz ...", True),
        ("3 dips ...", False),
        ("... WL02 ...", False),
        ("... 2.49 ...", False),
        ("... 21.3 dB", False),
        ("2 dips WL01", False),
    ],
)
def test_the_check_of_printed_output(shown, agrees):
    assert (first_difference(shown, "2 dips\n---\nWL01 2.441 ± 0.02 GHz, -21.4 dB\n") is None) == agrees


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_is_complete():
    for page, names in (
        ("api.md", labkit.__all__),
        ("commands.md", commands.list_commands(click.Context(commands))),
        ("instruments.md", known_models()),
    ):
        assert [name for name in names if not re.search(rf"`{name}[`(]", text_of(page))] == []


def test_the_examples_never_replace_a_users_file():
    printed_by("labkit init --examples")
    Path("examples/thesis/fr4.toml").write_text("mine")
    Path("examples/traces/patch.s1p").unlink()
    printed_by("labkit init --examples")
    assert Path("examples/thesis/fr4.toml").read_text() == "mine"
    assert Path("examples/traces/patch.s1p").is_file()


def test_the_drawing_has_every_length_of_a_rectangle_or_disc():
    labels = " ".join(re.findall(r">([^<]+)</text>", text_of("dimensions.svg")))
    parts = (labkit.Substrate, labkit.Rectangle, labkit.Disc, labkit.LineFeed, labkit.ProbeFeed, labkit.Enclosure)
    keys = {field.name for part in parts for field in fields(part)} - set(PLAIN_NUMBERS)
    assert keys - set(re.findall(r"\w+", labels)) == set()


def test_the_thesis_studies_are_redrawn():
    printed_by("labkit init --examples")
    runpy.run_path("examples/thesis_studies.py", run_name="__main__")
    assert len(list(Path().rglob("*.png"))) == 2
