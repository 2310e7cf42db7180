"""The plots and the PDF. Importing this package loads neither Qt nor the analysis."""

from holterview.report.options import ReportOptions

__all__ = ["ReportOptions"]
