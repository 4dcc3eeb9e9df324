"""The manual's examples run, and its reference pages leave nothing out."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import click
import pytest

import labkit
from instruments.registry import known_models
from labkit.cli.main import cli as commands
from tests.support.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def examples_in(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def arguments_in(block):
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("labkit ")]


def command_named(name):
    return commands.get_command(click.Context(commands), name)


@pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, write):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(ROOT / "labkit" / "data", "labkit/data")
    for language, block in examples_in(page):
        if language == "toml":
            write(block.splitlines()[0].removeprefix("# "), block)
        elif language == "python":
            exec(block, {})
        for words in arguments_in(block):
            if language == "sh":
                outcome = cli(*(found for word in words for found in (Path().glob(word) if "*" in word else [word])))
                assert outcome.status == 0, (words, outcome.err)
            else:
                options = {name for parameter in command_named(words[0]).params for name in parameter.opts}
                assert {word for word in words if word.startswith("--")} <= options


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


def test_the_thesis_studies_are_redrawn():
    runpy.run_path(str(ROOT / "examples" / "thesis_studies.py"), run_name="__main__")
    assert len(list(Path().rglob("*.png"))) == 2
