"""Runs Wearline from this folder in an environment of its own. It needs only Python 3.11 or newer.

python start.py demo             simulate the vessel's three strategies and write vessel.html
python start.py test [OPTIONS]   run the tests, with any options of pytest
python start.py install [EXTRA]  only make the environment: extras are cluster, test, checks and peers
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def call(*command, folder=None):
    return subprocess.call([str(part) for part in command], cwd=folder)


def install(extras):
    """Install what is not there yet. A note in the environment says what is."""
    pins = ROOT / "constraints.txt"
    digest = hashlib.sha256(
        bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes() + pins.read_bytes()
    ).hexdigest()
    note = ENVIRONMENT / "installed.txt"
    installed = note.read_text(encoding="utf-8").split() if note.exists() and PYTHON.exists() else []
    if digest in installed and set(extras) <= set(installed):
        return
    print(f"Installing Wearline into {ENVIRONMENT}. This happens once.", flush=True)
    if not installed and call(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit("Python could not make an environment. On Debian and Ubuntu, install python3-venv.")
    target = f".[{','.join(extras)}]" if extras else "."
    pip = (
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--prefer-binary",
        "-e",
        target,
    )
    if call(*pip, "-c", pins.name, folder=ROOT):
        print(
            "The tested versions could not be installed. Trying the newest that fit this Python.", flush=True
        )
        if call(*pip, folder=ROOT):
            sys.exit("The installation failed: see pip's message above.")
    call(PYTHON, "-m", "compileall", "-qq", ROOT / "src")  # Python may be set not to keep its bytecode.
    note.write_text(" ".join([digest, *extras]), encoding="utf-8")


def main(task="", *arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        return f"Wearline needs Python 3.11 or newer, and this is {sys.version.split()[0]}."
    if task == "install":
        install(arguments)
        print(f"The command is {PROGRAMS / 'wearline'}")
        return 0
    if task == "demo":
        install(())
        model = ROOT / "src" / "wearline" / "examples" / "vessel.yaml"
        return call(PYTHON, "-m", "wearline", "report", model, "-o", "vessel.html", *arguments)
    if task == "test":
        install(("test",))
        return call(PYTHON, "-m", "pytest", "-q", *arguments, folder=ROOT)
    return __doc__


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
