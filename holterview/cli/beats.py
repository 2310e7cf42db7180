"""`holterview beats`."""

import argparse

from holterview.analysis.judging import input_cautions
from holterview.cli.case_options import add_case_options, case_from, describe_beats
from holterview.cli.streams import emit, progress_line, say
from holterview.formats.export import beats_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="OUT", required=True, help="a file, or - for standard output")
    add_case_options(parser)


def run(args: argparse.Namespace) -> int:
    case = case_from(args, progress_line())
    emit(args.csv, beats_csv(case.marks, case.timed_recording), case.recording.files, table=True)
    say(describe_beats(case))
    for caution in input_cautions(case):
        say(f"Warning: {caution.text}")
    return 0
