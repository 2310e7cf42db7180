"""`holterview analyze`."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from holterview.analysis import Analysis, run_analysis
from holterview.analysis.tables import results_csv
from holterview.api import Result
from holterview.cli.case_options import add_case_options, case_from, describe_beats
from holterview.cli.streams import emit, progress_line, say
from holterview.cohort import Comparison, compare, find_cohorts
from holterview.output import require_not_input
from holterview.series import SERIES_NAMES
from holterview.wording import RESEARCH_NOTICE, SERIES_TITLES, VALUES, percent_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("json", "csv", "pdf"):
        parser.add_argument(f"--{name}", metavar="OUT", help="a file, or - for standard output")
    parser.add_argument("--seed", type=_whole_number, metavar="N", help="draw the epochs anew with this seed")
    parser.add_argument("--day", type=_whole_number, metavar="N", help="which 24 hours of a longer recording, from 1")
    parser.add_argument(
        "--cohort",
        action="append",
        default=[],
        metavar="NAME_OR_FILE",
        help="a reference cohort; may be repeated",
    )
    parser.add_argument("--paper", choices=("A4", "Letter"), default="A4", help="the PDF's paper size")
    parser.add_argument("--anonymous", action="store_true", help="leave identity, file name and dates out of the PDF")
    add_case_options(parser)


def run(args: argparse.Namespace) -> int:
    outputs = [output for output in (args.json, args.csv, args.pdf) if output]
    if len(set(outputs)) < len(outputs):
        args.usage_error("each output needs a destination of its own")
    progress = progress_line()
    cohorts = find_cohorts(args.cohort)
    case = case_from(args, progress.part(0, 0.5), args.seed, args.day)
    for output in outputs:
        require_not_input(Path(output), case.recording.files)
    analysis = run_analysis(case, progress.part(0.5, 0.9))
    comparison = compare(analysis, cohorts, progress.part(0.9, 1, "Comparing"))
    if args.json:
        emit(args.json, json.dumps(Result(analysis, comparison).to_dict(), indent=2, allow_nan=False) + "\n")
    if args.csv:
        emit(args.csv, results_csv(analysis), table=True)
    if args.pdf:
        _emit_pdf(args, analysis, comparison)
    if not outputs:
        emit("-", _table(analysis))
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


def _table(analysis: Analysis) -> str:
    lines = []
    for name in SERIES_NAMES:
        results = {period: epoch.series[name] for period, epoch in analysis.epochs.items() if name in epoch.series}
        if not results:
            continue
        rows = {
            SERIES_TITLES[name]: list(results),
            "Start": [analysis.case.clock.text(analysis.epochs[period].start_s) for period in results],
            "Beats": [str(analysis.epochs[period].epoch.beats) for period in results],
            "Corrected": [
                percent_text(result.corrected_percent, analysis.protocol.max_corrected_percent)
                for result in results.values()
            ],
        }
        for key, text in VALUES.items():
            if key in next(iter(results.values())).measures.values:
                title = f"{text.title} ({text.unit})" if text.unit not in ("", "nats") else text.title
                rows[title] = [text.number(result.measures.values[key]) for result in results.values()]
        lines += [f"{title:<46}" + "".join(f"{cell:>11}" for cell in cells) for title, cells in rows.items()] + [""]
    return "\n".join(
        [
            *(lines or ["No epoch could be analysed."]),
            *(f"Note: {w}" for w in _caveats(analysis)),
            RESEARCH_NOTICE,
            "",
        ]
    )


def _caveats(analysis: Analysis) -> tuple[str, ...]:
    """On a terminal the warnings follow the table anyway; a table sent elsewhere must carry them itself."""
    return () if sys.stdout.isatty() else analysis.warnings
