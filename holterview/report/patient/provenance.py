"""What is needed to make the same results again."""

from collections.abc import Iterator

from holterview.analysis import Analysis
from holterview.report.drawing import (
    FAINT,
    SMALL,
    Block,
    Cell,
    Column,
    Heading,
    Row,
    Stack,
    Style,
    Table,
    Text,
    Together,
)
from holterview.report.findings import Findings
from holterview.report.pairing import SECOND
from holterview.report.patient.facts import Facts, fact_table
from holterview.version import VERSION
from holterview.wording import BEAT_SOURCES, CURVES, SETTING_TITLES

_SUBHEADING = Style(12, bold=True)
_SOURCES = (
    "Bari et al., PLoS ONE 9(4):e93808 (2014); Entropy 16:4839 (2014); Entropy 17:7768 (2015); "
    "Computing in Cardiology 45, doi 10.22489/CinC.2018.053 (2018)."
)
_LABEL_WEIGHT = 0.2


def provenance_sections(findings: Findings) -> Iterator[Block]:
    facts = {"Program": f"HolterView {VERSION}", **_origin(findings.analysis), "Methods": _SOURCES}
    settings = [Text("Protocol", _SUBHEADING), _protocol_table(findings.analysis)]
    yield Together([Heading("How to reproduce this report"), fact_table(facts, _LABEL_WEIGHT), *settings], 5)
    if findings.other:
        yield Together([Text(SECOND, _SUBHEADING), fact_table(_origin(findings.other), _LABEL_WEIGHT)], 3)
    for cohort in (reference.cohort for reference in findings.comparison.references):
        grid = f"on a {cohort.resolution_ms:.3g} ms grid" if cohort.resolution_ms else "between samples"
        about = (
            f"{cohort.label}; n = {cohort.n}; beats timed {grid}.\nSource: {cohort.source}\nLicence: {cohort.licence}"
        )
        yield Stack([Heading(f"Cohort {cohort.name}", _SUBHEADING), Text(about, SMALL)], 3)
    if findings.periods:
        meanings = {text.title: text.meaning for text in CURVES.values()}
        yield Together([Text("The measures", _SUBHEADING), fact_table(meanings, _LABEL_WEIGHT)], 3)


def _origin(analysis: Analysis) -> Facts:
    case = analysis.case
    origin, settings = case.beats.origin, case.settings
    timing = f"on a {origin.resolution_ms:.3g} ms grid" if origin.resolution_ms else "between samples"
    facts = {
        "Fingerprint": case.recording.fingerprint,
        "Seed": str(analysis.protocol.seed),
        "Beats": f"from {BEAT_SOURCES[case.beat_source]}, timed {timing}",
    }
    if origin.lead is not None:
        t_ends = f"by the {origin.qt_method} method" if origin.qt_method else "not measured by this program"
        facts["Lead"] = f"{case.lead_name} (number {origin.lead}, from 0); T ends {t_ends}"
    if settings.start_time is not None:
        facts["Start time"] = f"{case.clock.text(0)}, set by the reviewer"
    if settings.diary:
        facts["Diary"] = "; ".join(f"{each.activity} {each.start:%H:%M}–{each.stop:%H:%M}" for each in settings.diary)
    for period, epoch in analysis.epochs.items():
        how = "chosen by the reviewer" if period in settings.epochs else "drawn with the seed"
        facts[f"{period} epoch"] = f"{epoch.epoch.beats} beats from beat {epoch.first_beat}, {how}"
    return facts


def _protocol_table(analysis: Analysis) -> Block:
    settings = analysis.protocol.to_dict()
    tables = [
        Table(
            [Column(4), Column(1, "right")],
            [[Cell(title, FAINT), str(settings[name])] for name, title in titles.items()],
            [[heading, ""]],
            ruled=False,
        )
        for heading, titles in SETTING_TITLES.items()
    ]
    return Stack([Row(tables[at : at + 2], gap=40) for at in range(0, len(tables), 2)], 6)
