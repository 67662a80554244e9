"""The manual's pages, and how their code blocks are run.

A `sh` or `python` block is run. A `yaml` block whose first line is `# file: NAME`, and any block after a line
`<!-- file: NAME -->`, is saved. A command that is meant to be refused ends with the comment `# exit 2`.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(
    r"^(?: *<!-- file: (?P<file>[^\n]+?) -->\s*?\n)? *```(?P<language>\w*)[^\n]*\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    language: str
    text: str
    line: int
    file: str | None


def blocks(markdown):
    for match in FENCE.finditer(markdown):
        text = textwrap.dedent(match["text"])
        named = re.match(r"# file: (\S+)", text)
        line = markdown.count("\n", 0, match.start("text")) + 1
        yield Block(match["language"], text, line, match["file"] or (named and named[1]))


def follow(markdown, name):
    """Do what a page says, in order, in the current folder. Its Python blocks share their variables."""
    variables = {"__name__": "__main__"}
    for block in blocks(markdown):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile("\n" * (block.line - 1) + block.text, name, "exec"), variables)
        elif block.language == "sh":
            for command in block.text.replace("\\\n", " ").splitlines():
                _run_command(command, f"{name}:{block.line}")


def _run_command(command, place):
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    if not (words := list(lexer)):
        return
    if words[0] == "wearline" and all(word.strip("|&;<>()") for word in words):
        status, _, said = run(*words[1:])  # In this process, which is many times quicker.
    else:
        status, said = _in_shell(command)
    wanted = re.search(r"# exit (\d)", command)
    assert status == (int(wanted[1]) if wanted else 0), f"{place}: {command}\n{said}"


def _in_shell(command):
    if not (shell := shutil.which("bash")):
        pytest.skip(f"needs bash, to run: {command}")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [shell, "-o", "pipefail", "-c", command],
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    return done.returncode, done.stderr
