"""Charts with the legends and notes that must go with them, wherever they are shown."""

from collections.abc import Sequence

from holterview.cohort import PUBLISHED_GROUPS, PUBLISHED_NOTICE, Basis
from holterview.report.charts.bands import band_keys
from holterview.report.charts.curves import RESOLUTION_NOTE, CurveChart, whisker
from holterview.report.charts.day_map import DAY_MAP_KEYS, DayMap
from holterview.report.charts.published import PUBLISHED_TITLES, PublishedChart
from holterview.report.drawing import FAINT, Block, Boxed, ByWidth, Caution, Key, Legend, Row, Stack, Style, Text
from holterview.report.findings import Findings
from holterview.report.values import ranking_note
from holterview.version import VERSION
from holterview.wording import RESEARCH_NOTICE, SERIES_TITLES, count_text

NO_RESULTS = "No epoch could be analysed, so there are no results."
MAIN_CURVES, OTHER_CURVES = ("rmse", "rmsse"), ("rmsce", "mse")
SERIES_STYLE = Style(13, bold=True)


def curve_grid(charts: Sequence[CurveChart], least_width: float = 0, footings: dict[str, Block] | None = None) -> Block:
    """A column for each series, with its footing, and one legend under all."""
    columns = []
    for name in dict.fromkeys(chart.name for chart in charts):
        own: list[Block] = [chart for chart in charts if chart.name == name]
        if len(own) == len(charts):
            own = [ByWidth(Row(own), Stack(own), least_width)]
        columns.append([Text(SERIES_TITLES[name], SERIES_STYLE), *own, (footings or {}).get(name, Stack([]))])
    return Stack([_aligned(columns, least_width), _curve_legend(charts)], 4)


def curve_figure(
    findings: Findings,
    keys: Sequence[str],
    names: Sequence[str],
    basis: Basis,
    offer: Block | None = None,
) -> Block:
    """Curves with their pooled values, and every note. `offer` goes under a series that a cohort lacks."""
    heights = (190, 300) if len(names) > 1 else (230, 400)
    charts = [CurveChart(findings, key, name, basis, True, heights) for name in names for key in keys]
    footings: dict[str, Block] = {}
    for name in names:
        notes = curve_notes([chart for chart in charts if chart.name == name])
        if len(findings.comparison.references) > 1:
            notes.append(ranking_note(findings, name, first_only=True))
        lacking = any(findings.comparison.reasons(period, name) for period in findings.periods)
        footings[name] = Stack([*faint(notes), *([offer] if offer and lacking else [])], 0)
    grid = curve_grid(charts, least_width=2 * (50 + 225 * len(findings.periods)), footings=footings)
    return Stack([grid, *cautions(findings.caveats(names, keys))], 4)


def curve_notes(charts: Sequence[CurveChart]) -> list[str]:
    findings = charts[0].findings
    notes = [note for name in dict.fromkeys(chart.name for chart in charts) for note in findings.band_notes(name)]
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


def _curve_legend(charts: Sequence[CurveChart]) -> Legend:
    panels = [panel for chart in charts for panel in chart.panels]
    traces = sorted((trace for panel in panels for trace in panel.traces), key=lambda trace: trace.second)
    keys = list(dict.fromkeys(trace.key for trace in traces))
    if counts := [trace.readings[0].epochs for trace in traces if trace.readings[0].epochs > 1]:
        count = f"{min(counts)}" + f" to {max(counts)}" * (max(counts) > min(counts))
        keys.append(Key(f"Range over every epoch ({count} a period)", whisker=whisker("ink")))
    return Legend([*keys, *band_keys([shape for panel in panels for shape in panel.bands])])


def _aligned(columns: list[list[Block]], least_width: float) -> Block:
    """Columns whose parts are level with each other or, where there is no room, one column after another."""
    level = Stack([Row(parts) for parts in zip(*columns, strict=True)], 4)
    return ByWidth(level, Stack([Stack(parts, 4) for parts in columns], 10), least_width)
