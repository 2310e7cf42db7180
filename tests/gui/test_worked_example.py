"""Each step of docs/example.md, by mouse and keyboard. What the page quotes must be what the window shows."""

import shutil

from pypdf import PdfReader
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPlainTextEdit, QPushButton

import holterview as hv
from holterview.places import manual_path
from tests.gui.overview.test_page import opened, ready

EXAMPLE = " ".join(manual_path("example.md").read_text(encoding="utf-8").replace("\n>", "\n").split())


def downloaded(data, folder, database, record, *endings):
    for ending in endings:
        shutil.copy(data / database / f"{record}{ending}", folder)
    return folder / f"{record}.hea"


def quoted(*texts):
    return all(text in EXAMPLE for text in texts)


def test_half_an_hour_with_ventricular_runs(user, data, tmp_path):
    page = opened(user, downloaded(data, tmp_path, "mitdb", "205", ".hea", ".dat", ".atr"))
    qtc, rate, ventricular = (tile.headline for tile in page.tiles[:3])
    assert quoted(qtc.value, qtc.details[0].partition("Bazett")[2], rate.value, ventricular.value)

    assert quoted(page.findings.findings[0].headline, page.caption.text())
    user.click(page.pin_button)
    [pin] = user.workspace.settings.pinned
    assert pin.start_s < page.shown.start_s < page.shown.stop_s < pin.stop_s
    user.press("Y")
    assert quoted(ready(user).caption.text())

    user.press("Return", "N")
    user.show("Overview")
    assert ready(user).tiles[2].headline.value == "81 beats"
    user.press("Ctrl+Z")
    assert ready(user).tiles[2].headline == ventricular
    assert quoted(f"{user.results().analysis.epochs['CUSTOM'].epoch.beats:,} beats")

    user.will_pick(tmp_path / "205.pdf")
    user.click_command("export_pdf")
    QTest.keyClicks(user.dialog().findChild(QPlainTextEdit), "Runs checked")
    user.click(user.dialog().findChild(QPushButton, "save_pdf"))
    user.wait(lambda: "Exported" in user.window.status_bar.text.text())
    first, *others = (each.extract_text() for each in PdfReader(tmp_path / "205.pdf").pages)
    assert "Runs checked" in first and qtc.value in first and "Pinned, at" in "".join(others)


def test_a_healthy_day(user, data, tmp_path):
    opened(user, downloaded(data, tmp_path, "nsrdb", "16265", ".hea", ".atr"))
    assert quoted(*hv.analyze(user.workspace.recording).to_dict()["plain_summary"])
