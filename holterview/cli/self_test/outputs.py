"""What users see: the window, the report and a study."""

import csv
import io
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

from holterview.cli import main
from holterview.cli.qt_libraries import explaining_missing_libraries, has_display, load_window_plugin
from holterview.cli.self_test.expect import expect
from holterview.cli.self_test.numbers import AFTERNOON
from holterview.formats import beats_csv
from holterview.output import csv_text, write_csv
from holterview.simulate import simulate, write_ishne


def check_window(folder: Path) -> None:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with explaining_missing_libraries():
        load_window_plugin()
        from holterview.cli.self_test.window import review_in_window
    review_in_window(_written_recording(folder))


def check_report(folder: Path) -> None:
    _command("analyze", _written_recording(folder), "--pdf", folder / "report.pdf")
    _expect_pdf(folder / "report.pdf")


def check_study(folder: Path) -> None:
    rows = []
    for seed, group in enumerate(["fast", "usual", "slow"] * 4):
        simulation = simulate(replace(AFTERNOON, hours=1.5, seed=seed, mean_hp_ms=700 + 100 * (seed % 3)))
        write_csv(folder / f"{seed}.csv", beats_csv(simulation.marks, simulation.recording))
        rows.append((f"{seed}.csv", f"synthetic {seed}", group))
    write_csv(folder / "manifest.csv", csv_text(("file", "subject", "group"), rows))
    _command("study", folder / "manifest.csv", "--out", folder / "study")
    results, statistics = (_rows(folder / "study" / f"{name}.csv") for name in ("results", "statistics"))
    expect({row["subject"] for row in results} == {row[1] for row in rows}, "The study has left subjects out.")
    expect(any(row["p"] and float(row["p"]) < 0.001 for row in statistics), "The study missed a plain difference.")
    _expect_pdf(folder / "study" / "study.pdf")


def _written_recording(folder: Path) -> Path:
    path = folder / "synthétique.ecg"
    write_ishne(path, simulate(AFTERNOON).recording)
    return path


def _command(*arguments: str | Path) -> None:
    said = io.StringIO()
    with redirect_stdout(said), redirect_stderr(said):
        status = main([str(argument) for argument in arguments])
    expect(status == 0, said.getvalue().strip())


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def _expect_pdf(path: Path) -> None:
    content = path.read_bytes()
    expect(content.startswith(b"%PDF") and content.rstrip().endswith(b"%%EOF"), f"{path.name} is not a whole PDF.")
    expect(b"/FontFile" in content, f"{path.name} holds no text.")
