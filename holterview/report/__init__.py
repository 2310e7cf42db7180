"""The plots and the PDF. Qt and the analysis are loaded only when `write_report` is asked for."""

from typing import TYPE_CHECKING

from holterview.report.options import ReportOptions

if TYPE_CHECKING:
    from holterview.report.patient.document import write_report

__all__ = ["ReportOptions", "write_report"]


def __getattr__(name: str) -> object:
    if name != "write_report":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from holterview.report.patient.document import write_report

    return write_report
