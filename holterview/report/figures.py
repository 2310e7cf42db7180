"""Charts with the legends and notes that must go with them, wherever they are shown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from holterview.cohort import PUBLISHED_GROUPS, PUBLISHED_NOTICE, Basis
from holterview.report.charts.bands import band_keys, span_text
from holterview.report.charts.curve_parts import whisker
from holterview.report.charts.curves import RESOLUTION_NOTE, CurveChart
from holterview.report.charts.day_map import DAY_MAP_KEYS, DayMap
from holterview.report.charts.published import PUBLISHED_TITLES, PublishedChart
from holterview.report.drawing import FAINT, Block, Boxed, ByWidth, Caution, Key, Legend, Row, Stack, Style, Text
from holterview.report.findings import Findings
from holterview.report.values import pooled_quantities, ranking_note, rounding_note
from holterview.version import VERSION
from holterview.wording import CURVES, RESEARCH_NOTICE, SERIES_TITLES, count_text

NO_RESULTS = "No epoch could be analysed, so there are no results."
MAIN_CURVES, OTHER_CURVES = ("rmse", "rmsse"), ("rmsce", "mse")
SERIES_STYLE = Style(13, bold=True)


def curve_titles(keys: Sequence[str]) -> str:
    return " and ".join(CURVES[key].title for key in keys)


def curve_charts(findings: Findings, keys: Sequence[str], names: Sequence[str], **settings: Any) -> list[CurveChart]:
    """One for each series and curve. The last of a series titles the axis for those above it."""
    return [CurveChart(findings, key, name, titled_axis=key == keys[-1], **settings) for name in names for key in keys]


def curve_grid(charts: Sequence[CurveChart], least_width: float = 0) -> Block:
    """A column for each series, with one legend. With less than `least_width`, one chart under another."""
    names = list(dict.fromkeys(chart.name for chart in charts))
    titles = [Text(SERIES_TITLES[name], SERIES_STYLE) for name in names]
    columns: list[list[Block]] = [
        [title, *(chart for chart in charts if chart.name == name)] for title, name in zip(titles, names, strict=True)
    ]
    rows: list[Block] = [Row(parts) for parts in zip(*columns, strict=True)]
    if len(names) == 1:
        abreast = Stack([titles[0], Row([replace(chart, titled_axis=True) for chart in charts])], 4)
        rows = [ByWidth(abreast, Stack(rows, 4), _least_width(charts[0].findings))]
    wide, narrow = Stack(rows, 4), Stack([Stack(column, 4) for column in columns], 10)
    legend = _curve_legend(charts)
    # Where the plots have to be scrolled, the legend comes first.
    return ByWidth(Stack([wide, legend], 5), Stack([legend, narrow]), least_width if len(charts) > 1 else 0)


def curve_figure(
    findings: Findings, keys: Sequence[str], names: Sequence[str], basis: Basis, offer: Block | None = None
) -> Block:
    """Curves with their pooled values, and every note. `offer` is added if a cohort lacks one of the series."""
    heights = (175, 320) if len(names) > 1 else (230, 400)
    charts = curve_charts(findings, keys, names, basis=basis, pooled=True, heights=heights)
    notes = curve_notes(charts, ranked=True)
    if len(findings.comparison.references) > 1:
        notes += [ranking_note(findings, name, first_only=True) for name in names]
    footing = faint(notes)
    if offer and any(findings.comparison.reasons(period, name) for period in findings.periods for name in names):
        footing = [Row([*footing, offer], (4, 1), 8)]
    grid = curve_grid(charts, _least_width(findings))
    return Stack([grid, *cautions(findings.caveats(names, keys)), *footing], 3)


def curve_notes(charts: Sequence[CurveChart], ranked: bool = False) -> list[str]:
    """The notes on their bands and, if `ranked`, on the percentiles of their pooled values."""
    findings, notes = charts[0].findings, []
    for name in dict.fromkeys(chart.name for chart in charts):
        notes += [*findings.range_notes(name), *findings.band_notes(name, ranked)]
        if ranked and name == "HP":
            notes.append(rounding_note(findings, pooled_quantities([chart.key for chart in charts]), [charts[0].basis]))
    marked = any(panel.marks_scale_1 for chart in charts for panel in chart.panels)
    return [*dict.fromkeys(notes), *[RESOLUTION_NOTE] * marked]


def day_map_figure(findings: Findings, name: str) -> Block:
    chart = DayMap(findings.analysis, name)
    return Stack([Text(SERIES_TITLES[name], SERIES_STYLE), chart, day_map_legend(findings, [name])], 4)


def day_map_legend(findings: Findings, names: Sequence[str]) -> Block:
    analysis = findings.analysis
    keys = DAY_MAP_KEYS if any(map(analysis.plan.schedule.windows_s, ("DAY", "NIGHT"))) else DAY_MAP_KEYS[:1]
    note = "Breaks in the series are blank."
    if any(map(findings.has_map, names)):
        beats = count_text(analysis.protocol.epoch_beats)
        note = f"Each column of a map is one epoch of {beats}, around that time. Where none is valid, the map is blank."
    return Stack([Legend(keys), Text(note, FAINT), *cautions(findings.first_alone.caveats(names))], 3)


def published_charts(findings: Findings) -> list[PublishedChart]:
    charts = (PublishedChart(findings, name, key) for name, key in PUBLISHED_TITLES)
    return [chart for chart in charts if chart.groups]


def published_figure(chart: PublishedChart) -> Block:
    return Stack([chart, *cautions(chart.findings.caveats([chart.name], [chart.key])), published_notes([chart])])


def published_notes(charts: Sequence[PublishedChart]) -> Block:
    if not charts:
        return Text("The published LQT1 ranges are for DAY and NIGHT, so none goes with this result.", FAINT)
    ranges = [each for chart in charts for group in chart.groups for each in group.ranges]
    groups = "; ".join(f"{group}: {meaning}" for group, meaning in PUBLISHED_GROUPS.items())
    unstated = any(each.therapy == "therapy not stated" for each in ranges)
    therapy = f"Off β-blockers unless marked{'; for variances the therapy is not stated' * unstated}."
    names = list(dict.fromkeys(chart.name for chart in charts))
    notes = [
        f"Symbols are the patient's epochs, and lines their range over every epoch. Bars: {PUBLISHED_NOTICE}",
        f"{groups}. {therapy}",
        *["QT here starts at the R apex, so clinical QT and QTc limits do not apply."] * ("QT" in names),
        f"From {'; '.join(dict.fromkeys(each.source for each in ranges))}.",
    ]
    return Stack([Text(note, FAINT) for note in notes], 3)


def no_results(findings: Findings) -> Block:
    return Stack([Text(NO_RESULTS, SERIES_STYLE), *cautions(findings.warnings())])


def standing_alone(findings: Findings, figure: Block) -> Block:
    """A figure for a file of its own. It names no patient."""
    footer = Text(f"HolterView {VERSION}. {RESEARCH_NOTICE}", FAINT)
    return Stack([*synthetic_banner(findings), figure, footer])


def synthetic_banner(findings: Findings) -> list[Block]:
    notice = findings.synthetic_notice
    return [Boxed(Text(notice, Style(12, bold=True)), "notice", 5)] if notice else []


def cautions(sentences: Sequence[str]) -> list[Block]:
    return [Caution(sentence) for sentence in sentences]


def faint(sentences: Sequence[str]) -> list[Block]:
    """The sentences as one quiet paragraph, if there are any."""
    return [Text(" ".join(filter(None, sentences)), FAINT)] if any(sentences) else []


def _least_width(findings: Findings) -> float:
    """What two charts need to stand side by side with their pooled values."""
    return 2 * (50 + 240 * len(findings.periods))


def _curve_legend(charts: Sequence[CurveChart]) -> Legend:
    panels = [panel for chart in charts for panel in chart.panels]
    traces = sorted((trace for panel in panels for trace in panel.traces), key=lambda trace: trace.second)
    keys = list(dict.fromkeys(trace.key for trace in traces))
    if counts := [trace.readings[0].epochs for trace in traces if trace.readings[0].epochs > 1]:
        keys.append(Key(f"Own range, over {span_text(counts)} epochs", whisker=whisker("ink")))
    keys += band_keys([shape for panel in panels for shape in panel.bands])
    return Legend([*keys, *dict.fromkeys(point.key for panel in panels for point in panel.rounded)])
