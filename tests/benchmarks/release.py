"""A release, unpacked from git, as the peer of side-by-side benchmarks."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "e988e33"
LAST_RELEASE = "dfe48ca"
CHECKOUT = Path(__file__).resolve().parents[2]


@cache
def release_folder(release=RELEASE):
    folder = Path(tempfile.gettempdir()) / f"holterview-release-{release}"
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", release], cwd=CHECKOUT)
        unfinished = Path(tempfile.mkdtemp())
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(unfinished)
        unfinished.rename(folder)
    return folder


def run_python(folder, *arguments, **options):
    """Run Python with the HolterView of `folder`: `release_folder()` or `CHECKOUT`."""
    variables = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, env=variables, check=True, **options)
