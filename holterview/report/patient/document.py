"""A patient's report, from its first page to its file."""

from pathlib import Path

from holterview.analysis import Analysis
from holterview.cohort import Comparison
from holterview.output import require_not_input
from holterview.report.drawing import Document, Stack, fonts_ready, write_pdf
from holterview.report.findings import Findings
from holterview.report.options import ReportOptions
from holterview.report.patient.facts import patient_line
from holterview.report.patient.front_page import front_page
from holterview.report.patient.later_pages import curve_sections, published_section, strip_section, whole_recording
from holterview.report.patient.provenance import provenance_sections
from holterview.report.patient.value_tables import second_recording_sections, value_sections
from holterview.work import Progress


def write_report(
    path: Path,
    analysis: Analysis,
    comparison: Comparison,
    options: ReportOptions,
    progress: Progress | None = None,
    other: Analysis | None = None,
) -> None:
    """Write the PDF whole or not at all, on any thread and with no display. `other` is a second recording."""
    findings = Findings(analysis, comparison, other, options)
    require_not_input(path, findings.input_files)
    with fonts_ready():
        write_pdf(path, patient_document(findings), progress)


def patient_document(findings: Findings) -> Document:
    first, overflow = front_page(findings)
    later = [
        *overflow,
        *curve_sections(findings),
        whole_recording(findings),
        *value_sections(findings),
        *published_section(findings),
        *second_recording_sections(findings),
        *strip_section(findings.analysis),
        *provenance_sections(findings),
    ]
    return Document(
        title="HolterView report" + " (synthetic recording)" * bool(findings.synthetic_notice),
        header=patient_line(findings),
        sections=[first, Stack(later, 16)],
        paper=findings.options.paper,
        stamp="SYNTHETIC RECORDING" if findings.synthetic_notice else "",
        dated=not findings.options.anonymous,
    )
