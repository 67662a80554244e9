"""Helpers that tests of every area share."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import pytest

import wearline
from wearline.cli.app import main
from wearline.formats.yaml_file import parse_yaml

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
EXAMPLES = Path(wearline.__file__).parent / "examples"


def shared_file(name):
    """A file of other people's that is no part of the project; the test is skipped without it."""
    if not (SHARED / name).exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the project")
    return SHARED / name


def example_file(name):
    return EXAMPLES / f"{name}.yaml"


def example(name):
    return wearline.load(example_file(name))


def expected(name):
    """An example's answers from an independent brute-force program."""
    return json.loads((ROOT / "tests" / "expected" / f"{name}.json").read_text(encoding="utf-8"))


def model_of(text):
    """A model from YAML text."""
    return wearline.Model.from_data(parse_yaml(text, "model.yaml").data)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


def run(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Run(status, out.getvalue(), err.getvalue())
