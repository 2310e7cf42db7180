"""The report's pages on rhythm and clinical QT: the content of the Overview, with strips on ECG paper."""

from dataclasses import replace
from functools import partial

from holterview.analysis import Analysis
from holterview.clinical import Clinical, Event
from holterview.clinical.event_kinds import TRACK_KINDS
from holterview.clinical.summary import group_events
from holterview.clinical.urgency import URGENT_KINDS, most_urgent_first
from holterview.episodes import KINDS, VENTRICULAR
from holterview.errors import RecordingError
from holterview.plots.clinical_tables import hourly_html, table_html
from holterview.plots.day_trends import DayTrends
from holterview.plots.ecg_paper import STRIP_S, printed_strips
from holterview.plots.lead_overlay import LeadOverlayChart
from holterview.plots.median_beat import MedianBeatChart
from holterview.plots.qt_rr import QtRr, has_qt_rr
from holterview.plots.text import Html, boxed, heading, joined, note, paragraph, side_by_side, table
from holterview.report.key_findings import key_findings
from holterview.report.pages import Group, Section
from holterview.words import text

# These kinds get a strip, as do the episodes whose kind says so: their chief events, or each of the first few.
_STRIP_KINDS = (
    "ventricular_run",
    "pause",
    "longest_qtc",
    "slowest_rate",
    "fastest_rate",
    "longest_rr",
    "ventricular_couplet",
    "ventricular_bigeminy",
    "supraventricular_run",
    "long_interval",
    *(kind for kind, key in TRACK_KINDS.items() if KINDS[key].gets_strip),
)
_MOST_STRIPS_OF_A_DANGER = 3
_MOST_LISTED = 20
_MOST_FRONT_ROWS = 10
_LISTED_KINDS = (*URGENT_KINDS, "pause", "fibrillation", "long_interval")


def overview_front(analysis: Analysis) -> Group:
    """What page 1 holds below the patient's details: the chief figures, the trends, and the events."""
    clinical = analysis.clinical
    summary, qt = clinical.summary, clinical.qt
    tiles = [_tile(headline) for headline in (text.qt_headline(clinical), *text.rhythm_headlines(summary))]
    head = [side_by_side(tiles[:3], gap=8), side_by_side(tiles[3:], gap=8)]
    limits = _limits(clinical)
    if qt is not None and qt.single and qt.typical is not None:
        return [*head, partial(MedianBeatChart, beat=qt.typical), note(text.review_note(summary), limits)]
    events = text.events_table(group_events(clinical.events), summary)
    trends = partial(DayTrends, summary=summary, qt=qt, periods=clinical.periods)
    if key_findings(summary):  # they and their strip have taken the room of the table
        return [*head, note(text.review_note(summary)), trends]
    if len(events.rows) > _MOST_FRONT_ROWS:
        events = replace(events, rows=events.rows[:_MOST_FRONT_ROWS], notes=("The next page has further events.",))
    return [
        *head,
        trends,
        table_html(events, "lckl", titled=False),
        note(text.review_note(summary), limits),
    ]


def overview_section(analysis: Analysis, anonymous: bool) -> Section:
    """The tables behind page 1, then the strips."""
    clinical = analysis.clinical
    summary = clinical.summary
    hours = [[hourly_html(text.hourly_table(summary, clinical.qt))]] if len(summary.hours) > 1 else []
    return [
        [table_html(text.rhythm_table(summary), "kl")],
        *hours,
        *_event_lists(clinical),
        *_qt_groups(clinical),
        [table_html(text.hrv_table(clinical))],
        [table_html(text.variability_table(clinical))],
        *_strips(analysis, anonymous),
    ]


def clinical_settings_group(analysis: Analysis) -> Group:
    rows = list(analysis.clinical.settings.titled().items())
    halves = rows[: (len(rows) + 1) // 2], rows[(len(rows) + 1) // 2 :]
    return [heading("Clinical settings", "large"), side_by_side([table(half, align="lr") for half in halves])]


def _limits(clinical: Clinical) -> str:
    return text.LIMITS_NOTE if clinical.qt is not None and clinical.qt.used.any() else clinical.why_no_qt


def _tile(headline: text.Headline) -> Html:
    details = "\n".join([*headline.details, "\N{NO-BREAK SPACE}"][:2])
    style = "heading bold bad" if headline.alarming else "heading bold"
    parts = paragraph(headline.title, "faint"), paragraph(headline.value, style), paragraph(details)
    return boxed(joined(parts), "notice" if headline.uncertain else "panel", 5)


def _event_lists(clinical: Clinical) -> list[Group]:
    """Every kind, if page 1 had no room for them all; then each event of the kinds that matter one by one."""
    chief = text.events_table(group_events(clinical.events), clinical.summary)
    groups: list[Group] = []
    if key_findings(clinical.summary):
        groups.append([table_html(chief, "lckl"), note(_limits(clinical))])
    elif len(chief.rows) > _MOST_FRONT_ROWS:
        groups.append([table_html(chief, "lckl")])
    for kind in _LISTED_KINDS:
        if len(events := clinical.summary.by_kind[kind]) > 1:
            longest = sorted(events, key=lambda event: (event.beats * (kind == "ventricular_run"), event.duration_s))
            shown = sorted(longest[-_MOST_LISTED:], key=lambda event: event.start_s)
            rows = [(text.when_text(clinical.summary.clock, each.start_s), _listed_text(each)) for each in shown]
            count = (
                f"the {len(shown)} longest of {len(events):,}" if len(shown) < len(events) else f"{len(events)} in all"
            )
            halves = rows[: (len(rows) + 1) // 2], rows[(len(rows) + 1) // 2 :]
            columns = side_by_side([table(half, align="kl") for half in halves])
            groups.append([heading(f"{text.kind_title(events)}: {count}", "large"), columns])
    return groups


def _listed_text(event: Event) -> str:
    doubt = "possible" if event.episode_id and event.doubtful else ""
    confirmed = "confirmed" if event.status == "confirmed" else ""
    return ", ".join(filter(None, (event.subtype, text.event_text(event), doubt, confirmed)))


def _qt_groups(clinical: Clinical) -> list[Group]:
    qt, content = clinical.qt, text.qt_table(clinical)
    if qt is None:
        return []
    groups: list[Group] = [[table_html(content), note(text.QT_NOTE if content.rows else "")]]
    if qt.overlay is not None:
        groups.append([heading("All leads", "body"), partial(LeadOverlayChart, overlay=qt.overlay, lead=qt.lead)])
    if qt.single:
        return groups
    if has_qt_rr(qt):
        groups.append([heading("QT against RR", "body"), partial(QtRr, clinical=clinical)])
    for title, beat in (("A typical median beat", qt.typical), ("The median beat with the longest QTc", qt.longest)):
        if beat is not None:
            about = note(text.median_beat_text(clinical, replace(beat, doubt="")))
            groups.append([heading(title, "body"), about, partial(MedianBeatChart, beat=beat)])
    return groups


def _strips(analysis: Analysis, anonymous: bool) -> list[Group]:
    clinical, case = analysis.clinical, analysis.case
    if not case.recording.leads:
        return []
    qt, groups = clinical.qt, []
    qt_leads = () if qt is None else (qt.lead,)
    if qt is not None and qt.single:
        groups += _strip(analysis, "The start of the recording", 0.0, 2 * STRIP_S, qt_leads)
    for title, event in _main_events(clinical):
        length_s = text.printed_length_s(event, STRIP_S)
        start_s = text.strip_start_s(event.start_s, event.stop_s, length_s, case.recording.duration_s)
        caption = f"{title}, at {text.when_text(case.clock, event.start_s)}: {text.event_text(event)}"
        groups += _strip(analysis, caption, start_s, start_s + length_s, qt_leads * (event.kind == "longest_qtc"))
    for pin in sorted(case.settings.pinned, key=lambda pin: pin.start_s):
        words = "" if anonymous or not pin.caption.strip() else f": {pin.caption.strip()}"
        leads = tuple(lead for lead in range(len(case.recording.leads)) if lead == pin.lead)
        caption = f"Pinned, at {text.when_text(case.clock, pin.start_s)}{words}"
        groups += _strip(analysis, caption, pin.start_s, pin.stop_s, leads)
    if groups:
        gain = " and 10 mm/mV" * all(lead.calibrated for lead in case.recording.leads)
        scale = note(f"25 mm/s{gain}, when printed at 100 %.")
        groups[0] = [heading("ECG strips"), scale, *groups[0]]
    return groups


def _main_events(clinical: Clinical) -> list[tuple[str, Event]]:
    by_kind, main = group_events(clinical.events), []
    resting = clinical.qt is not None and clinical.qt.single
    for kind in (kind for kind in by_kind if kind in _STRIP_KINDS):
        if (kind == "longest_rr" and by_kind["pause"]) or (resting and kind in text.ONE_OF_A_KIND):
            continue
        if kind in (VENTRICULAR, "still"):
            main += [(event.title, event) for event in most_urgent_first(by_kind[kind])[:_MOST_STRIPS_OF_A_DANGER]]
        else:
            chief = text.chief_events(by_kind[kind])
            main += [(f"{event.title}, the {which}" if which else event.title, event) for which, event in chief.items()]
    return main


def _strip(analysis: Analysis, caption: str, start_s: float, stop_s: float, leads: tuple[int, ...]) -> list[Group]:
    case, title = analysis.case, heading(caption, "body")
    try:
        rows = printed_strips(
            case.recording, case.marks, case.clock, start_s, min(stop_s, case.clock.duration_s), leads
        )
    except RecordingError as error:
        return [[title, note(f"The ECG could not be read. {error}")]]
    return [[title, *rows]]
