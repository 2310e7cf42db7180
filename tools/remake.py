"""Make the networks' weights and the built-in cohorts again, from the public data: `python -m tools.remake DATA`."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from holterview.errors import HolterViewError
from tools.cohorts import write_cohorts
from tools.manifest import read_manifest
from tools.training.beats import STAGES, train_beat_networks
from tools.training.t_end_cases import SHARES

PARTS = (*STAGES, "t-end", "cohorts")  # each builds on those before it


def lacking(data: Path, databases: Iterable[str]) -> list[str]:
    """Some databases are converted copies, which `tools.fetch` cannot get."""
    records = read_manifest(*databases)
    return sorted({each.database for each in records if not (data / each.database / each.file_names[0]).exists()})


def remake(data: Path, parts: list[str]) -> None:
    sources = {**{stage: databases for stage, (_, databases) in STAGES.items()}, "t-end": SHARES}
    possible = []
    for part in (part for part in sources if part in parts):
        if missing := lacking(data, sources[part]):
            print(f"{part} keeps its weights, because {data} lacks records of {', '.join(missing)}.")
        else:
            possible.append(part)
    train_beat_networks(data, [stage for stage in STAGES if stage in possible])
    if "t-end" in possible:
        from tools.training.t_end import train_t_end  # here, since it needs PyTorch

        train_t_end(data)
    if "cohorts" in parts:
        write_cohorts(data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that `python -m tools.fetch` filled")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    try:
        remake(arguments.data, arguments.only)
    except (HolterViewError, FileNotFoundError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
