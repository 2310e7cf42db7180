"""Fuzz one parser with atheris: python -m tests.fuzz TARGET [--seconds N] [--folder FOLDER].

The run stops at the first fault, at an input that takes 10 s, or above 1 GB, and saves that input in the folder.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["holterview.formats", "holterview.cohort", "holterview.review"]):
    from holterview.errors import HolterViewError
    from tests.fuzz.targets import TARGETS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir(), "holterview-fuzz"))
    args = parser.parse_args()
    target, make_seeds = TARGETS[args.target]
    corpus, files = (args.folder / args.target / name for name in ("corpus", "files"))
    for folder in (corpus, files):
        folder.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(make_seeds(files)):
        (corpus / f"seed-{index}").write_bytes(seed)

    def run(data):
        try:
            target(data, files)
        except HolterViewError as error:
            assert len(str(error).splitlines()) == 1, "the message is not one line"

    warnings.simplefilter("error", RuntimeWarning)
    limits = [f"-max_total_time={args.seconds}", "-timeout=10", "-rss_limit_mb=1000", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus.parent}/", *limits], run)
    atheris.Fuzz()


main()
