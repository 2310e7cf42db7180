"""Run HolterView from a checkout, in an environment of its own. Needs only Python 3.11 or newer.

python packaging/run.py              open the demo; with no display, analyse it and write the PDF
python packaging/run.py ARGUMENTS    run `holterview ARGUMENTS`
python packaging/run.py test [...]   run the tests; further arguments go to pytest
"""

# So that an older Python gets as far as saying that it is too old.
from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path
from typing import TextIO

ROOT = Path(__file__).resolve().parent.parent
PINS = ROOT / "packaging" / "requirements.txt"
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "holterview-stamp"


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"HolterView needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if sys.version_info >= (3, 14) and (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        sys.exit("On an Intel Mac, HolterView needs Python 3.11 to 3.13, because numba stops there.")
    set_up()
    if arguments[:1] == ["test"]:
        return run_module("pytest", "--numprocesses", "logical", *arguments[1:], folder=ROOT)
    return run_module("holterview", *(arguments or ["--demo"]))


def set_up() -> None:
    """Make the environment, unless a finished one was made here, by this Python, from these pins."""
    wanted = hashlib.sha256(repr((PINS.read_bytes(), str(ROOT), sys.version)).encode()).hexdigest()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    create_environment()
    STAMP.write_text("unfinished")
    install("--only-binary", ":all:", "--requirement", PINS)
    install("--no-build-isolation", "--editable", ROOT)
    STAMP.write_text(wanted)


def create_environment() -> None:
    # An environment with no stamp is someone else's, and one that runs this script is in use: both are kept.
    clear = STAMP.exists() and Path(sys.prefix).resolve() != ENVIRONMENT.resolve()
    try:
        venv.create(ENVIRONMENT, clear=clear, symlinks=os.name != "nt", with_pip=True)
    except OSError as error:
        sys.exit(f"Cannot make {ENVIRONMENT}: {error}")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("This Python cannot make an environment. On Debian and Ubuntu, install python3-venv.")


def install(*arguments: str | Path) -> None:
    options = ["--quiet", "--disable-pip-version-check", "--no-deps"]
    if run_module("pip", "install", *options, *arguments, output=sys.stderr):
        sys.exit("The packages could not be installed, for the reason above. Run this again to retry.")


def run_module(module: str, *arguments: str | Path, folder: Path | None = None, output: TextIO | None = None) -> int:
    # -P keeps files in the user's folder from hiding modules.
    command = [PYTHON, "-P", "-m", module, *arguments]
    variables = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    return subprocess.call(command, cwd=folder, stdout=output, env=variables)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
