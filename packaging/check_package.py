"""Install the package into a clean environment outside the checkout, and run the main job there."""

import argparse
import subprocess
import tempfile
import venv
from pathlib import Path

from main_job import check_main_job, require
from run import PINS, PYTHON, ROOT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=["wheel", "git"], help="git installs the last commit by its URL")
    source = parser.parse_args().source
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "clean", with_pip=True)
        scripts = folder / "clean" / PYTHON.parent.name

        def pip(command: str, *arguments: str | Path) -> None:
            subprocess.run([scripts / "python", "-m", "pip", command, "--quiet", *arguments], check=True)

        if source == "wheel":
            pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        package = next(folder.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
        # As constraints the pins install nothing, so a dependency that the package fails to declare is missed.
        pip("install", "--no-compile", "--constraint", PINS, package)
        check_resources(next(folder.glob("clean/**/site-packages/holterview")) / "_resources")
        check_main_job(scripts / "holterview", folder)
    print(f"The package works when installed from {source}.")


def check_resources(installed: Path) -> None:
    for file in (ROOT / "resources").rglob("[!.]*"):
        require((installed / file.relative_to(ROOT / "resources")).exists(), f"{file} is not in the package")


if __name__ == "__main__":
    main()
