"""Page 1, which stands alone. What does not fit runs on to page 2."""

from holterview.analysis import Case
from holterview.clinical import Event
from holterview.errors import RecordingError
from holterview.plots.ecg_paper import STRIP_S, printed_strips
from holterview.plots.ecg_sheet import marked_leads
from holterview.plots.text import Html, boxed, cautions, heading, joined, note, paragraph, side_by_side, styled, table
from holterview.report.findings import Findings
from holterview.report.key_findings import Finding, key_findings
from holterview.report.overview import overview_front
from holterview.report.pages import Group, Section
from holterview.report.patient.facts import patient_and_recording
from holterview.words.text import strip_start_s

SIGNATURE = side_by_side(
    [table([[note(label)]], [[Html("&nbsp;")]], ruled=False) for label in ("Clinician", "Signature", "Date")],
    weights=(38, 42, 20),
)


def front_page(findings: Findings) -> Section:
    analysis, urgent = findings.analysis, key_findings(findings.analysis.clinical.summary)
    title = [heading("Holter report", "title"), boxed(paragraph(findings.synthetic_notice, "body bold"), "notice", 5)]
    facts, complexity = patient_and_recording(findings), findings.summary()
    rhythm = [
        boxed(cautions(findings.recording_warnings()), "notice", 6),
        *overview_front(analysis),
        *_comment(findings),
    ]
    if not urgent:
        return [[*title, facts, complexity, *rhythm]]
    # If something has to run on to page 2, it is the complexity.
    return [[*title, _findings_box(urgent), *_onset_strip(analysis.case, urgent[0].event), facts, *rhythm, complexity]]


def _findings_box(urgent: list[Finding]) -> Html:
    """A mark stands before each, for a page that is printed in black and white."""
    rows = []
    for finding in urgent:
        colour, size = "bad" if finding.alarming else "warning", "heading" if finding is urgent[0] else "body"
        between = Html("<br>" if finding is urgent[0] else " ")
        words = joined([styled(finding.headline, f"{size} bold {colour}"), between, styled(finding.details, "body")])
        sign = (
            f'<td width="18" valign="middle" class="on_{colour}">{paragraph("!", f"{size} bold ground", "center")}</td>'
        )
        rows.append(f'<tr>{sign}<td style="padding-left: 7px">{paragraph(words)}</td></tr>')
    lines = Html(f'<table width="100%" cellspacing="2" style="border-collapse: separate">{"".join(rows)}</table>')
    return boxed(lines, "alarm" if any(finding.alarming for finding in urgent) else "notice", 4)


def _onset_strip(case: Case, event: Event) -> Group:
    if not case.recording.leads:
        return []
    duration_s, lead = case.recording.duration_s, marked_leads(case.beats)[0]
    start_s = strip_start_s(event.start_s, event.stop_s, STRIP_S, duration_s)
    try:
        return printed_strips(
            case.recording, case.marks, case.clock, start_s, min(start_s + STRIP_S, duration_s), [lead], low=True
        )
    except RecordingError as error:
        return [note(f"The ECG could not be read. {error}")]


def _comment(findings: Findings) -> Group:
    """Without one, the rest of the page is left blank for a comment by hand."""
    comment = findings.analysis.case.settings.comment.strip()
    hidden = note("Left out, as free text may identify the patient.")
    text = hidden if findings.options.anonymous else paragraph(comment, "body")
    return [heading("Clinician's comment", "body"), text] if comment else []
