"""The pages on complexity that hold charts and strips."""

from collections.abc import Iterator, Sequence

from holterview.analysis import Analysis
from holterview.analysis.measures import CURVES
from holterview.cohort import Basis
from holterview.errors import RecordingError
from holterview.plots.ecg_paper import STRIP_S, printed_strips
from holterview.plots.text import boxed, cautions, heading, note, paragraph
from holterview.report.curve_figure import (
    MAIN_CURVES,
    OTHER_CURVES,
    curve_chart,
    curve_notes,
    curve_titles,
    pooled_notes,
    pooled_table,
)
from holterview.report.day_figure import day_figure
from holterview.report.findings import NO_RESULTS, Findings
from holterview.report.pages import Group, Part
from holterview.report.patient.facts import epoch_table

COMPLEXITY_TITLE = "Heart period and QT complexity"
_STRIP_KEY = (
    "Each beat has its label (N sinus, S supraventricular, V ventricular, Q paced or unknown) and its marks. "
    "Baseline wander and mains hum are filtered out. "
    "Print at actual size (100 %) to keep the scale: a large square is 5 mm."
)
_BEFORE_FIRST_BEAT_S = 0.3


def complexity_page(findings: Findings) -> Group:
    told = findings.recording_warnings()  # on page 1
    warnings = boxed(cautions(text for text in findings.warnings() if text not in told), "notice", 6)
    head = [heading(COMPLEXITY_TITLE, "title"), warnings]
    if not findings.periods:
        return [*head, boxed(paragraph(NO_RESULTS, "body bold"))]
    shown, *later = findings.in_twos()
    notes = [*pooled_notes(shown), *(f"The {each.periods[0]} epoch is on later pages." for each in later)]
    if findings.other:
        notes.append(f"{findings.second_title}. The tables here are of the first; later pages have both.")
    chart, values = curve_chart(shown, MAIN_CURVES), pooled_table(shown, MAIN_CURVES)
    return [*head, epoch_table(findings.analysis), note(_meanings(MAIN_CURVES)), chart, values, note("\n".join(notes))]


def curve_sections(findings: Findings) -> Iterator[Group]:
    why = "One epoch is a noisy sample. These curves show whether a finding survives another choice of epoch."
    for index, pair in enumerate(findings.in_twos()):
        if index:
            yield _curves(pair, f"The {pair.periods[0]} epoch", _meanings(MAIN_CURVES), MAIN_CURVES, "epoch")
        if any(pair.analysis.survey_for(period, name) for period in pair.periods for name in pair.names):
            yield _curves(pair, "Every epoch: median and range", why, MAIN_CURVES, "median")
        yield _curves(pair, curve_titles(OTHER_CURVES), _meanings(OTHER_CURVES), OTHER_CURVES, "epoch")


def whole_recording(findings: Findings) -> Iterator[Group]:
    if len(findings.analysis.series) >= findings.analysis.protocol.min_epoch_beats:
        first, *others = (day_figure(findings, name) for name in findings.measured_names)
        yield from [[heading("Complexity over the day"), *first], *others]


def strip_section(analysis: Analysis) -> Group:
    if not analysis.epochs:
        return []
    title, lead = heading("ECG at the start of each epoch"), analysis.case.beats.origin.lead
    if lead is None:
        return [title, note("The file holds beats but no ECG signal, so there are no strips.")]
    try:
        return [
            title,
            *(part for period in analysis.epochs for part in _strips(analysis, period, lead)),
            note(_STRIP_KEY),
        ]
    except (RecordingError, OSError):
        gone = "The recording's file has been moved or changed, or can no longer be read, so there are no strips."
        return [title, boxed(cautions([gone]), "notice")]


def _strips(analysis: Analysis, period: str, lead: int) -> Iterator[Part]:
    """Of the epoch, and of any stretch that QT has of its own."""
    case, epoch = analysis.case, analysis.epochs[period]
    gain = "10 mm/mV" if case.recording.leads[lead].calibrated else "amplitude not calibrated"
    for stretch in dict.fromkeys(result.epoch for result in epoch.series.values()):
        first_s, whose = stretch.span_s(analysis.series)[0], period if stretch == epoch.epoch else f"{period}, QT"
        start_s = max(first_s - _BEFORE_FIRST_BEAT_S, 0)
        yield heading(f"{whose}, {case.clock.text(first_s)}, 25 mm/s, {gain}", f"body {period}")
        yield from printed_strips(case.recording, case.marks, case.clock, start_s, start_s + STRIP_S)


def _meanings(keys: Sequence[str]) -> str:
    return "\n".join(f"{CURVES[key].title}. {CURVES[key].meaning}" for key in keys)


def _curves(findings: Findings, title: str, about: str, keys: Sequence[str], basis: Basis) -> Group:
    notes, caveats = note(*curve_notes(findings)), cautions(findings.caveats(findings.names, keys))
    return [heading(title), note(about), curve_chart(findings, keys, basis), notes, caveats]
