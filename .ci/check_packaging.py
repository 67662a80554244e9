"""A wheel, and an install from a git URL, each write the vessel's report as a user's install would.

Each goes into a new environment, on a path with spaces and accents, is made read-only, and runs outside the
checkout. To be quick, the environment borrows the dependencies of the Python that runs this, and hides every
package there that Wearline does not require. The second install reuses the kernels that the first compiled.
"""

from __future__ import annotations

import json
import os
import shutil
import stat
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
MOST_BYTES = 6_000_000
ONE_DATE = 1_700_000_000  # Numba tells sources apart by their dates.


def run(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, **options)
    if done.returncode:
        said = (done.stdout + done.stderr).decode(errors="replace")
        sys.exit(f"{' '.join(map(str, command))} ended with status {done.returncode}:\n{said}")
    return done.stdout.decode(errors="replace")


def require(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"The packaging check failed: {otherwise}")


def modules_not_required(site: Path) -> list[str]:
    """The top-level modules at hand that an install of this Wearline would not bring."""
    [installed] = metadata.distributions(name="wearline", path=[str(site)])
    required, waiting = {"wearline"}, list(installed.requires or ())
    while waiting:
        need = Requirement(waiting.pop())
        name = canonicalize_name(need.name)
        if name not in required and (need.marker is None or need.marker.evaluate({"extra": ""})):
            required.add(name)
            waiting += metadata.requires(name) or ()
    return [
        module
        for module, owners in metadata.packages_distributions().items()
        if module.isidentifier() and required.isdisjoint(map(canonicalize_name, owners))
    ]


def install(source: str, home: Path) -> tuple[Path, Path]:
    """The new environment's folder of commands, and the installed package."""
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    run(
        *PIP, "--python", shutil.which("python", path=scripts), "install", "--no-deps", "--no-compile", source
    )
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    hiding = f"import sys; sys.modules.update(dict.fromkeys({modules_not_required(site)!a}))"
    (site / "borrowed.pth").write_text("\n".join([*borrowed, hiding]) + "\n", encoding="locale")
    return scripts, site / "wearline"


def check_contents(package: Path) -> None:
    tracked = run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=ROOT / "src" / "wearline").splitlines()
    missing = [name for name in ("py.typed", *tracked) if not (package / name).is_file()]
    require(not missing, f"the install lacks {missing}")


def lock(package: Path) -> None:
    """Read-only for root as well, whom permissions do not stop: a file stands where each cache would go."""
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    for path in [package, *package.rglob("*")]:
        os.utime(path, (ONE_DATE, ONE_DATE))
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def unlock(package: Path) -> None:
    for path in [package, *package.rglob("*")]:
        path.chmod(path.stat().st_mode | stat.S_IWUSR)


def use(scripts: Path, package: Path, desk: Path, cache: Path) -> None:
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))}
    place = {"cwd": desk, "env": kept | {"XDG_CACHE_HOME": str(cache)}}
    python, wearline = (shutil.which(name, path=scripts) for name in ("python", "wearline"))
    found = run(python, "-c", "import json, wearline; print(json.dumps(wearline.__path__[0]))", **place)
    require(package.samefile(json.loads(found)), f"Wearline was imported from {found}")
    run(wearline, "example", "vessel", **place)
    report = json.loads(run(wearline, "report", "vessel.yaml", "--json", **place))
    require("simulate" in report["results"], f"the report has no simulation: {report['unanswered']}")
    page = (desk / "vessel.html").read_bytes()
    require(
        b"frequent_failures" in page and b"plotly.js v" in page, "the page lacks its answer or its charts"
    )
    require(len(page) < MOST_BYTES, f"the page has {len(page):,} bytes")
    changed = [str(path) for path in package.rglob("*") if path.stat().st_mtime != ONE_DATE]
    require(not changed, f"the run wrote into its own install: {changed}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        base = Path(scratch) / "Programmes et données"
        run(*PIP, "wheel", "--no-deps", "--wheel-dir", base / "wheels", ROOT)
        [wheel] = (base / "wheels").glob("*.whl")
        for name, source in (("a wheel", str(wheel)), ("a git URL", f"git+{ROOT.as_uri()}")):
            started, home, desk = time.monotonic(), base / "für Wearline", base / f"Año from {name}"
            desk.mkdir()
            scripts, package = install(source, home)
            check_contents(package)
            lock(package)
            try:
                use(scripts, package, desk, base / "cache")
            finally:
                unlock(package)
            shutil.rmtree(home)
            print(f"Installed from {name}, and wrote the vessel's report: {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
