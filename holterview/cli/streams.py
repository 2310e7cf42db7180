"""Results to a file or standard output; progress and warnings to standard error."""

import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from holterview.output import require_not_input, write_csv, write_text
from holterview.work import Progress

_CLEAR_LINE = "\r" + " " * 60 + "\r"


def prepare_streams() -> None:
    """Give a windowed Windows program streams to write to, and let no character stop a message."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def say(message: str) -> None:
    print((_CLEAR_LINE if sys.stderr.isatty() else "") + message, file=sys.stderr, flush=True)


def progress_line() -> Progress:
    """Progress on one line of a terminal. A log or a pipe gets none, so that an error stays its only line."""

    def report(stage: str, fraction: float) -> None:
        print(f"{_CLEAR_LINE}{stage[:50]} {fraction:.0%}", end="", file=sys.stderr, flush=True)

    return Progress(report if sys.stderr.isatty() else None)


def emit(destination: str | Path, text: str, protected: Iterable[Path] = (), table: bool = False) -> None:
    """Write to a file that is none of `protected`, or for "-" to standard output. A `table` is CSV."""
    if str(destination) != "-":
        require_not_input(Path(destination), protected)
        (write_csv if table else write_text)(Path(destination), text)
        return
    if sys.stderr.isatty():
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
    try:
        sys.stdout.write(text.replace("\r\n", "\n"))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
