"""The plots and strips after page 1."""

from collections.abc import Iterator, Sequence

from holterview.analysis import Analysis
from holterview.cohort import Basis
from holterview.errors import RecordingError
from holterview.report.charts.day_map import DayMap
from holterview.report.charts.ecg_strip import EcgStrip
from holterview.report.drawing import FAINT, Block, Boxed, Caution, Heading, Row, Stack, Style, Text, Together
from holterview.report.figures import (
    MAIN_CURVES,
    OTHER_CURVES,
    SERIES_STYLE,
    cautions,
    curve_charts,
    curve_grid,
    curve_notes,
    curve_titles,
    day_map_legend,
    faint,
    published_charts,
    published_notes,
)
from holterview.report.findings import Findings
from holterview.wording import CURVES, SERIES_TITLES

_STRIP_KEY = (
    "▼ R apex, under the beat's label (N sinus, S supraventricular, V ventricular, Q paced or unknown). "
    "Dashed line: T end. QT runs from the R apex to the T end. Baseline wander and mains hum are filtered out. "
    "Print at actual size (100 %) to keep the scale: a large square is 5 mm."
)


def curve_sections(findings: Findings) -> Iterator[Block]:
    why = "One epoch is a noisy sample. These curves show whether a finding survives another choice of epoch."
    for index, pair in enumerate(findings.in_twos()):
        if index:
            yield _curves(pair, f"The {pair.periods[0]} epoch", _meanings(MAIN_CURVES), MAIN_CURVES, "epoch")
        if any(pair.analysis.survey_for(period, name) for period in pair.periods for name in pair.names):
            yield _curves(pair, "Every epoch: median and range", why, MAIN_CURVES, "median")
        yield _curves(pair, curve_titles(OTHER_CURVES), _meanings(OTHER_CURVES), OTHER_CURVES, "epoch")


def whole_recording(findings: Findings) -> Block:
    names = findings.measured_names
    blocks: list[Block] = [Heading("The whole recording")]
    for name in names:
        blocks += [Heading(SERIES_TITLES[name], SERIES_STYLE), DayMap(findings.analysis, name, heights=(320, 420))]
    return Together([*blocks, day_map_legend(findings, names)], 5)


def published_section(findings: Findings) -> Iterator[Block]:
    if charts := published_charts(findings):
        cells: list[Block] = [*charts, published_notes(charts)]
        caveats = cautions(findings.caveats(findings.names, [chart.key for chart in charts]))
        rows = [Row(cells[at : at + 2]) for at in range(0, len(cells), 2)]
        yield Together([Heading("Beside the published LQT1 family"), *rows, *caveats], 6)


def strip_section(analysis: Analysis) -> Iterator[Block]:
    if not analysis.epochs:
        return
    heading, case = Heading("ECG at the start of each epoch"), analysis.case
    if case.beats.origin.lead is None:
        yield Together([heading, Text("The file holds beats but no ECG signal, so there are no strips.", FAINT)])
        return
    try:
        strips = [_strip(analysis, period, case.beats.origin.lead) for period in analysis.epochs]
    except (RecordingError, OSError):
        gone = "The recording's file has been moved or changed, or can no longer be read, so there are no strips."
        yield Together([heading, Boxed(Caution(gone), "notice")])
        return
    yield Together([heading, *strips, Text(_STRIP_KEY, FAINT)])


def _strip(analysis: Analysis, period: str, lead_index: int) -> Block:
    case = analysis.case
    lead, start_s = case.recording.leads[lead_index], max(analysis.epochs[period].start_s - 0.3, 0)
    strip = EcgStrip.read(lead, case.beats, start_s)
    gain = "10 mm/mV" if lead.calibrated else "amplitude not calibrated"
    title = f"{period}, {case.clock.text(analysis.epochs[period].start_s)}, lead {lead.name}, 25 mm/s, {gain}"
    cut = cautions(["The signal is taller than the strip, and is cut off."] * strip.cut_off)
    return Stack([Text(title, Style(12, period, True)), strip, *cut], 2)


def _meanings(keys: Sequence[str]) -> str:
    return "\n".join(f"{CURVES[key].title}. {CURVES[key].meaning}" for key in keys)


def _curves(findings: Findings, title: str, about: str, keys: Sequence[str], basis: Basis) -> Block:
    charts = curve_charts(findings, keys, findings.names, basis=basis, heights=(128, 190))
    notes = [*faint(curve_notes(charts)), *cautions(findings.caveats(findings.names, keys))]
    return Together([Heading(title), Text(about, FAINT), curve_grid(charts), *notes], 4)
