"""Write a synthetic Holter recording as ISHNE or EDF."""

import argparse
from pathlib import Path

from holterview.cli.streams import progress_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT", type=Path, help="EDF if the name ends in .edf, otherwise ISHNE")
    parser.add_argument("--hours", metavar="H", type=float, help="the length (default: 24)")
    parser.add_argument("--rate", metavar="HZ", type=float, help="samples a second (default: 180)")
    parser.add_argument("--leads", metavar="N", type=int, help="1 to 12 (default: 3)")
    parser.add_argument("--seed", metavar="N", type=int, help="the same seed gives the same file (default: 0)")


def run(args: argparse.Namespace) -> int:
    from holterview.simulate import Scenario, simulate, write_edf, write_ishne

    asked = {"hours": args.hours, "rate_hz": args.rate, "leads": args.leads, "seed": args.seed}
    scenario = Scenario(**{name: value for name, value in asked.items() if value is not None})
    write = write_edf if args.out.suffix.lower() == ".edf" else write_ishne
    write(args.out, simulate(scenario).recording, progress_line().part(0, 1, "Writing a synthetic recording"))
    return 0
