"""What the window lays over the ECG paper: the current beat, the selection, pins, the calipers and the crosshair."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from holterview.clinical import PinnedStrip
from holterview.episodes import KINDS
from holterview.gui.state.focus import Focus
from holterview.plots.ecg_sheet import Sheet
from holterview.plots.pen import CENTRE, LINE, Pen
from holterview.qt.median_beat import bazett_ms, fridericia_ms
from holterview.recording import Beats, Recording
from holterview.wording import duration_text

HANDLE_PX = 22
_BEAT_HALF_S = 0.12
_SHORTEST_BEAT_MS, _LONGEST_BEAT_MS = 200, 3000
_ONSET_BEFORE_R_S = (0.015, 0.11)  # where a QRS complex begins


def draw_focus(pen: Pen, sheet: Sheet, focus: Focus) -> None:
    beats, row, half = sheet.beats, focus.row, max(_BEAT_HALF_S * sheet.px_per_s, 1)
    if beats is None or row is None:
        return
    if sheet.rows.start <= row < sheet.rows.stop:
        pen.fill(
            QRectF(sheet.x(beats.r_s[row]) - half, LINE + 1, 2 * half, sheet.area.bottom() - LINE), "selection", 38
        )
    first, stop = np.searchsorted(focus.selection, [sheet.rows.start, sheet.rows.stop])
    for selected in focus.selection[first:stop] if sheet.shows_marks else ():
        pen.fill(QRectF(sheet.x(beats.r_s[selected]) - half, sheet.area.top(), 2 * half, 4), "selection")


def draw_handles(pen: Pen, sheet: Sheet) -> None:
    """At the foot of each edge that can be dragged."""
    for span in sheet.marks.tracks.shown_between(sheet.start_s, sheet.stop_s) if sheet.marks else ():
        for edge_s in (span.start_s, span.stop_s) if span.kind not in ("gap", "unusable") else ():
            if sheet.start_s <= edge_s <= sheet.stop_s:
                pen.fill(
                    QRectF(sheet.x(edge_s) - 3, sheet.area.bottom() - HANDLE_PX, 6, HANDLE_PX), KINDS[span.kind].colour
                )


def draw_calipers(pen: Pen, sheet: Sheet, range_s: tuple[float, float], height_mv: float | None) -> None:
    band = sheet.band(*range_s)
    if range_s[1] < sheet.start_s or range_s[0] > sheet.stop_s:
        return
    pen.fill(band, "selection", 28)
    pen.stroke("selection")
    for x in (band.left(), band.right()):
        pen.upright(x, band.top(), band.bottom())
    text = calipers_text(sheet.beats, *range_s) + ("" if height_mv is None else f"  ·  {height_mv:.2f} mV")
    _tag_within(pen, sheet, band.center().x(), band.bottom() - LINE - 2, text, "ground", "selection")


def calipers_text(beats: Beats | None, start_s: float, stop_s: float) -> str:
    """The interval with its rate or, if it runs from a QRS onset into that beat's T wave, with its QTc."""
    length_ms = (stop_s - start_s) * 1000
    text = f"{length_ms:.0f} ms" if length_ms < 10_000 else duration_text(length_ms / 1000)
    if beats and length_ms >= _SHORTEST_BEAT_MS:
        row, after = np.searchsorted(beats.r_s, [start_s, stop_s + _ONSET_BEFORE_R_S[1]])
        if row and after == row + 1 and _ONSET_BEFORE_R_S[0] < beats.r_s[row] - start_s < _ONSET_BEFORE_R_S[1]:
            rr_ms = (beats.r_s[row] - beats.r_s[row - 1]) * 1000
            bazett, fridericia = bazett_ms(length_ms, rr_ms), fridericia_ms(length_ms, rr_ms)
            return f"{text}  ·  if QT: Bazett {bazett:.0f}, Fridericia {fridericia:.0f}, at RR {rr_ms:.0f}"
    return f"{text}  ·  {60_000 / length_ms:.0f}/min" if _SHORTEST_BEAT_MS <= length_ms <= _LONGEST_BEAT_MS else text


def draw_pins(pen: Pen, sheet: Sheet, pinned: Sequence[PinnedStrip]) -> None:
    for strip in pinned:
        if strip.stop_s > sheet.start_s and strip.start_s < sheet.stop_s:
            band, text = sheet.band(strip.start_s, strip.stop_s), f"Pinned: {strip.caption[:60]}".removesuffix(": ")
            pen.fill(QRectF(band.left(), band.bottom() - 3, band.width(), 3), "warning")
            if band.width() > pen.width(text) + 8:
                pen.tag(band.left() + 2, band.bottom() - LINE - 3, text, "ink", "notice")


def draw_crosshair(pen: Pen, sheet: Sheet, point: QPointF, recording: Recording) -> None:
    """The values stand on the clock's line, where they hide none of the ECG."""
    area, time_s, lead = sheet.area, sheet.time_s(point.x()), sheet.lead_at(point.y())
    if not area.contains(point):
        return
    pen.fill(QRectF(point.x(), area.top(), 1, area.height()), "ink", 50)
    text = f"{sheet.clock.text(time_s)}.{int((time_s + sheet.clock.offset_s) % 1 * 100):02}"
    if lead is not None and recording.leads[lead].calibrated:
        pen.fill(QRectF(0, point.y(), area.width(), 1), "ink", 50)
        text += f"  ·  {(sheet.lanes[lead].baseline - point.y()) / sheet.px_per_mv:+.2f} mV"
    _tag_within(pen, sheet, point.x(), area.bottom() + 2, text, "ground", "ink")


def _tag_within(pen: Pen, sheet: Sheet, x: float, top: float, text: str, colour: str, ground: str) -> None:
    half = pen.width(text) / 2 + 4
    pen.tag(max(min(x, sheet.area.right() - half), half), top, text, colour, ground, CENTRE)
