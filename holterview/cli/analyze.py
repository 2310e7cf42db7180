"""`holterview analyze`."""

import argparse
import json
import sys
import tempfile
import textwrap
from pathlib import Path

from holterview.analysis import Analysis, run_analysis
from holterview.analysis.tables import results_csv
from holterview.api import Result
from holterview.cli.case_options import add_case_options, case_from, describe_beats
from holterview.cli.results_table import series_tables
from holterview.cli.streams import emit, progress_line, say
from holterview.cohort import Comparison, compare, find_cohorts, qt_method_for
from holterview.cohort.plain_summary import summary_sentences
from holterview.output import require_not_input
from holterview.report.key_findings import key_findings
from holterview.wording import RESEARCH_NOTICE
from holterview.words.plain import plain_text

_TEXT_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("json", "csv", "pdf"):
        parser.add_argument(f"--{name}", metavar="OUT", help="a file, or - for standard output")
    parser.add_argument("--seed", type=_whole_number, metavar="N", help="draw the epochs anew with this seed")
    parser.add_argument("--day", type=_whole_number, metavar="N", help="which 24 hours of a longer recording, from 1")
    parser.add_argument("--epoch-beats", type=_whole_number, metavar="N", help="beats in an epoch (default: 5000)")
    parser.add_argument(
        "--cohort",
        action="append",
        default=[],
        metavar="NAME_OR_FILE",
        help="a reference cohort; may be repeated",
    )
    parser.add_argument("--paper", choices=("A4", "Letter"), default="A4", help="the PDF's paper size")
    parser.add_argument("--anonymous", action="store_true", help="leave identity, file name and dates out of the PDF")
    parser.add_argument("--with-patient", action="store_true", help="name the patient in each row of the CSV")
    add_case_options(parser)


def run(args: argparse.Namespace) -> int:
    outputs = [output for output in (args.json, args.csv, args.pdf) if output]
    if len(set(outputs)) < len(outputs):
        args.usage_error("each output needs a destination of its own")
    progress = progress_line()
    cohorts = find_cohorts(args.cohort)
    asked = {"seed": args.seed, "day": args.day, "epoch_beats": args.epoch_beats}
    case = case_from(args, progress.part(0, 0.5), cohort_qt_method=qt_method_for(cohorts), **asked)
    for output in outputs:
        require_not_input(Path(output), case.recording.files)
    analysis = run_analysis(case, progress.part(0.5, 1))
    comparison = compare(analysis, cohorts)
    if args.json:
        emit(args.json, json.dumps(Result(analysis, comparison).to_dict(), indent=2, allow_nan=False) + "\n")
    if args.csv:
        emit(args.csv, results_csv(analysis, args.with_patient), table=True)
    if args.pdf:
        _emit_pdf(args, analysis, comparison)
    if not outputs:
        emit("-", _findings(analysis) + plain_text(analysis.clinical) + _table(analysis))
    say(describe_beats(case))
    for warning in analysis.warnings:
        say(f"Warning: {warning}")
    return 0


def _whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _emit_pdf(args: argparse.Namespace, analysis: Analysis, comparison: Comparison) -> None:
    from holterview.cli.qt_libraries import explaining_missing_libraries

    with explaining_missing_libraries():
        from holterview.report import ReportOptions, write_report

    options = ReportOptions(paper=args.paper, anonymous=args.anonymous)
    if args.pdf != "-":
        write_report(Path(args.pdf), analysis, comparison, options)
        return
    with tempfile.TemporaryDirectory() as folder:
        write_report(Path(folder, "report.pdf"), analysis, comparison, options)
        sys.stdout.buffer.write(Path(folder, "report.pdf").read_bytes())


def _findings(analysis: Analysis) -> str:
    lines = [
        textwrap.fill(
            finding.text, _TEXT_WIDTH, initial_indent="!! " if finding.alarming else " ? ", subsequent_indent="   "
        )
        for finding in key_findings(analysis.clinical.summary)
    ]
    return "\n".join([*lines, "", ""]) if lines else ""


def _table(analysis: Analysis) -> str:
    return "\n".join(
        [
            *(textwrap.fill(sentence, _TEXT_WIDTH) for sentence in summary_sentences(analysis)),
            "",
            *series_tables(analysis),
            *(f"Note: {w}" for w in _caveats(analysis)),
            RESEARCH_NOTICE,
            "",
        ]
    )


def _caveats(analysis: Analysis) -> tuple[str, ...]:
    """On a terminal the warnings follow the table anyway; a table sent elsewhere must carry them itself."""
    return () if sys.stdout.isatty() else analysis.warnings
