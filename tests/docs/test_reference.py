"""The references name every command, option, function and keyword that exists, and no other."""

import inspect
import re

import pytest
import typer

import wearline
from tests.support import ROOT
from wearline.analyses.fit import FitOptions
from wearline.cli.app import build_app

COMMANDS = typer.main.get_command(build_app()).commands
SHARED = {"--json", "--set", "--top", "--output", "--lifetimes", "--seed", "--jobs"}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def options(command):
    return {name for each in COMMANDS[command].params for name in each.opts if name.startswith("--")}


def keywords(name):
    parameters = inspect.signature(getattr(wearline, name)).parameters.values()
    taken = {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
    return taken | set(FitOptions.__annotations__ if name == "fit" else ())


def listed_under(heading):
    section = page("commands.md").partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return set(re.findall(r"--[a-z-]+", " ".join(re.findall(r"^\| (`[^|]*)", section, re.MULTILINE))))


def test_the_reference_has_a_section_for_each_command():
    assert re.findall(r"^## `(\w+)`$", page("commands.md"), re.MULTILINE) == list(COMMANDS)
    assert listed_under("Shared options") == SHARED


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_has_the_options_that_the_reference_lists(command):
    assert listed_under(f"`{command}`") - SHARED == options(command) - SHARED
    assert all(each.help for each in COMMANDS[command].params)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_a_keyword_in_python(command):
    own = options(command) - {"--json", "--set", "--top", "--output"}
    assert {option[2:].replace("-", "_") for option in own} <= keywords(command)


@pytest.mark.parametrize("name", wearline.__all__)
def test_the_api_reference_has_each_name_with_its_keywords(name):
    assert re.search(rf"`{name}[(`]", page("api.md"))
    if name.islower() and name != "__version__":
        [about] = re.findall(rf"^\| `{name}\(.*?\)` \|(.*)", page("api.md"), re.MULTILINE)
        assert set(" ".join(re.findall("`(.*?)`", about)).split()) == keywords(name) - {"progress"}
