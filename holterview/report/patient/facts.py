"""Who was recorded, with what, and how far the beats can be trusted."""

import datetime as dt

import numpy as np

from holterview.analysis import Analysis, Case
from holterview.analysis.document import doubtful_in_epochs
from holterview.arrays import covered
from holterview.plots.text import Cell, Html, joined, paragraph, side_by_side, table
from holterview.report.findings import Findings
from holterview.series import SERIES_NAMES
from holterview.wording import BEAT_SOURCES, count_text, duration_text, percent_text

NOT_GIVEN = "not given"
_LEFT_TO_RIGHT = "\u200e"  # after a name in Arabic or Hebrew, keeps the numbers that follow in their place
_LONGEST_DETAIL = 120  # four of these, in the widest letters, still fit on a page
_LONGEST_PAUSE_S = 10

Facts = dict[str, str]


def patient_line(findings: Findings) -> str:
    """For the top of each page."""
    if findings.options.anonymous:
        return "Anonymous report"
    case = findings.analysis.case
    subject = case.settings.subject
    name = _shortened(subject.name, 50)
    parts = [
        name and name + _LEFT_TO_RIGHT * (not name.isascii()),
        subject.identifier and f"ID {subject.identifier}",
        subject.birth_date and f"born {subject.birth_date}",
    ]
    recorded = (
        f"recorded {case.recording.start_date}" if case.recording.start_date else f"file {case.recording.path.name}"
    )
    return f"Patient: {' · '.join(filter(None, parts)) or NOT_GIVEN} · {recorded}"


def patient_and_recording(findings: Findings) -> Html:
    analysis, anonymous = findings.analysis, findings.options.anonymous
    columns = [
        titled_facts("Patient", _patient(analysis.case) if not anonymous else {"Identity": "left out"}),
        titled_facts("Recording", recording_facts(analysis.case, anonymous)),
        titled_facts("Data quality and review", _quality(analysis, anonymous)),
    ]
    return side_by_side(columns, 14, (30, 31, 39))


def titled_facts(title: str, facts: Facts) -> Html:
    return joined([paragraph(title, "bold"), fact_table(facts)])


def fact_table(facts: Facts) -> Html:
    return table([[Cell(label, "faint"), text] for label, text in facts.items()], align="kl", ruled=False)


def recording_facts(case: Case, anonymous: bool) -> Facts:
    recording, lead = case.recording, case.beats.origin.lead
    date = "" if anonymous or recording.start_date is None else f"{recording.start_date} "
    return {
        "File": f"{'left out' if anonymous else recording.path.name} ({recording.format})",
        "Start": date + (case.clock.text(0) if case.clock.known else "no clock time"),
        "Length": duration_text(recording.duration_s)
        + (f", day {case.settings.day} used" if case.settings.day else ""),
        "Lead": "none: beats only" if lead is None else f"{case.lead_name}, {recording.leads[lead].rate_hz:g} Hz",
    }


def epoch_table(analysis: Analysis) -> Html:
    clock, limit = analysis.case.clock, analysis.protocol.max_corrected_percent
    header = [
        "Epoch",
        "From",
        "To",
        "Beats",
        "Mean HP",
        "Mean QT from R" if analysis.case.beats.origin.qt_method else "Mean QT",
        "HP corrected",
        "QT corrected",
        "Limit",
    ]
    rows: list[list[Cell | str]] = []
    for period, epoch in analysis.epochs.items():
        # QT has a row of its own where it was taken from another stretch.
        for stretch in dict.fromkeys(result.epoch for result in epoch.series.values()):
            held = {name: result for name, result in epoch.series.items() if result.epoch == stretch}
            results = list(map(held.get, SERIES_NAMES))
            rows.append(
                [
                    Cell(period if "HP" in held else f"{period}, QT", f"bold {period}"),
                    *map(clock.text, stretch.span_s(analysis.series)),
                    str(stretch.beats),
                    *(f"{result.measures.values['mean_ms']:.1f} ms" if result else "–" for result in results),
                    *(percent_text(result.corrected_percent, limit) if result else "–" for result in results),
                    f"under {limit:g} %",
                ]
            )
    return table(rows, [header], "kr")


def review_text(case: Case, anonymous: bool) -> str:
    review = case.review
    if review is None or review.edits == 0:
        return "no edits by a reviewer"
    if anonymous:
        return count_text(review.edits, "edit")
    reviewers = f" by {_shortened(', '.join(review.reviewers))}" if review.reviewers else ""
    return f"{count_text(review.edits, 'edit')}{reviewers}{_last_edit(review.last_edit_at)}"


def _last_edit(moment: str | None) -> str:
    try:
        return f", the last on {dt.datetime.fromisoformat(moment or '').date()}"
    except ValueError:
        return ""


def _patient(case: Case) -> Facts:
    subject = case.settings.subject
    details = {"Name": subject.name, "ID": subject.identifier, "Born": subject.birth_date, "Sex": subject.sex}
    return {label: _shortened(text) or NOT_GIVEN for label, text in details.items()}


def _shortened(text: str, most: int = _LONGEST_DETAIL) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[:most] + "…"


def _share_left_out(case: Case) -> float:
    """The time in spans, and that for which a file's annotations hold no beats."""
    edges_s = np.r_[0, case.beats.r_s, case.recording.duration_s]
    empty = np.flatnonzero(np.diff(edges_s) > _LONGEST_PAUSE_S)
    spans_s = list(case.tracks.breaks)
    bounds = np.array([*spans_s, *zip(edges_s[empty], edges_s[empty + 1], strict=True)]).reshape(-1, 2)
    starts, stops = bounds.round().astype(np.int64).T
    return float(covered(max(int(case.recording.duration_s), 1), starts, stops).mean())


def _quality(analysis: Analysis, anonymous: bool) -> Facts:
    case = analysis.case
    beats = case.beats
    not_sinus = np.count_nonzero(beats.label != "N")
    facts = {
        "Beats": f"{len(beats):,}, of which {not_sinus:,} not sinus",
        "Marks from": BEAT_SOURCES[beats.origin.source],
        "Left out": f"{100 * _share_left_out(case):.1f} % of the time",
        "Review": review_text(case, anonymous),
    }
    if analysis.epochs:
        facts["To review"] = f"{count_text(doubtful_in_epochs(analysis), 'doubtful beat')} in the epochs"
    return facts
